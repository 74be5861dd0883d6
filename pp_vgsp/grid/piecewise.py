"""One row of net.pwl_cost as a line with kinks."""

import json
import re
from itertools import pairwise
from math import isclose, isfinite
from typing import Any, NamedTuple

from pp_vgsp.tables.cells import Table

SLOPE_ROUNDING = 1e-6  # relative; slopes worked out from rounded points fall by about this much


class Curve(NamedTuple):
    """`constant + slope x`, plus `rise * max(0, x - at)` for each kink (at, rise)."""

    constant: float
    slope: float
    kinks: list[tuple[float, float]]

    def mirrored(self) -> "Curve":
        """The same cost as a function of minus x."""
        constant = self.constant - sum(at * rise for at, rise in self.kinks)
        slope = -self.slope - sum(rise for _, rise in self.kinks)
        return Curve(constant, slope, [(-at, rise) for at, rise in reversed(self.kinks)])


def read_curve(table: Table, row: int, negation: float) -> Curve:
    """As in pandapower, the first segment's line passes through zero and the end ones run on."""
    segments = _segments(table.cells("points")[row])
    if not segments:
        problem = "give segments of finite numbers, as in [[0, 20, 1.5], [20, 30, 2.0]]."
        raise table.error(row, "points", problem)
    joined = all(isclose(a[1], b[0], abs_tol=1e-9) for a, b in pairwise(segments))
    if not joined or any(start > end for start, end, _ in segments):
        raise table.error(row, "points", "each segment must rise from where the one before ends.")
    first = slope = negation * segments[0][2]
    kinks = []
    for start, _, price in segments[1:]:
        rise = negation * price - slope
        if rise > 0:
            kinks.append((start, rise))
            slope += rise
        elif -rise > SLOPE_ROUNDING * max(abs(slope), 1.0):
            raise table.error(
                row,
                "points",
                f"the cost is not convex at {start:g} MW. Slopes must not fall for a generator, "
                "nor rise for a load, storage or dcline, whose points pandapower places at minus "
                "p_mw.",
            )
    return Curve(0.0, first, kinks)


def _segments(cell: Any) -> list[tuple[float, float, float]]:
    try:
        if isinstance(cell, str):  # an Excel file holds the list as Python printed it
            text = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", cell)
            cell = json.loads(text.replace("(", "[").replace(")", "]"))
        segments = [(float(start), float(end), float(slope)) for start, end, slope in cell]
    except (TypeError, ValueError):
        return []
    return segments if all(isfinite(sum(segment)) for segment in segments) else []

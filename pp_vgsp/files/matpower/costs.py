"""Rows of `gencost` and `dclinecost` as pandapower's cost tables."""

from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.errors import InputError
from pp_vgsp.files.matpower.case import Case
from pp_vgsp.files.matpower.columns import PIECEWISE, POLYNOMIAL, Cost, Gen

POLYNOMIAL_COLUMNS = {
    "p": ("cp0_eur", "cp1_eur_per_mw", "cp2_eur_per_mw2"),
    "q": ("cq0_eur", "cq1_eur_per_mvar", "cq2_eur_per_mvar2"),
}
COST_ROUNDING = 1e-6  # relative
_NO_COST = dict.fromkeys(POLYNOMIAL_COLUMNS["p"] + POLYNOMIAL_COLUMNS["q"], 0.0)


class _Points(list[list[float]]):
    """A list that SQLite takes as text. `to_sqlite` fails on a plain one."""

    def __conform__(self, protocol: object) -> str:
        return repr(self)

    def __reduce__(self) -> tuple[type, tuple[list[list[float]]]]:
        return list, (list(self),)  # a pickled net must open without this class


class CostTables:
    """Collects the costs of elements, and writes them to the net at once."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._polynomial: dict[tuple[str, int], dict[str, Any]] = {}
        self._piecewise: list[dict[str, Any]] = []
        for table, counts in (
            ("gencost", (len(case.gen), 2 * len(case.gen))),
            ("dclinecost", (len(case.dcline),)),
        ):
            _check(case, table, counts)

    def add_units(self, units: pd.DataFrame) -> None:
        case, labels = self._case, list(zip(units.element_type, units.element, strict=True))
        # rundcopp writes an offline unit's cost over another's, so offline units go first.
        for row in np.argsort(case.gen[:, Gen.GEN_STATUS], kind="stable"):
            for power_type, at in (("p", row), ("q", row + len(case.gen))):
                if at < len(case.gencost):
                    self._add("gencost", at, labels[row], power_type)

    def add_dcline(self, row: int, index: int, per_mw: float, has_constant: bool) -> None:
        """Cost the element whose every MW is `per_mw` MW of the case's PF."""
        if len(self._case.dclinecost):
            self._add("dclinecost", row, ("dcline", index), "p", -per_mw, has_constant)

    def _add(
        self,
        table: str,
        row: int,
        label: tuple[str, int],
        power_type: str,
        per_mw: float = 1.0,
        has_constant: bool = True,
    ) -> None:
        cost = getattr(self._case, table)[row]
        count, where = int(cost[Cost.NCOST]), f"{self._case.source}: mpc.{table}, row {row + 1}"
        common = {
            "et": label[0],
            "element": label[1],
            "startup_eur": cost[Cost.STARTUP],
            "shutdown_eur": cost[Cost.SHUTDOWN],
        }
        # pandapower prices a DC line as a unit of output -p_mw, and negates the coefficients.
        sign = -1.0 if label[0] == "dcline" else 1.0
        if cost[Cost.MODEL] == POLYNOMIAL:
            terms = _terms(cost[Cost.COST : Cost.COST + count], where)
            terms = sign * terms * (has_constant, per_mw, per_mw**2) + 0.0
            entry = self._polynomial.setdefault(label, common | _NO_COST)
            entry.update(zip(POLYNOMIAL_COLUMNS[power_type], terms, strict=True))
        else:
            corners = cost[Cost.COST : Cost.COST + 2 * count].reshape(-1, 2)
            points, offset = _segments(corners, per_mw, where)
            if not has_constant:
                offset = -_rise_to_zero(points)
            points = _Points([start, end, sign * slope] for start, end, slope in points)
            self._piecewise.append(
                common | {"power_type": power_type, "points": points, "offset_eur": offset}
            )

    def write(self, net: pandapowerNet) -> None:
        for table, rows in (
            ("poly_cost", list(self._polynomial.values())),
            ("pwl_cost", self._piecewise),
        ):
            if rows:
                frame, standard = pd.DataFrame(rows), net[table].dtypes
                extra = frame.columns.difference(standard.index, sort=False)
                net[table] = frame.reindex(columns=[*standard.index, *extra]).astype(
                    standard.to_dict()
                )


def _check(case: Case, table: str, counts: tuple[int, ...]) -> None:
    cost = getattr(case, table)
    if len(cost) not in (0, *counts):
        raise InputError(
            f"{case.source}: mpc.{table} has {len(cost)} rows for the {counts[0]} of "
            f"mpc.{table.removesuffix('cost')}. Give one cost for each."
        )
    model, count = cost[:, Cost.MODEL], cost[:, Cost.NCOST]
    unknown = ~np.isin(model, (PIECEWISE, POLYNOMIAL))
    case.refuse(table, Cost.MODEL, unknown, "Use 1 (piecewise linear) or 2 (polynomial).")
    width = Cost.COST + count * np.where(model == PIECEWISE, 2, 1)
    fits = (count >= (model == PIECEWISE)) & (count == count.round()) & (width <= cost.shape[1])
    case.refuse(table, Cost.NCOST, ~fits, "Give the number of terms or points in the row.")
    used = np.arange(cost.shape[1]) < width[:, None]
    for row, column in np.argwhere(used & ~np.isfinite(cost))[:1]:
        raise InputError(
            f"{case.source}: mpc.{table}, row {row + 1}, column {column + 1} is "
            f"{cost[row, column]}. Give a finite number."
        )


def _terms(highest_first: Floats, where: str) -> Floats:
    if highest_first[:-3].any():
        raise InputError(
            f"{where} is a polynomial of a degree above 2, which pandapower cannot hold. "
            "Make it piecewise linear, for example with MATPOWER's poly2pwl."
        )
    return np.concatenate([highest_first[::-1], np.zeros(3)])[:3]


def _segments(corners: Floats, per_mw: float, where: str) -> tuple[list[list[float]], float]:
    """pandapower's [from, to, slope] triples, and the cost that they leave out."""
    corners = corners[np.append(True, np.diff(corners, axis=0).any(axis=1))]
    if (np.diff(corners[:, 0]) <= 0).any():
        raise InputError(f"{where}: the MW values of the points must rise. Put them in order.")
    if len(corners) == 1:
        corners = np.vstack([corners, corners + (1.0, 0.0)])
    corners = _without_rounding_dents(corners)
    power, cost = (corners if per_mw > 0 else corners[::-1]).T
    power = power / per_mw
    slopes = np.diff(cost) / np.diff(power)
    points = np.column_stack([power[:-1], power[1:], slopes]).tolist()
    return points, cost[0] - power[0] * slopes[0]


def _without_rounding_dents(corners: Floats) -> Floats:
    """Drop the points that only their rounding lifts above the line between their neighbours."""
    while len(corners) > 2:
        power, cost = corners.T
        share = (power[1:-1] - power[:-2]) / (power[2:] - power[:-2])
        above = cost[1:-1] - cost[:-2] - share * (cost[2:] - cost[:-2])
        dents = np.flatnonzero((above > 0) & (above <= COST_ROUNDING * np.abs(cost).max()))
        if not len(dents):
            break
        corners = np.delete(corners, dents + 1, axis=0)
    return corners


def _rise_to_zero(points: list[list[float]]) -> float:
    """The cost at 0 MW by pandapower's convention, in which the first segment meets the origin."""
    start, _, slope = np.array(points).T
    return float(np.diff(slope) @ np.maximum(-start[1:], 0.0))

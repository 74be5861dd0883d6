"""The rows of `mpc.gencost` and `mpc.dclinecost`."""

import re

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.errors import InputError
from pp_vgsp.files.matpower.columns import PIECEWISE, POLYNOMIAL
from pp_vgsp.files.matpower.costs import POLYNOMIAL_COLUMNS
from pp_vgsp.files.matpower.export.solved import column
from pp_vgsp.files.matpower.export.units import labels_of
from pp_vgsp.grid.costs import NEGATED_TYPES
from pp_vgsp.tables.commitment import read_switchable
from pp_vgsp.tables.links import Links

_FREE: list[float] = [POLYNOMIAL, 0, 0, 3, 0, 0, 0]


def cost_rows(net: pandapowerNet, rows: pd.DataFrame, power_types: str) -> Floats:
    """A block of costs for each of `power_types`; none for the last ones if they are all zero.

    pandapower prices a load, store or DC line by its injection, with negated coefficients.
    """
    labels = labels_of(rows)
    scales = dict(zip(labels, -rows["sign"], strict=True)) if "sign" in rows else {}
    listed: list[list[float]] = []
    for power_type in power_types:
        found = _polynomial(net, power_type, scales) | _piecewise(net, power_type, scales)
        if power_type == "p":
            _enter_terms(net, found)
        block = [found.get(label, _FREE) for label in labels]
        if power_type == "p" or any(any(cost[4:]) for cost in block):
            listed += block
    if len(listed) == len(labels) and not (len(net.poly_cost) or len(net.pwl_cost)):
        return np.zeros((0, len(_FREE)))
    width = max(map(len, listed), default=len(_FREE))
    return np.array([cost + [0.0] * (width - len(cost)) for cost in listed]).reshape(-1, width)


def _enter_terms(net: pandapowerNet, costs: dict[tuple[str, int], list[float]]) -> None:
    """The start and stop costs of `set_commitment` win. A case has room for the cold start only."""
    units = read_switchable(net, Links(net), {})
    for label, terms, by_time in zip(units.labels, units.terms, units.start_costs, strict=True):
        given = by_time[-1, 1] if len(by_time) else terms.startup_cost, terms.shutdown_cost
        cost = costs.setdefault(label, list(_FREE))
        cost[1:3] = np.where(np.isnan(given), cost[1:3], given).tolist()


def _switching(table: pd.DataFrame) -> list[list[float]]:
    return np.c_[column(table, "startup_eur", 0.0), column(table, "shutdown_eur", 0.0)].tolist()


def _polynomial(
    net: pandapowerNet, power_type: str, scales: dict[tuple[str, int], float]
) -> dict[tuple[str, int], list[float]]:
    table = net.poly_cost
    terms = np.array([column(table, name, 0.0) for name in POLYNOMIAL_COLUMNS[power_type]]).T
    terms[table.et.isin(NEGATED_TYPES)] *= -1
    return {
        label: [POLYNOMIAL, *switching, 3, c2, c1 * scales.get(label, 1.0), c0]
        for label, switching, (c0, c1, c2) in zip(
            labels_of(table), _switching(table), terms, strict=True
        )
    }


def _segments(table: pd.DataFrame, at: int) -> Floats:
    cell = table.points.iat[at]
    try:
        if isinstance(cell, str):  # as an Excel file holds the list
            cell = re.findall(r"(?<![\w.])-?[\d.]+(?:e[-+]?\d+)?", cell)
        segments = np.array(cell, dtype=float).reshape(-1, 3)
    except (TypeError, ValueError):
        segments = np.zeros((0, 3))
    if not len(segments) or not np.isfinite(segments).all():
        raise InputError(
            f"net.pwl_cost, row {table.index[at]}, column points: give [from, to, slope] triples."
        )
    return segments


def _piecewise(
    net: pandapowerNet, power_type: str, scales: dict[tuple[str, int], float]
) -> dict[tuple[str, int], list[float]]:
    table, found = net.pwl_cost, {}
    offsets, switching = column(table, "offset_eur", 0.0), _switching(table)
    labels = labels_of(table)
    for at in np.flatnonzero((table.power_type == "q") == (power_type == "q")).tolist():
        start, end, slope = _segments(table, at).T
        slope = -slope if labels[at][0] in NEGATED_TYPES else slope
        cost = offsets[at] + np.cumsum(np.r_[start[0] * slope[0], (end - start) * slope])
        scale = scales.get(labels[at], 1.0)
        corners = np.c_[np.r_[start[0], end] * scale, cost][:: int(scale)]
        found[labels[at]] = [PIECEWISE, *switching[at], len(corners), *corners.ravel()]
    return found

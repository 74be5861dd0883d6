"""The rows of the table of uncertainty that bound the total of a group."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.cli.inputs.elements import folded
from pp_vgsp.cli.inputs.updates import is_same
from pp_vgsp.errors import InputError
from pp_vgsp.limits import MAX_SLOTS
from pp_vgsp.plots.sets import held
from pp_vgsp.tables import create_group_bounds
from pp_vgsp.tables.cells import Table, listed
from pp_vgsp.tables.horizon import read_horizon
from pp_vgsp.tables.links import Links
from pp_vgsp.tables.profile import read_profiles
from pp_vgsp.tables.reach import data_end
from pp_vgsp.tables.schema import GROUP, GROUP_BAND, UNCERTAINTY
from pp_vgsp.tables.uncertainty import BOUNDS, RATE, Uncertainties, read_uncertainties

TOTAL = "group"  # the element_type of such rows, whose name is the group's
_ROUNDING = 0.01  # of the sources' largest gross power


def add_total(
    net: pandapowerNet,
    row: Mapping[str, Any],
    per_slot: dict[str, Floats],
    slots: range,
    is_new: bool,
) -> None:
    """`row` has the cells that hold for all slots. The group's sources are in the net already."""
    name = row["name"]
    own = {"group": name, "curtailable": False, "curtailment_cost_per_mwh": 0}
    for column in ("bus", "gen", "element", *own):
        if column in row and row[column] != own.get(column):
            raise InputError(f"{name!r} is the total of a group, so leave its {column} empty.")
    groups = Table.of(net, UNCERTAINTY).texts("group")
    for other in groups:
        if other != name and folded(other) == folded(name):
            raise InputError(f"the group {name!r} is also spelt {other!r}. Use one spelling.")
    if name not in groups:
        raise InputError(f"no source is in the group {name!r}. Fill in its sources' column group.")
    low, high, rate = per_slot["min_p_mw"], per_slot["max_p_mw"], row.get(RATE)
    if "forecast_p_mw" in per_slot:
        end = data_end(net, slots.start, min(slots.stop, slots.start + MAX_SLOTS))
        if (part := read_horizon(net).part(slots.start, end)).slots:
            links = Links(net)
            declared = read_uncertainties(net, links, part, read_profiles(net, links, part))
            forecast = np.broadcast_to(per_slot["forecast_p_mw"], len(slots))[: part.slots]
            _refuse_other_sum(net, declared, name, forecast, part.first)
    if not is_new:
        table = Table.of(net, GROUP)
        own_rate = float(table.numbers(RATE, np.inf)[table.texts("group").index(name)])
        rate = own_rate if rate is None else rate
        present = held(net, Table.of(net, GROUP_BAND), "group", [name], BOUNDS[:2], slots)
        if is_same([*present, own_rate], [low, high, rate]):
            return
    create_group_bounds(net, name, low, high, rate, None if is_new else slots.start)


def _refuse_other_sum(
    net: pandapowerNet, declared: Uncertainties, name: str, forecast: Floats, first: int
) -> None:
    """`fit` does not see the grid, where a source may turn out to be a load, or to be scaled."""
    members = [at for at, group in enumerate(declared.group) if group == name]
    factors = []
    for kind, element in (declared.labels[at] for at in members):
        scaling = Table(kind, net[kind].loc[[element]]).numbers("scaling", 1.0)[0]
        factors.append(-scaling if kind == "load" else scaling)
    parts = np.array(factors)[:, None] * declared.band.nominal[members]
    gap = np.abs(parts.sum(axis=0) - forecast)
    if gap.max() > _ROUNDING * np.abs(parts).sum(axis=0).max() + 1e-6:
        slot = gap.argmax()
        elements = listed("{} {}".format(*declared.labels[at]) for at in members)
        raise InputError(
            f"the forecast of the group {name!r} is {forecast[slot]:g} MW in slot {first + slot}, "
            f"but its sources ({elements}) add up to {parts[:, slot].sum():g} MW, so its bounds "
            "are for another total. Check that it has the same sources as in the fit, that loads "
            "were fitted as loads, and that their scaling in the grid is 1."
        )

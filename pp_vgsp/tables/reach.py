"""How far the profiles and sets of a horizon with a window are known."""

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.errors import InputError
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.horizon import Horizon, read_horizon
from pp_vgsp.tables.per_slot import NO_ROW, rows_by_slot, rows_near
from pp_vgsp.tables.schema import BAND, COMMITMENT, GROUP, GROUP_BAND, PROFILE, UNCERTAINTY

_CURES = {PROFILE: "set_profile", BAND: "update_uncertainty", GROUP_BAND: "create_group_bounds"}


def data_end(
    net: pandapowerNet, first: int, end: int, needed: int = 0, committing: bool = False
) -> int:
    """The first slot from `first` on that lacks a value, or else `end` or the horizon's end.

    A gap before `end` is refused, and so are values that stop short of `needed` slots. For
    `committing`, the states of the units that may be switched need not be known.
    """
    horizon = read_horizon(net)
    end = min(end, horizon.slots)
    if horizon.window_slots is None or end <= first:
        return end
    part, reached = horizon.part(first, end), end
    for name in _CURES:
        if len(table := _series_in_use(net, rows_near(net, name, part), committing)):
            reached = min(reached, first + _known_slots(table, part, needed))
    return reached


def _series_in_use(net: pandapowerNet, table: Table, committing: bool) -> Table:
    if not len(table) or (table.name == PROFILE and not committing):
        return table
    if table.name == PROFILE:
        switched = table.frame["key"].isin(Table.of(net, COMMITMENT).texts("key"))
        return Table(PROFILE, table.frame[~(switched & (table.cells("column") == "in_service"))])
    owners, column = (UNCERTAINTY, "key") if table.name == BAND else (GROUP, "group")
    used = pd.Index(table.texts(column)).isin(Table.of(net, owners).texts(column))
    return table if used.all() else Table(table.name, table.frame[used])


def _known_slots(table: Table, part: Horizon, needed: int) -> int:
    series = pd.factorize(
        table.cells("group" if table.name == GROUP_BAND else "key"), False, False
    )[0]
    if table.name == PROFILE:
        columns, kinds = pd.factorize(table.cells("column"), use_na_sentinel=False)
        series = pd.factorize(series * len(kinds) + columns)[0]

    def name(at: int) -> str:
        row = table.frame.iloc[int(np.argmax(series == at))]
        if table.name == GROUP_BAND:
            return f"group {row['group']!r}"
        what = row["column"] if table.name == PROFILE else "the set"
        return f"{what} of {row['element_type']} {row['element']}"

    known = rows_by_slot(table, series, part, name) != NO_ROW
    unbroken = np.logical_and.accumulate(known, axis=1).sum(axis=1)
    gaps = unbroken < known.sum(axis=1)
    for at in np.flatnonzero(gaps | (unbroken < min(needed, part.slots))).tolist():
        slot = part.first + int(unbroken[at])
        problem = "has a gap at" if gaps[at] else "has no values from"
        cure = f"{_CURES[table.name]} and first_slot={slot}"
        committed = ", or commit these slots with run_vgsp_uc" * name(at).startswith("in_service")
        raise InputError(
            f"net.{table.name}: {name(at)} {problem} {part.name_of(slot)}. Give them with "
            f"{cure}{committed}."
        )
    return int(unbroken.min())

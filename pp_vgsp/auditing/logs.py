"""What each element did in each slot, beside what its tables asked of it."""

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Bools, Floats, Ints
from pp_vgsp.errors import InputError
from pp_vgsp.network import Label
from pp_vgsp.results.records import DISPATCH
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.links import Links
from pp_vgsp.tables.progress import SLOT, dispatched_slots
from pp_vgsp.tables.schema import COMMITMENT, PROFILE, RAMP, STORAGE, UNCERTAINTY
from pp_vgsp.tables.trips import tripped

Linked = dict[str, tuple[Table, list[Label], Ints]]  # the plugin's tables, and their rows' owners
_FREE = ("ext_grid", "dcline")  # dispatched whatever their `controllable` says


def recorded_slots(net: pandapowerNet, horizon_slots: int) -> int:
    """How many slots the history holds. It must run from slot 0 without a gap."""
    slots = dispatched_slots(net)
    if not len(slots):
        raise InputError(f"net.{SLOT} holds no slot to audit. Call run_vgsp_dispatch first.")
    if slots[0] != 0 or slots[-1] != len(slots) - 1:
        raise InputError(
            f"net.{SLOT} lacks some of the slots from 0 to {slots[-1]}, so the history cannot be "
            "audited. Save the net with include_results=True to keep them."
        )
    if len(slots) > horizon_slots:
        raise InputError(
            f"net.{SLOT} holds {len(slots)} slots, but the horizon has only {horizon_slots}. "
            "Restore the horizon, or dispatch again."
        )
    return len(slots)


def spread(table: Table, rows: pd.DataFrame, column: str, slots: int) -> Floats:
    """A column of a history table as the rows of `table` x slots; NaN where it has no row."""
    values = np.full((len(table), slots), np.nan)
    slot = rows["slot"].to_numpy()
    if ((slot < 0) | (slot >= slots)).any():
        raise InputError(f"The history has rows for a slot that net.{SLOT} lacks. Dispatch again.")
    values[table.positions(rows["element"].to_numpy()), slot] = rows[column].to_numpy()
    return values


def bus_rows(net: pandapowerNet, table: Table, column: str) -> Ints:
    """Position in net.bus of each bus that `column` names."""
    rows = net.bus.index.get_indexer(table.integers(column))
    table.refuse(rows < 0, column, "net.bus has no such bus. Restore it, or dispatch again.")
    return rows


def read_linked(net: pandapowerNet, links: Links) -> Linked:
    tables = (Table.of(net, name) for name in (PROFILE, RAMP, STORAGE, UNCERTAINTY, COMMITMENT))
    return {table.name: (table, *links.resolve(table)) for table in tables}


class TableLog:
    """One standard table over the slots dispatched. Arrays are rows x slots, or rows x 1."""

    def __init__(
        self, net: pandapowerNet, name: str, linked: Linked, history: pd.DataFrame, slots: int
    ) -> None:
        self.name, self.slots, self.tables = name, slots, linked
        self.table = Table.of(net, name)
        mine = history[history["element_type"].to_numpy() == name]
        self.recorded = spread(self.table, mine, "p_mw", slots)
        self.profiles = self._read_profiles()

    def column(self, column: str, default: float | None = None) -> Floats:
        return self.table.numbers(column, default)[:, None]

    def given(self, column: str, default: float) -> Floats:
        """The profile of a column, or else its present value."""
        profile = self.profiles.get(column, np.full(self.recorded.shape, np.nan))
        return np.where(np.isnan(profile), self.column(column, default), profile)

    def has_row(self, name: str) -> Bools:
        """Whether each element has a row in the plugin's table `name`."""
        return np.isin(np.arange(len(self.table)), self._owners(name))[:, None]

    def linked(self, name: str, column: str, default: float) -> Floats:
        """Each element's value in the plugin's table `name`."""
        values, owner = np.full(len(self.table), default), self._owners(name)
        values[owner[owner >= 0]] = self.tables[name][0].numbers(column, default)[owner >= 0]
        return values[:, None]

    def _owners(self, name: str) -> Ints:
        """Per row of the plugin's table, the position of its element here; -1 for other types."""
        _, labels, codes = self.tables[name]
        position = self.table.positions(np.array([index for _, index in labels], dtype=np.int64))
        return np.where([kind == self.name for kind, _ in labels], position, -1)[codes]

    def _read_profiles(self) -> dict[str, Floats]:
        table, owner = self.tables[PROFILE][0], self._owners(PROFILE)
        if not (owner >= 0).any():
            return {}
        columns, slot, value = table.cells("column"), table.integers("slot"), table.finite("value")
        profiles = {}
        for column in set(columns[owner >= 0]):
            values = profiles[column] = np.full(self.recorded.shape, np.nan)
            mine = (owner >= 0) & (columns == column)
            constant, single = mine & (slot < 0), mine & (slot >= 0) & (slot < self.slots)
            values[owner[constant]] = value[constant, None]
            values[owner[single], slot[single]] = value[single]
        return profiles


class ElementLog(TableLog):
    """One table of units, stores, loads or the like."""

    @classmethod
    def read_all(
        cls,
        net: pandapowerNet,
        linked: Linked,
        dispatch: pd.DataFrame,
        slots: int,
        names: tuple[str, ...],
    ) -> list["ElementLog"]:
        if unknown := set(dispatch["element_type"]) - set(names):
            raise InputError(f"net.{DISPATCH} has rows for {min(unknown)}. Drop them.")
        return [cls(net, name, linked, dispatch, slots) for name in names if len(net[name])]

    def __init__(
        self, net: pandapowerNet, name: str, linked: Linked, dispatch: pd.DataFrame, slots: int
    ) -> None:
        super().__init__(net, name, linked, dispatch, slots)
        table, mine = self.table, dispatch[dispatch["element_type"].to_numpy() == name]
        self.p_mw = np.nan_to_num(self.recorded)
        self.soc_percent = spread(table, mine, "soc_percent", slots)
        self.curtailed_mw = np.nan_to_num(spread(table, mine, "curtailed_mw", slots))

        ends = ("from_bus", "to_bus") if name == "dcline" else ("bus",)
        self.buses = [bus_rows(net, table, end) for end in ends]
        connected = np.logical_and.reduce(Table.of(net, "bus").flags("in_service")[self.buses])
        self.connected = connected[:, None]
        gone = [index for kind, index in tripped(net) if kind == name]
        self.on, self.tripped = self._history_of_service(np.isin(table.index, gone)[:, None])
        self.uncertain = self.has_row(UNCERTAINTY)
        chosen = name in ("gen", "sgen", "load", "storage")
        free = table.flags("controllable", name == "gen") if chosen else np.array(name in _FREE)
        self.controllable = free[..., None] & ~self.uncertain

    def _history_of_service(self, is_tripped: Bools) -> tuple[Bools, Bools]:
        """When each element was in service, and when its own flag kept it out.

        A flag holds only its present value, but an element has no rows while it is switched out.
        """
        has_row, stated = ~np.isnan(self.recorded), self.given("in_service", 1.0) == 1
        by_flag = np.isnan(self.profiles.get("in_service", np.nan))
        took_part = has_row.any(axis=1, keepdims=True) | is_tripped
        # A switchable unit that is out from the start has rows of 0 MW, for its stop.
        idle = self.has_row(COMMITMENT) & ~self.p_mw.any(axis=1, keepdims=True)
        due = stated | (by_flag & ~idle)
        gone = is_tripped & ~np.logical_or.accumulate(has_row[:, ::-1], axis=1)[:, ::-1]
        on = np.where(took_part, due & has_row, stated)
        return on & self.connected, took_part & ~has_row & (due | gone)


class BranchLog(TableLog):
    """One branch table, or the switches. A branch was in service in the slots where it has rows."""

    def __init__(
        self, net: pandapowerNet, name: str, linked: Linked, history: pd.DataFrame, slots: int
    ) -> None:
        super().__init__(net, name, linked, history, slots)
        if len(history):
            self.on = ~np.isnan(self.recorded) & (self.profiles.get("in_service", 1.0) != 0)
        else:
            self.on = self.given("in_service", 1.0) == 1

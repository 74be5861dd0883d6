"""Reads and writes one column of one element, in whichever table has the last word on it."""

from collections.abc import Iterable
from copy import copy
from typing import Any

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.network import Label
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.contingency import leave_out
from pp_vgsp.tables.horizon import Horizon, read_horizon
from pp_vgsp.tables.links import Links
from pp_vgsp.tables.per_slot import rows_by_slot
from pp_vgsp.tables.profile import AFTER_OUTAGE, set_profile, write_profile
from pp_vgsp.tables.schema import PROFILE, RAMP, UNCERTAINTY
from pp_vgsp.tables.stretch import Stretch

LISTED = "contingency"  # stands for the element's row of net.vgsp_contingency
_HOMES = {"up_mw_per_min": RAMP, "down_mw_per_min": RAMP, "curtailable": UNCERTAINTY}


class Edits:
    def __init__(self, net: pandapowerNet) -> None:
        self._net, self._keys = net, Links(net).key_of
        self._rows: dict[str, dict[Any, Ints]] = {}

    def value(self, label: Label, column: str) -> float:
        """NaN where there is none. Of a profile, the value that is furthest from zero."""
        if column == AFTER_OUTAGE:  # it falls back on its other spelling, and on the usual limit
            names = (column, "max_loading_nminus1_percent", "max_loading_percent")
            given = [each for name in names if np.isfinite(each := self._value(label, name))]
            return given[0] if given else 100.0
        return 1.0 if column == LISTED else self._value(label, column)

    def _value(self, label: Label, column: str) -> float:
        table, rows, name = self._place(label, column)
        if name not in table.frame or not len(rows):
            return np.nan
        values = Table(table.name, table.frame.iloc[rows]).numbers(name, np.nan)
        found = values[np.abs(values).argmax()]
        return float(found) if np.isfinite(found) else np.nan

    def is_dispatched(self, label: Label) -> bool:
        table, rows, _ = self._place(label, "controllable")
        return label[0] != "gen" or bool(table.flags("controllable", True)[rows].all())

    def effective_slots(self, label: Label, column: str, part: Horizon) -> Floats:
        """1 in the slots in which the element runs and a change to this power limit counts."""
        counts = np.ones(part.slots)
        for name in (column, "in_service"):
            table, rows, _ = self._place(label, name)
            if table.name == PROFILE:
                own = Table(PROFILE, table.frame.iloc[rows])
                at = rows_by_slot(own, np.zeros(len(own), dtype=np.int64), part, str)[0]
                counts *= _changeable(own.numbers("value"))[at]
        return counts

    def applied(self, changes: Iterable[Any]) -> pandapowerNet:
        """A net that shares all tables with this one but those that `changes` touch.

        A change has the fields of a row of the diagnosis. It moves a whole profile, but for slots
        in which that is zero.
        """
        net, copied, changes = copy(self._net), set(), list(changes)
        if outages := [(c.element_type, c.element) for c in changes if c.column == LISTED]:
            leave_out(net, outages)
            return Edits(net).applied(each for each in changes if each.column != LISTED)
        if (horizon := read_horizon(net)).slots > 1:
            starts = [each for each in changes if each.column == "in_service"]
            changes = [each for each in changes if each.column != "in_service"]
            for label in sorted({(each.element_type, each.element) for each in starts}):
                slots = [c.slot for c in starts if (c.element_type, c.element) == label]
                self._keep_on(net, label, np.array(slots), horizon)
            if starts:
                return Edits(net).applied(changes)
        for change in changes:
            table, rows, name = self._place((change.element_type, change.element), change.column)
            if table.name not in copied:
                net[table.name] = table.frame.copy()
                copied.add(table.name)
            frame = net[table.name]
            values: np.ndarray
            if name == "curtailable":
                values, new = Table(table.name, frame).flags(name, default=False).copy(), True
            else:
                values, new = (
                    Table(table.name, frame).numbers(name, np.nan).copy(),
                    change.new_value,
                )
            if change.column == "in_service" and table.name != PROFILE:
                values = values == 1
            elif table.name == PROFILE and change.column != "in_service":
                new = values[rows] + _changeable(values[rows]) * (new - change.old_value)
            values[rows] = new
            frame[name] = values
        return net

    def _keep_on(self, net: pandapowerNet, label: Label, slots: Ints, horizon: Horizon) -> None:
        if self._place(label, "in_service")[0].name != PROFILE:
            set_profile(net, *label, "in_service", self.value(label, "in_service"))
        part = horizon.part(slots.min(), slots.max() + 1) if horizon.window_slots else horizon
        own = Table(PROFILE, net[PROFILE].iloc[Edits(net)._place(label, "in_service")[1]])
        rows = rows_by_slot(own, np.zeros(len(own), dtype=np.int64), part, str)
        on = np.append(own.numbers("value"), 0.0)[rows]
        on[0, slots - part.first] = 1.0
        stretch = Stretch(part, False, horizon.window_slots is None)
        write_profile(net, label[0], np.array([label[1]]), "in_service", on, stretch)

    def _place(self, label: Label, column: str) -> tuple[Table, Ints, str]:
        """The table, the positions of the rows, and the column's name there."""
        name = _HOMES.get(column, PROFILE)
        table = Table.of(self._net, name)
        if name not in self._rows:
            by = ["key", "column"] if name == PROFILE else "key"
            self._rows[name] = table.frame.groupby(by).indices if len(table) else {}
        key = self._keys.get(label)
        rows = self._rows[name].get(
            (key, column) if name == PROFILE else key, np.zeros(0, np.int64)
        )
        if name != PROFILE or len(rows):
            return table, rows, "value" if name == PROFILE else column
        table = Table.of(self._net, label[0])
        return table, np.flatnonzero(table.frame.index == label[1]), column


def _changeable(values: np.ndarray) -> Floats:
    """A limit of zero in some slots only is an outage."""
    return 1.0 * ((values != 0) | (not values.any()))

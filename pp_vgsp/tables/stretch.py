"""The slots that new values are for, and how they take the place of the old ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Bools, Ints
from pp_vgsp.errors import InputError
from pp_vgsp.limits import MAX_SERIES_ROWS, refuse_above
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.horizon import Horizon, read_horizon
from pp_vgsp.tables.per_slot import EVERY_SLOT
from pp_vgsp.tables.progress import next_slot
from pp_vgsp.tables.schema import joined
from pp_vgsp.tables.times import refuse_other_slots, slot_at

FirstSlot: TypeAlias = int | str | datetime


@dataclass(frozen=True)
class Stretch:
    horizon: Horizon  # its part that the values are for
    constant: bool  # one number stands for them all
    replaces_all: bool

    @classmethod
    def of(
        cls,
        net: pandapowerNet,
        first_slot: FirstSlot | None,
        values: Sequence[Any],
        elements: int,
        where: str,
    ) -> "Stretch":
        """For arguments that are each a number, or values per slot."""
        horizon = read_horizon(net)
        first = 0 if first_slot is None else _first(net, horizon, first_slot)
        shapes = [(each, _shape(each)) for each in values if each is not None]
        lengths = [_length(each, shape, elements) for each, shape in shapes if shape]
        if first_slot is None and horizon.window_slots is None:
            return cls(horizon, not lengths or horizon.slots == 1, True)
        if len(set(lengths)) > 1 or 0 in lengths:
            raise InputError(
                f"{where}: the values have the lengths {lengths}. Give the same number of slots in "
                "each, 1 or more."
            )
        end = first + lengths[0] if lengths else horizon.slots
        if end > horizon.slots:
            raise InputError(
                f"{where}: the values reach to slot {end - 1}, but the horizon has {horizon.slots} "
                "slots. Give fewer, or call extend_horizon first."
            )
        for each, _ in shapes:
            if isinstance(each, pd.Series | pd.DataFrame):
                refuse_other_slots(net, each.index, first, where)
        return cls(horizon.part(first, end), not lengths, first_slot is None)

    @property
    def slots(self) -> int:
        return self.horizon.slots

    @property
    def width(self) -> int:
        """The rows of one series."""
        return 1 if self.constant else self.slots

    def slot_column(self, series: int) -> Ints:
        own = [EVERY_SLOT] if self.constant else np.arange(self.horizon.first, self.horizon.end)
        return np.tile(np.array(own, dtype=np.int64), series)

    def spliced(self, table: Table, mine: Bools, rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
        """`table` with `rows` in place of those of `mine`. The columns `by` name a series."""
        frame, first = table.frame, self.horizon.first
        if not self.replaces_all and mine.any():
            slot = table.integers("slot")
            if self.constant:
                frame = written_out(table, mine, np.arange(first), by)
                later = mine & ((slot >= first) | (slot < 0))
                mine = np.pad(later, (0, len(frame) - len(later)))
            else:
                mine = mine & (slot >= first) & (slot < self.horizon.end)
        refuse_above(
            len(frame) - int(mine.sum()) + len(rows),
            MAX_SERIES_ROWS,
            f"Rows of net.{table.name}",
            "Start a new horizon.",
        )
        frame = joined(frame[~mine] if mine.any() else frame, rows)
        return frame if self.replaces_all else in_runs(frame, by)


def written_out(table: Table, mine: Bools, slots: Ints, by: list[str]) -> pd.DataFrame:
    """The table, and below it a row for each of `slots` in which a constant of `mine` holds."""
    constants = table.frame[mine & (table.integers("slot") == EVERY_SLOT)]
    copies = constants.take(np.arange(len(constants)).repeat(len(slots)))
    copies = copies.assign(slot=np.tile(slots, len(constants)))
    if len(copies):
        taken = pd.MultiIndex.from_frame(table.frame.loc[mine, [*by, "slot"]])
        copies = copies[~pd.MultiIndex.from_frame(copies[[*by, "slot"]]).isin(taken)]
    return joined(table.frame, copies)


def in_runs(frame: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """With each series in one piece, which keeps reading a window quick."""
    series = [pd.factorize(frame[name])[0] for name in by]
    return frame.take(np.lexsort([frame["slot"].to_numpy(), *series])).reset_index(drop=True)


def _shape(values: Any) -> tuple[int, ...]:
    try:
        return np.shape(values)
    except ValueError:  # rows of different lengths, which reading the values will name
        return (len(values),)


def _length(values: Any, shape: tuple[int, ...], elements: int) -> int:
    by_element = len(shape) == 2 and shape[1] != elements and shape[0] == elements
    return shape[1] if by_element and not isinstance(values, pd.DataFrame) else shape[0]


def _first(net: pandapowerNet, horizon: Horizon, given: FirstSlot) -> int:
    if isinstance(given, str | datetime | np.datetime64):
        first = slot_at(horizon, given, "first_slot")
    elif isinstance(given, Real) and not isinstance(given, bool) and float(given).is_integer():
        first = int(float(given))
    else:
        raise InputError(f"first_slot={given!r}: give the number of a slot, or its beginning.")
    if not 0 <= first < horizon.slots:
        raise InputError(
            f"first_slot={given!r} lies outside the horizon of {horizon.slots} slots. Correct it, "
            "or call extend_horizon first."
        )
    if first < (coming := next_slot(net)):
        raise InputError(
            f"first_slot={given!r}: the slots before {horizon.name_of(coming)} are past, as they "
            f"have been dispatched. Give the values from there on, with first_slot={coming}."
        )
    return first

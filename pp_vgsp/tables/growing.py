"""History tables that grow at a cost which does not depend on their length.

Such a table is a view on arrays with room to spare, and a longer view takes its place. A table that
has been loaded, copied or replaced is no such view, and is copied into new arrays once.
"""

import weakref
from collections.abc import Mapping

import numpy as np
import pandas as pd

from pp_vgsp.tables.cells import Table


class _Room:
    """The arrays. Their rows are in the order of their slots."""

    def __init__(self, columns: dict[str, np.ndarray], size: int) -> None:
        self.arrays = {name: np.empty(size, each.dtype) for name, each in columns.items()}
        self.size, self.views = size, weakref.WeakSet[_View]()


class _View:
    """Numpy keeps it alive for as long as any array shows its rows."""

    def __init__(self, room: _Room, name: str, rows: int) -> None:
        self.room, self.name, self.rows = room, name, rows
        self.__array_interface__ = room.arrays[name][:rows].__array_interface__
        room.views.add(self)


def appended(frame: pd.DataFrame, rows: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """`frame` with `rows`, which are of later slots, below it. `frame` stays as it is."""
    if len(frame) and list(frame.columns) != list(rows):
        return pd.concat([frame, pd.DataFrame(rows)], ignore_index=True)
    room, known, count = _room_of(frame), len(frame), len(frame) + len(rows["slot"])
    if room is None or count > room.size or any(view.rows > known for view in room.views):
        order = np.argsort(Table("history", frame).integers("slot"), kind="stable")
        old = {name: frame[name].to_numpy()[order] if known else rows[name][:0] for name in rows}
        kinds = {name: np.concatenate([old[name][:1], rows[name][:1]]) for name in rows}
        room = _Room(kinds, count + count // 2)
        for name, array in room.arrays.items():
            array[:known] = old[name]
    for name, array in room.arrays.items():
        array[known:count] = rows[name]
    views = {name: np.asarray(_View(room, name, count)) for name in rows}
    series = {name: pd.Series(view, dtype=view.dtype, copy=False) for name, view in views.items()}
    return pd.DataFrame(series, copy=False)


def is_in_order(table: Table) -> bool:
    """Whether its rows are known to be in the order of their slots."""
    return _room_of(table.frame) is not None


def rows_between(table: Table, first: int, end: float = np.inf) -> Table:
    """Those of the slots from `first` to before `end`."""
    if not len(table):
        return table
    slot = table.integers("slot")
    if is_in_order(table):
        begin, stop = np.searchsorted(slot, [first, int(min(end, 2**62))])
        return Table(table.name, table.frame.iloc[begin:stop])
    return Table(table.name, table.frame[(slot >= first) & (slot < end)])


def _room_of(frame: pd.DataFrame) -> _Room | None:
    rooms = set()
    if not frame.columns.is_unique:
        return None
    for name in frame.columns:
        array = owner = frame[name].to_numpy()
        while isinstance(owner, np.ndarray):
            owner = owner.base  # type: ignore[assignment]
        whole = isinstance(owner, _View) and (owner.name, owner.rows) == (name, len(array))
        if not whole or not array.flags.c_contiguous:
            return None
        rooms.add(owner.room)
    return rooms.pop() if len(rooms) == 1 else None

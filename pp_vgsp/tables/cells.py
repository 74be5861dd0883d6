"""Checked reading of a table's cells, whatever editing or a file format did to their types."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Bools, Floats, Ints
from pp_vgsp.errors import InputError

_NO_ROWS = pd.DataFrame()
_WORDS = {"true": 1.0, "false": 0.0, "": np.nan}


def listed(items: Iterable[Any], most: int = 8) -> str:
    """The first few of `items`, for a message."""
    words = [str(item) for item in items]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def as_text(value: Any) -> str:
    """A cell as text, "" if empty. Excel turns "7" into 7 or 7.0, so all three read alike."""
    if isinstance(value, str):
        return value
    if value is None or (type(value) is float and value != value):  # the usual empty cells
        return ""
    if not isinstance(value, int) and pd.isna(value) is True:
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


class Table:
    """Rows of a net's table. Errors name the table, row and column."""

    def __init__(self, name: str, frame: pd.DataFrame, *, stored: bool = True) -> None:
        self.name = name
        self.frame = frame
        self.first_slot = 0  # of the arrays that `refuse` is given
        self._stored = stored  # false for rows that a create function is about to add

    @classmethod
    def of(cls, net: pandapowerNet, name: str) -> "Table":
        """The net's table; one without rows if it is absent."""
        frame = net.get(name)
        return cls(name, frame if isinstance(frame, pd.DataFrame) else _NO_ROWS)

    @classmethod
    def of_elements(cls, net: pandapowerNet, name: str) -> "Table":
        """A table whose index identifies its rows, in the order of that index."""
        frame = cls.of(net, name).frame
        if len(frame) and not (frame.index.is_unique and frame.index.dtype.kind in "iu"):
            raise InputError(
                f"The index of net.{name} is not a set of distinct integers. Renumber its rows."
            )
        return cls(name, frame if frame.index.is_monotonic_increasing else frame.sort_index())

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def index(self) -> Ints:
        return self.frame.index.to_numpy(dtype=np.int64)

    def positions(self, elements: Ints) -> Ints:
        """Row position of each index; -1 where there is none."""
        if not len(self) or not len(elements):
            return np.full(len(elements), -1)
        return self.frame.index.get_indexer(elements)

    def error(self, position: int | np.integer, column: str, problem: str) -> InputError:
        row = f"row {self.frame.index[position]}" if self._stored else "the new row"
        if not self._stored and len(self) > 1 and "element" in self.frame:
            row += f" of {self.cells('element_type')[position]} {self.cells('element')[position]}"
        return InputError(f"net.{self.name}, {row}, column {column}: {problem}")

    def refuse(self, bad: Bools, column: str, problem: str) -> None:
        """Raise for the first row that `bad` (rows, or rows x slots) marks."""
        if bad.any():
            position, *slot = np.argwhere(bad)[0]
            when = f"in slot {self.first_slot + slot[0]}, " if slot and bad.shape[1] > 1 else ""
            raise self.error(position, column, when + problem)

    def cells(self, column: str) -> np.ndarray:
        """A column that must exist, as it is stored."""
        if not len(self):
            return np.empty(0)
        if column not in self.frame:
            raise InputError(f"net.{self.name} has no column {column}. Restore it.")
        return self.frame[column].to_numpy()

    def texts(self, column: str) -> list[str]:
        """A column as text; "" for empty cells and where the column is absent."""
        if column not in self.frame:
            return [""] * len(self)
        cells = self.cells(column).tolist()
        return [cell if type(cell) is str else as_text(cell) for cell in cells]

    def numbers(self, column: str, default: float | None = None) -> Floats:
        """A column as floats. With a `default`, it stands for empty cells and an absent column."""
        if default is not None and (not len(self) or column not in self.frame):
            return np.full(len(self), default, dtype=float)
        cells = self.cells(column)
        if cells.dtype.kind in "fiub":
            values = cells.astype(float)
        else:
            values = np.array([self._number(cell, at, column) for at, cell in enumerate(cells)])
        return values if default is None else np.where(np.isnan(values), default, values)

    def _number(self, cell: Any, position: int, column: str) -> float:
        if isinstance(cell, str):
            cell = _WORDS.get(cell.strip().lower(), cell)
        try:
            return np.nan if cell is None or cell is pd.NA else float(cell)
        except (TypeError, ValueError):
            raise self.error(position, column, f"{cell!r} is not a number. Enter one.") from None

    def finite(
        self, column: str, default: float | None = None, used: Bools | None = None
    ) -> Floats:
        """Like `numbers`, but NaN and infinity are refused in the rows that are `used`."""
        values = self.numbers(column, default)
        bad = ~np.isfinite(values)
        problem = "the value is missing or infinite. Enter a finite number."
        self.refuse(bad if used is None else bad & used, column, problem)
        return np.where(bad, 0.0, values)

    def integers(self, column: str) -> Ints:
        if (cells := self.cells(column)).dtype == np.int64:  # long tables are read in every call
            view = cells.view()
            view.flags.writeable = False
            return view
        values = self.finite(column)
        whole = (values == np.round(values)) & (np.abs(values) < 2**53)
        self.refuse(~whole, column, "the value is not a whole number. Enter one.")
        return values.astype(np.int64)

    def flags(self, column: str, default: bool | None = None) -> Bools:
        values = self.numbers(column, None if default is None else float(default))
        self.refuse((values != 0) & (values != 1), column, "the value must be True or False.")
        return values == 1

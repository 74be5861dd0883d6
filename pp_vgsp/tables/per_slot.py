"""Values per slot: from an argument to rows of a table, and from those rows to an array."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.errors import InputError
from pp_vgsp.tables.arguments import as_floats, refuse_unordered_times
from pp_vgsp.tables.cells import Table, listed

EVERY_SLOT = -1  # the slot of a constant, which therefore fits any horizon


def values_per_slot(values: Any, elements: Ints, slots: int, where: str) -> Floats:
    """`values` as finite numbers, elements x slots; elements x 1 for a constant."""
    refuse_unordered_times(values, where)
    if isinstance(values, pd.DataFrame):
        array = as_floats(_columns_of(values, elements, where), where).T
    else:
        array = as_floats(values, where)
        if array.ndim == 2:
            array = _oriented(array, len(elements), slots, where)
    if array.ndim > 2 or (array.ndim and array.shape[-1] != slots):
        raise InputError(
            f"{where}: the values have length {array.shape[-1]}, but the horizon has {slots} "
            "slots. Give one value per slot, or call create_horizon first."
        )
    array = np.broadcast_to(array, (len(elements), slots if array.ndim else 1))
    if not np.isfinite(array).all():
        row, slot = np.argwhere(~np.isfinite(array))[0]
        raise InputError(
            f"{where}: the value for element {elements[row]} in slot {slot} is NaN or infinite. "
            "Enter a finite number."
        )
    return array


def series_per_slot(values: Any, slots: int, where: str) -> Floats:
    """As `values_per_slot`, for values that belong to no element."""
    if values is None or not np.isfinite(as_floats(values, where)).all():
        raise InputError(f"{where}: a value is missing or infinite. Enter a finite number.")
    return values_per_slot(values, np.zeros(1, dtype=np.int64), slots, where)[0]


def _columns_of(values: pd.DataFrame, elements: Ints, where: str) -> pd.DataFrame:
    if len(elements) == 1 and values.shape[1] == 1:
        return values
    missing = elements[~pd.Index(elements).isin(values.columns)]
    if len(missing) or not values.columns.is_unique:
        raise InputError(
            f"{where}: the DataFrame needs exactly one column for each element, labelled with "
            f"its index: {listed(missing if len(missing) else elements)}."
        )
    return values[elements]


def _oriented(array: Floats, count: int, slots: int, where: str) -> Floats:
    fitting = [option for option in (array, array.T) if option.shape == (count, slots)]
    if not fitting:
        raise InputError(
            f"{where}: an array of shape {array.shape} does not fit {slots} slots and {count} "
            "elements. Give a row per slot and a column per element."
        )
    if not np.array_equal(fitting[0], fitting[-1], equal_nan=True):
        raise InputError(
            f"{where}: with as many elements as slots, an array could be read either way. Give a "
            "DataFrame with a row per slot and the elements' indices as columns."
        )
    return fitting[0]


def slot_column(count: int, width: int) -> Ints:
    """The `slot` column for `count` series of `width` values each."""
    return np.tile(np.arange(width) if width > 1 else np.array([EVERY_SLOT]), count)


def rows_per_slot(table: Table, series: Ints, slots: int, name: Callable[[int], str]) -> Ints:
    """Row positions as series x slots, given the series (numbered from 0) that each row is of."""
    slot = table.integers("slot")
    table.refuse(
        (slot < EVERY_SLOT) | (slot >= slots),
        "slot",
        f"the slot lies outside the horizon of {slots} slots. Enter the values again for this "
        "horizon, or correct it with create_horizon.",
    )
    count = series.max(initial=-1) + 1
    cell = series * (slots + 1) + slot + 1  # a series' first cell holds its constant
    found = np.bincount(cell, minlength=count * (slots + 1)).reshape(count, slots + 1)
    found = found[:, 1:] + found[:, :1]
    if (found != 1).any():
        which, at = np.argwhere(found != 1)[0]
        raise InputError(
            f"net.{table.name}, column slot: {name(which)} has {found[which, at]} rows for slot "
            f"{at}. Give it one value for each of the horizon's {slots} slots."
        )
    rows = np.full(count * (slots + 1), -1)
    rows[cell] = np.arange(len(table))
    grid = rows.reshape(count, slots + 1)
    return np.maximum(grid[:, 1:], grid[:, :1])

"""Checks on the arguments of the create functions."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.errors import InputError
from pp_vgsp.tables.cells import Table, listed


def as_floats(values: Any, where: str) -> Floats:
    """`values` as an array of finite or infinite numbers, or NaN."""
    try:
        array = np.asarray(values)
        if array.dtype.kind in "mMc":
            raise TypeError
        if array.dtype == object:
            array = np.where(pd.isna(array), np.nan, array)
        return array.astype(float)
    except (TypeError, ValueError):
        raise InputError(
            f"{where}: the values are not all numbers, or their rows differ in length. "
            "Give numbers only."
        ) from None


def one_number(value: Any, where: str) -> float:
    """One number that is not NaN."""
    array = as_floats(value, where)
    if array.size != 1 or np.isnan(array).any():
        raise InputError(f"{where}: give one number, not {value!r}.")
    return float(array.item())


def optional_number(value: Any, where: str) -> float:
    """Like `one_number`, with NaN for None."""
    return np.nan if value is None else one_number(value, where)


def known_elements(
    net: pandapowerNet, element_type: str, index: Any, allowed: Collection[str], table: str
) -> Ints:
    """`index`, one element or many, as distinct indices that exist."""
    if not isinstance(element_type, str) or element_type not in allowed:
        raise InputError(
            f"net.{table}, column element_type: {element_type!r} is not supported here. "
            f"Use one of {listed(allowed, most=12)}."
        )
    where = f"net.{table}, column element"
    given = sorted(index) if isinstance(index, set | frozenset) else index
    numbers = np.atleast_1d(as_floats(given, where))
    whole = np.isfinite(numbers).all() and (numbers == np.round(numbers)).all()
    if numbers.ndim > 1 or not whole or np.asarray(given).dtype == bool:
        raise InputError(f"{where}: give indices of net.{element_type}, as whole numbers.")
    elements = numbers.astype(np.int64)
    unknown = elements[Table.of_elements(net, element_type).positions(elements) < 0]
    if len(unknown):
        raise InputError(
            f"{where}: net.{element_type} has no index {listed(unknown)}. "
            "Create the element first, or correct the index."
        )
    if len(np.unique(elements)) < len(elements):
        raise InputError(f"{where}: an index of net.{element_type} is given twice. Give it once.")
    return elements


def one_element(
    net: pandapowerNet, element_type: str, index: Any, allowed: Collection[str], table: str
) -> Ints:
    """Like `known_elements`, where only one makes sense."""
    elements = known_elements(net, element_type, index, allowed, table)
    if len(elements) != 1:
        raise InputError(f"net.{table}, column element: give one index of net.{element_type}.")
    return elements


def refuse_unordered_times(values: Any, where: str) -> None:
    """Rows are taken by position, so times that run backwards would be taken wrongly."""
    times = getattr(values, "index", None)
    # The repeated autumn hour steps back in local time, so only the overall direction counts.
    if isinstance(times, pd.DatetimeIndex) and len(times) > 1 and times[-1] < times[0]:
        late_to_early = (np.diff(times.asi8) < 0).sum()
        if late_to_early > 1 or len(times) == 2:
            raise InputError(f"{where}: the times run backwards. Sort them with sort_index().")

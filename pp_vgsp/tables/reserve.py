"""net.vgsp_reserve: the spinning reserve that a commitment must hold on the forecast."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.horizon import read_horizon
from pp_vgsp.tables.per_slot import rows_per_slot, series_per_slot, slot_column
from pp_vgsp.tables.schema import RESERVE, store_table

_COLUMNS = ("up_mw", "down_mw")


def set_reserve(net: pandapowerNet, up_mw: ArrayLike, down_mw: ArrayLike = 0) -> None:
    """Make `run_vgsp_uc` hold spinning reserve on the forecast, in place of any earlier amount.

    Each is a number or one value per slot, for the whole net. Generators that are on hold it,
    within their limits and what their ramps leave of one commitment step. A static generator whose
    `max_p_mw` follows a profile holds none, unless it has `set_commitment`. Dispatch may use it.
    """
    slots = read_horizon(net).slots
    up, down = np.broadcast_arrays(
        *(
            series_per_slot(values, slots, f"net.{RESERVE}, column {column}")
            for column, values in zip(_COLUMNS, (up_mw, down_mw), strict=True)
        )
    )
    rows = pd.DataFrame({"slot": slot_column(1, len(up)), "up_mw": up, "down_mw": down})
    _checked(Table(RESERVE, rows, stored=False))
    store_table(net, RESERVE, rows if up.any() or down.any() else rows.iloc[:0])


def read_reserve(net: pandapowerNet, slots: int) -> Floats:
    """(Up, down) x slots."""
    table = Table.of(net, RESERVE)
    if not len(table):
        return np.zeros((2, slots))
    series = np.zeros(len(table), dtype=np.int64)
    return _checked(table)[:, rows_per_slot(table, series, slots, lambda at: "the reserve")[0]]


def _checked(table: Table) -> Floats:
    amounts = np.array([table.finite(column) for column in _COLUMNS])
    for column, amount in zip(_COLUMNS, amounts, strict=True):
        table.refuse(amount < 0, column, "a reserve cannot be negative. Enter its size.")
    return amounts

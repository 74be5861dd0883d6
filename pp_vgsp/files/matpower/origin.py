"""The columns that tie an element of the net to its place in the case."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pp_vgsp.arrays import Floats, Ints


def origin(table: str, rows: Ints) -> dict[str, NDArray[Any]]:
    return {"case_table": np.full(len(rows), table, dtype=object), "case_row": rows}


def finite_or_nan(limits: Floats) -> Floats:
    """pandapower writes "no limit" as NaN, which unlike infinity survives saving."""
    return np.where(np.isfinite(limits), limits, np.nan)

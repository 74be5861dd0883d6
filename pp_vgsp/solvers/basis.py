"""A simplex basis that outlives its programme, by naming rows and columns with their keys."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.solvers.programme import Matrices

AT_LOWER, BASIC, AT_UPPER, AT_ZERO = 0, 1, 2, 3


@dataclass(frozen=True, eq=False)
class Basis:
    """Sorted `4 * key + status` of the columns not at their lower bound and the rows not basic."""

    columns: Ints
    rows: Ints

    @classmethod
    def of(cls, matrices: Matrices, column_status: Ints, row_status: Ints) -> "Basis":
        return cls(
            np.sort((4 * matrices.column_keys + column_status)[column_status != AT_LOWER]),
            np.sort((4 * matrices.row_keys + row_status)[row_status != BASIC]),
        )

    @classmethod
    def at(
        cls, matrices: Matrices, x: Floats, activity: Floats, basic_columns: Ints, basic_rows: Ints
    ) -> "Basis":
        """The basis of a vertex: whatever is not basic stands at its nearer bound."""
        columns = np.where(matrices.upper - x < x - matrices.lower, AT_UPPER, AT_LOWER)
        nearer_upper = matrices.row_upper - activity < activity - matrices.row_lower
        rows = np.where(nearer_upper, AT_UPPER, AT_LOWER)
        columns[basic_columns], rows[basic_rows] = BASIC, BASIC
        return cls.of(matrices, columns, rows)

    def statuses(self, matrices: Matrices) -> tuple[Ints, Ints]:
        """Column and row statuses for another programme. The count of basic ones may be off."""
        columns = _look_up(self.columns, matrices.column_keys, AT_LOWER)
        rows = _look_up(self.rows, matrices.row_keys, BASIC)
        lost = _bound_is_gone(columns, matrices.lower, matrices.upper)
        finite = [np.isfinite(matrices.lower), np.isfinite(matrices.upper)]
        columns[lost] = np.select(finite, [AT_LOWER, AT_UPPER], AT_ZERO)[lost]
        rows[_bound_is_gone(rows, matrices.row_lower, matrices.row_upper)] = BASIC
        return columns, rows


def _look_up(known: Ints, keys: Ints, default: int) -> Ints:
    if not len(known):
        return np.full(len(keys), default)
    nearest = known[np.minimum(np.searchsorted(known, 4 * keys), len(known) - 1)]
    return np.where(nearest // 4 == keys, nearest % 4, default)


def _bound_is_gone(status: Ints, lower: Floats, upper: Floats) -> np.ndarray:
    return (
        ((status == AT_LOWER) & np.isinf(lower))
        | ((status == AT_UPPER) & np.isinf(upper))
        | (status == AT_ZERO)
    )

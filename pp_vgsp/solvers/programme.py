"""A sparse linear programme, with optional integers and squared costs, built in named blocks."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pp_vgsp.arrays import Floats, Ints

ABSENT = -1  # in place of an index: this row or column was left out
# Families are numbered below 48 and their keys stay below this, so a basis has 15 digits at most.
KEY_RANGE = 2**42
FAMILY_COUNT = 48


@dataclass
class _Axis:
    """The rows, or the columns. Each has a key by which a later programme recognises it."""

    keys: list[Ints] = field(default_factory=lambda: [np.zeros(0, dtype=np.int64)])
    lower: list[Floats] = field(default_factory=lambda: [np.zeros(0)])
    upper: list[Floats] = field(default_factory=lambda: [np.zeros(0)])
    count: int = 0

    def extend(
        self, family: int, keys: ArrayLike, lower: ArrayLike, upper: ArrayLike, where: ArrayLike
    ) -> Ints:
        keys, lower, upper, where = np.broadcast_arrays(keys, lower, upper, where)
        added = int(np.count_nonzero(where))
        index = np.full(keys.shape, ABSENT, dtype=np.int64)
        index[where] = np.arange(self.count, self.count + added)
        self.keys.append(keys[where].astype(np.int64) + family * KEY_RANGE)
        self.lower.append(lower[where].astype(float))
        self.upper.append(upper[where].astype(float))
        self.count += added
        return index


@dataclass(frozen=True, eq=False)
class Matrices:
    """Minimise cost x + quadratic x^2 with row_lower <= matrix x <= row_upper and bounds on x."""

    matrix: sparse.csc_array
    cost: Floats
    quadratic: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    column_keys: Ints
    row_keys: Ints
    integer: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # column indices

    def cost_at(self, x: Floats) -> float:
        return float((self.cost + self.quadratic * x) @ x)

    def with_integers_at(self, x: Floats) -> "Matrices":
        """The continuous programme that is left once the integers are held at `x`, rounded."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[self.integer] = upper[self.integer] = np.rint(x[self.integer])
        return replace(self, lower=lower, upper=upper, integer=self.integer[:0])

    def violation(self, x: Floats) -> float:
        """The most by which `x` breaks a row; NaN if it holds one."""
        activity = self.matrix @ x
        excess = np.maximum(self.row_lower - activity, activity - self.row_upper)
        return float(excess.max(initial=0.0))


class Programme:
    """Collects blocks of variables and rows. All arguments broadcast against each other."""

    def __init__(self) -> None:
        self._columns = _Axis()
        self._rows = _Axis()
        none = np.zeros(0, dtype=np.int64)
        self._entries: list[tuple[Ints, Ints, Floats]] = [(none, none, np.zeros(0))]
        self._costs: list[tuple[Ints, Floats, Floats]] = []
        self._bounds: list[tuple[Ints, Floats, Floats]] = []
        self._integer = [none]

    def variables(
        self,
        family: int,
        keys: ArrayLike,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        where: ArrayLike = True,
        *,
        integer: bool = False,
    ) -> Ints:
        """Add variables and return their indices, ABSENT outside `where`."""
        index = self._columns.extend(family, keys, lower, upper, where)
        if integer:
            self._integer.append(index[index >= 0])
        return index

    def rows(
        self,
        family: int,
        keys: ArrayLike,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        where: ArrayLike = True,
    ) -> Ints:
        """Add rows and return their indices, ABSENT outside `where` and without any bound."""
        bounded = np.isfinite(lower) | np.isfinite(upper)
        return self._rows.extend(family, keys, lower, upper, bounded & np.asarray(where))

    def limit(
        self, family: int, keys: ArrayLike, sign: float, bound: ArrayLike, where: ArrayLike = True
    ) -> Ints:
        """Rows with `bound` from above if `sign` is positive, and else from below."""
        lower, upper = (-np.inf, bound) if sign > 0 else (bound, np.inf)
        return self.rows(family, keys, lower, upper, where)

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        """Add coefficients. Those of an absent row or column are dropped."""
        rows, columns, values = np.broadcast_arrays(rows, columns, values)
        kept = (rows >= 0) & (columns >= 0) & (values != 0)
        self._entries.append((rows[kept], columns[kept], values[kept]))

    def minimise(self, columns: ArrayLike, linear: ArrayLike, quadratic: ArrayLike = 0.0) -> None:
        """Add terms to the cost."""
        columns, linear, quadratic = np.broadcast_arrays(columns, linear, quadratic)
        kept = columns >= 0
        self._costs.append((columns[kept], linear[kept], quadratic[kept]))

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        """Replace the bounds of variables."""
        columns, lower, upper = np.broadcast_arrays(columns, lower, upper)
        kept = columns >= 0
        self._bounds.append((columns[kept], lower[kept], upper[kept]))

    def price_out(self, rows: Ints, duals: Floats) -> None:
        """Lagrangian relaxation: charge for these rows at `duals`, and no longer keep them."""
        price = np.zeros(self._rows.count)
        price[rows] = duals
        for at, (row, column, value) in enumerate(self._entries):
            priced = price[row] != 0
            self.minimise(column[priced], -price[row[priced]] * value[priced])
            self._entries[at] = row[~priced], column[~priced], value[~priced]
        for side, free in ((self._rows.lower, -1.0), (self._rows.upper, 1.0)):
            side[:] = [np.where(price != 0, free, np.concatenate(side))]

    def bounds(self, columns: ArrayLike | slice = slice(None)) -> tuple[Floats, Floats]:
        lower, upper = np.concatenate(self._columns.lower), np.concatenate(self._columns.upper)
        for index, low, high in self._bounds:
            lower[index], upper[index] = low, high
        chosen = columns if isinstance(columns, slice) else np.asarray(columns)
        return lower[chosen], upper[chosen]

    def matrices(self) -> Matrices:
        count = self._columns.count
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csc_array(
            (values, (rows.astype(np.int32), columns.astype(np.int32))),
            shape=(self._rows.count, count),
        )
        cost, quadratic = np.zeros(count), np.zeros(count)
        for index, linear, square in self._costs:
            cost += np.bincount(index, linear, count)
            quadratic += np.bincount(index, square, count)
        lower, upper = self.bounds()
        return Matrices(
            matrix,
            cost,
            quadratic,
            lower,
            upper,
            np.concatenate(self._rows.lower),
            np.concatenate(self._rows.upper),
            np.concatenate(self._columns.keys),
            np.concatenate(self._rows.keys),
            np.concatenate(self._integer),
        )

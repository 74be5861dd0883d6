"""A separable quadratic cost as a sequence of linear programmes.

HiGHS's own quadratic solver is an active-set method that does not scale to a day of slots and
takes no simplex basis. So each square is replaced by chords that are finest around the last
solution, and refined until the marginal costs are exact. Every round is feasible as it stands.
"""

import numpy as np
from scipy import sparse

from pp_vgsp.arrays import Floats
from pp_vgsp.solvers.programme import FAMILY_COUNT, KEY_RANGE, Matrices

_BREAKS = np.array([0.0, 1.0, 2.0, 4.0, 8.0, 16.0, np.inf])  # from the centre, in steps
_REACH = 1e7  # how far one round may move a variable that has no bound
_MARGINAL_COST_TOLERANCE = 1e-6
_MOST_ROUNDS = 60


class Segments:
    """x = centre + the segments to its right - those to its left, for each squared variable."""

    def __init__(self, matrices: Matrices) -> None:
        self._matrices = matrices
        self._squared = np.flatnonzero(matrices.quadratic)
        self._weight = matrices.quadratic[self._squared]
        self._lower, self._upper = matrices.lower[self._squared], matrices.upper[self._squared]
        span = self._upper - self._lower
        bounded = np.isfinite(span)
        self.centre = np.clip(0.0, self._lower, self._upper)
        self.centre[bounded] = self._lower[bounded] + span[bounded] / 2
        self._step = np.minimum(span, 1e4) / 16
        self._rounds = 0
        rows, columns = matrices.matrix.shape
        count = len(self._squared)
        self.rows = np.arange(rows, rows + count, dtype=np.int32)
        self.columns = np.arange(2 * count * (len(_BREAKS) - 1), dtype=np.int32) + columns

    def widths_and_slopes(self) -> tuple[Floats, Floats]:
        """Per segment, in the order side, variable, distance."""
        room = np.stack([self._upper - self.centre, self.centre - self._lower])
        ends = np.maximum(self._step, 1e-9)[:, None] * _BREAKS
        ends = np.minimum(ends, np.clip(room, 0.0, _REACH)[..., None])
        outwards = np.array([2.0, -2.0])[:, None, None] * self.centre[:, None]
        slopes = self._weight[:, None] * (outwards + ends[..., 1:] + ends[..., :-1])
        return np.diff(ends).ravel(), slopes.ravel()

    def programme(self) -> Matrices:
        """The first linear programme."""
        old, count, added = self._matrices, len(self._squared), len(self.columns)
        widths, slopes = self.widths_and_slopes()
        owner = np.tile(np.repeat(np.arange(count), len(_BREAKS) - 1), 2)
        picks = sparse.coo_array(
            (np.ones(count), (np.arange(count), self._squared)), shape=(count, len(old.cost))
        )
        parts = sparse.coo_array((np.repeat([-1.0, 1.0], added // 2), (owner, np.arange(added))))
        keys = FAMILY_COUNT * KEY_RANGE + np.arange(added)
        return Matrices(
            sparse.block_array([[old.matrix, None], [picks, parts]], format="csc"),
            np.concatenate([old.cost, slopes]),
            np.zeros(len(old.cost) + added),
            np.concatenate([old.lower, np.zeros(added)]),
            np.concatenate([old.upper, widths]),
            np.concatenate([old.row_lower, self.centre]),
            np.concatenate([old.row_upper, self.centre]),
            np.concatenate([old.column_keys, keys]),
            np.concatenate([old.row_keys, keys[:count]]),
        )

    def refine(self, x: Floats) -> bool:
        """Centre the segments on the solution `x`. False once that would change nothing."""
        reached = np.clip(x[self._squared], self._lower, self._upper)
        moved = np.abs(reached - self.centre)
        error = self._weight * np.maximum(moved, self._step)
        self._rounds += 1
        if error.max() <= _MARGINAL_COST_TOLERANCE or self._rounds >= _MOST_ROUNDS:
            return False
        finest = _MARGINAL_COST_TOLERANCE / (4 * self._weight)
        self._step = np.maximum(np.maximum(moved / 8, self._step / 8), finest)
        self.centre = reached
        return True

"""Long runs are drawn in steps of several slots, so that a chart's size has a bound."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.limits import MAX_SLOTS

_STEPS = 730  # half days of a year


@dataclass(frozen=True)
class Bins:
    """Values have the slots as their last axis. NaN counts as no value."""

    slots: range

    @property
    def size(self) -> int:
        return 1 if len(self.slots) <= MAX_SLOTS else -(-len(self.slots) // _STEPS)

    @property
    def edges(self) -> Ints:
        return np.append(self.slots[:: self.size], self.slots.stop).astype(np.int64)

    @property
    def middles(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    def remark(self, what: str = "means") -> str:
        return f" ({what} over {self.size:,} slots)" * (self.size > 1)

    def mean(self, values: Floats) -> Floats:
        count = self._each(np.add, 1.0 * ~np.isnan(values))
        return self._each(np.add, np.nan_to_num(values)) / np.where(count > 0, count, np.nan)

    def least(self, values: Floats) -> Floats:
        return self._each(np.fmin, values)

    def most(self, values: Floats) -> Floats:
        return self._each(np.fmax, values)

    def _each(self, function: np.ufunc, values: Floats) -> Floats:
        return function.reduceat(values, self.edges[:-1] - self.slots.start, axis=-1)

"""The part of the full programme that is written out. The rest is screened or priced in."""

from dataclasses import dataclass, field, replace

import numpy as np

from pp_vgsp.arrays import Ints
from pp_vgsp.solvers.basis import Basis


def _none(width: int) -> Ints:
    return np.zeros((0, width), dtype=np.int64)


@dataclass(frozen=True, eq=False)
class WorkingSet:
    """Tables of indices. A line is a branch with a direction: 2 * branch, + 1 if backwards."""

    shares: Ints = field(default_factory=lambda: _none(2))  # unit, pair
    varying: Ints = field(default_factory=lambda: _none(3))  # unit, group, slot
    watched: Ints = field(default_factory=lambda: _none(2))  # line, slot
    corners: Ints = field(default_factory=lambda: _none(3))  # line, group, sources at their top
    basis: Basis | None = None

    @property
    def size(self) -> int:
        return len(self.shares) + len(self.varying) + len(self.watched) + len(self.corners)

    def without_shares(self) -> "WorkingSet":
        return WorkingSet(watched=self.watched, basis=self.basis)

    def grown(self, other: "WorkingSet") -> "WorkingSet":
        return replace(
            self,
            shares=_union(self.shares, other.shares),
            varying=_union(self.varying, other.varying),
            watched=_union(self.watched, other.watched),
            corners=_union(self.corners, other.corners),
        )


def _union(old: Ints, new: Ints) -> Ints:
    if not len(new):
        return old
    rows = np.vstack([old, new])
    rows = rows[np.lexsort(rows.T[::-1])]
    return rows[np.append(True, (rows[1:] != rows[:-1]).any(axis=1))]

"""Paths through an uncertainty set, and the tree that they form."""

import numpy as np

from pp_vgsp.arrays import Bools, Floats, Ints
from pp_vgsp.theory.band import Band
from pp_vgsp.theory.joint_paths import nearest_path


def extreme_path(band: Band, direction: Floats) -> Floats:
    """The path that heads for its upper (+) or lower (-) bound at full speed: sources x slots."""
    target = np.where(direction > 0, band.high, band.low)
    if band.joint is None or direction.shape[1] > 1:
        return nearest_path(band, target)
    unknown = np.full((len(target), 1), np.nan)
    paths, whole = dashes(band, np.array([-1]), unknown, direction[:, 0], band.slots)
    return paths[:, 0] if whole[0] else nearest_path(band, target)


def dashes(
    band: Band, slots: Ints, demand: Floats, direction: Floats, length: int
) -> tuple[Floats, Bools]:
    """Each source runs one way from `demand` (sources x `slots`), those of most weight first.

    Returns sources x those x `length` slots ahead, and whether each can go on to the last slot.
    """
    ahead = np.arange(1, length + 1)
    later, whole = np.minimum(slots[:, None] + ahead, band.slots - 1), np.ones(len(slots), bool)
    if band.joint is None:
        reached = demand[..., None] + (np.sign(direction) * band.step)[:, None, None] * ahead
        return reached.clip(band.low[:, later], band.high[:, later]), whole
    paths, far = band.nominal[:, later], np.where(direction > 0, np.inf, -np.inf)[:, None]
    for count in range(band.slots - 1 - slots.min()):
        slot = slots + count + 1
        demand, inside = band.towards(slot.clip(max=band.slots - 1), demand, far, np.abs(direction))
        whole &= inside | (slot >= band.slots)
        if count < length:
            paths[..., count] = demand
    return paths, whole


def dash(band: Band, slot: int, demand: Floats, direction: Floats) -> Floats:
    """One of `dashes` over all later slots, or over none if it ends in a dead end."""
    paths, whole = dashes(band, np.array([slot]), demand[:, None], direction, band.slots - 1 - slot)
    return paths[:, 0, : None if whole[0] else 0]


def continued(band: Band, start: Floats) -> Floats:
    """The first slots of a path in the set, and then its return to the nominal path."""
    kept = start.shape[1]
    return nearest_path(band, np.hstack([start, band.nominal[:, kept:]]), kept)


def sample_paths(band: Band, count: int, rng: np.random.Generator) -> list[Floats]:
    """The two bounds, then extreme paths that turn at random and random walks, in turn."""
    shape = band.low.shape
    paths = [extreme_path(band, np.full((shape[0], 1), sign)) for sign in (1.0, -1.0)]
    while len(paths) < count:
        kind = len(paths) % 4
        if kind == 1:
            walk = np.cumsum(band.step[:, None] * rng.uniform(-1, 1, shape), axis=1)
            paths.append(nearest_path(band, rng.uniform(band.low, band.high)[:, :1] + walk))
            continue
        apart = shape[0] if kind == 0 else 1
        turns = rng.random((apart, band.slots)) < rng.uniform(1, 4) / band.slots
        start = rng.integers(2, size=(apart, 1))
        paths.append(
            extreme_path(band, np.where((start + np.cumsum(turns, axis=1)) % 2, -1.0, 1.0))
        )
    return paths[:count]


class Tree:
    """Paths (sources x their first so many slots) that share a node while they have been equal."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[int, bytes], int] = {}
        self._parent: list[int] = []
        self._slot: list[int] = []
        self._demand: list[Floats] = []

    def __len__(self) -> int:
        return len(self._slot)

    def add(self, path: Floats, after: int = -1) -> int:
        """Add a path from the first slot, or from the node `after`. Returns its last node."""
        first = 0 if after < 0 else self._slot[after] + 1
        for slot, demand in enumerate(path.T, first):
            name = (after, (np.round(demand, 10) + 0.0).tobytes())
            if name not in self._nodes:
                self._nodes[name] = len(self)
                self._parent.append(after)
                self._slot.append(slot)
                self._demand.append(demand)
            after = self._nodes[name]
        return after

    @property
    def parent(self) -> Ints:
        """Per node; -1 in the first slot."""
        return np.array(self._parent)

    @property
    def slot(self) -> Ints:
        return np.array(self._slot)

    @property
    def demand(self) -> Floats:
        """Sources x nodes."""
        return np.array(self._demand).T

    def lineage(self, node: int) -> list[int]:
        """The nodes from the first slot to `node`."""
        nodes = []
        while node >= 0:
            nodes.append(node)
            node = self._parent[node]
        return nodes[::-1]

    def path(self, node: int) -> Floats:
        return np.array([self._demand[each] for each in self.lineage(node)]).T

    def spanned(self, nodes: Ints) -> Ints:
        """`nodes` with all their ancestors, in order."""
        kept = np.zeros(len(self) + 1, dtype=bool)
        kept[nodes] = True
        for node in range(len(self) - 1, -1, -1):
            kept[self._parent[node]] |= kept[node]
        return np.flatnonzero(kept[:-1])

    def tips(self, nodes: Ints) -> Ints:
        """Those of `nodes` that are no ancestor of another."""
        spanned = self.spanned(nodes)
        return np.setdiff1d(spanned, self.parent[spanned])

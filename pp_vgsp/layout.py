"""The grid with some branches out of service, as a linear map of the whole grid's flows."""

from collections.abc import Iterator
from functools import cached_property
from weakref import WeakKeyDictionary

import networkx as nx
import numpy as np

from pp_vgsp.arrays import Bools, Floats, Ints
from pp_vgsp.network import Network

_CELLS_AT_ONCE = 2**20
_CELLS_KEPT = 2**24  # of outage factors, per network
_kept: WeakKeyDictionary[Network, dict[tuple[bytes, bytes], "Layout"]] = WeakKeyDictionary()


def known_layout(network: Network, out: Ints, outages: Ints) -> "Layout":
    """The same object as long as it is in use, since its factors take long to find."""
    known, name = _kept.setdefault(network, {}), (out.tobytes(), outages.tobytes())
    known[name] = layout = known.pop(name, None) or Layout(network, out, outages)
    while len(known) > 1 and sum(each.cells for each in known.values()) > 2 * _CELLS_KEPT:
        del known[next(iter(known))]
    return layout


class Layout:
    """`out` are branches, and each row of `outages` has those that one further outage opens.

    A branch that is out and would split the grid stays in it as `idle`, and must carry nothing.
    That is the balance of the part behind it.
    """

    def __init__(self, network: Network, out: Ints, outages: Ints) -> None:
        # A copy, as a reference would keep the network alive in the table above.
        self._network = Network(**{name: vars(network)[name] for name in Network.__annotations__})
        self._count = len(network.labels)
        self.out = out
        self.outages = np.where(np.isin(outages, out), -1, outages)[
            :, : 1 + (outages[:, 1] >= 0).any()
        ]
        self.cells = max(self.outages.size * self._count, 10_000)
        self.idle = self._joining() if len(out) else out
        self.removed = np.setdiff1d(out, self.idle)
        own = self._network.transfer_factors(self.removed)
        self.factors = own @ np.linalg.inv(np.eye(len(self.removed)) - own[self.removed])
        self.factors[self.removed] = -np.eye(len(self.removed))

    def _graph(self) -> nx.MultiGraph:
        graph, network = nx.MultiGraph(), self._network
        graph.add_nodes_from(range(network.node_count))
        kept = np.setdiff1d(np.arange(self._count), self.out)
        ends = network.from_node[kept].tolist(), network.to_node[kept].tolist(), kept.tolist()
        graph.add_edges_from(zip(*ends, strict=True))
        return graph

    def _ends(self, branch: int) -> tuple[int, int]:
        return int(self._network.from_node[branch]), int(self._network.to_node[branch])

    def _joining(self) -> Ints:
        parts, joining = nx.utils.UnionFind(), []
        for members in nx.connected_components(self._graph()):
            parts.union(*members)
        for branch in self.out.tolist():
            start, end = self._ends(branch)
            if parts[start] != parts[end]:
                parts.union(start, end)
                joining.append(branch)
        return np.array(joining, dtype=np.int64)

    @cached_property
    def splits(self) -> Bools:
        """Per outage, whether it cuts a part of the grid off."""
        if not len(self.outages):
            return np.zeros(0, dtype=bool)
        graph = self._graph()
        bridges = [next(iter(graph[start][end])) for start, end in nx.bridges(graph)]
        splits = np.array(np.isin(self.outages, bridges).any(axis=1))
        for at in np.flatnonzero((self.outages[:, 1:] >= 0).any(axis=1)):
            edges = [(*self._ends(each), each) for each in self.outages[at].tolist() if each >= 0]
            rest = nx.restricted_view(graph, [], edges)
            splits[at] = not all(nx.has_path(rest, start, end) for start, end, _ in edges)
        return splits

    @property
    def covered(self) -> Bools:
        return ~self.splits & (self.outages >= 0).any(axis=1)

    def flows(self, whole: Floats) -> Floats:
        """From the flows of the whole grid, as branches x anything."""
        return whole + self.factors @ whole[self.removed] if len(self.removed) else whole

    def outage_factors(self, outages: Ints) -> Iterator[tuple[slice, Floats]]:
        """In blocks of `outages` x opened branches x branches: the share of the flow that moves."""
        size = max(_CELLS_AT_ONCE // max(self.outages.shape[1] * self._count, 1), 1)
        for start in range(0, len(outages), size):
            some = outages[(block := slice(start, start + size))]
            yield block, self._all[some] if self.cells <= _CELLS_KEPT else self._factors(some)

    def moved(self, outages: Ints, branches: Ints) -> Floats:
        """Single entries of `outage_factors`."""
        if self.cells <= _CELLS_KEPT:
            return self._all[outages, :, branches]
        distinct, which = np.unique(outages, return_inverse=True)
        found = np.empty((len(outages), self.outages.shape[1]))
        for block, factors in self.outage_factors(distinct):
            mine = (which >= block.start) & (which < block.stop)
            found[mine] = factors[which[mine] - block.start, :, branches[mine]]
        return found

    @cached_property
    def _all(self) -> Floats:
        found, every = np.empty((*self.outages.shape, self._count)), np.arange(len(self.outages))
        for some in np.array_split(every, 1 + found.size // _CELLS_AT_ONCE):
            found[some] = self._factors(some)
        return found

    def _factors(self, outages: Ints) -> Floats:
        opened = self.outages[outages]
        real = (opened >= 0) & self.covered[outages, None]
        own = self.flows(self._network.transfer_factors(opened.ravel())).T
        own = own.reshape(*opened.shape, self._count) * real[..., None]
        among = np.take_along_axis(own, opened[:, None].repeat(opened.shape[1], 1), axis=2)
        factors = np.linalg.inv(np.eye(opened.shape[1]) - among * real[:, None]) @ own
        for side, branch in enumerate(opened.T):
            factors[real[:, side], :, branch[real[:, side]]] = -np.eye(opened.shape[1])[side]
        return factors

"""The network of a net, kept for as long as the tables it comes from say the same."""

import threading
from copy import copy
from dataclasses import dataclass
from hashlib import blake2b

import networkx as nx
import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.grid.branches import BRANCH_TYPES, Ends, read_branches
from pp_vgsp.grid.buses import Buses
from pp_vgsp.grid.ratings import angle_flows, flow_limits, percents, rating
from pp_vgsp.network import Network
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.links import BRANCH_ELEMENTS, KEY
from pp_vgsp.tables.trips import scheduled

CACHED_NETWORKS = 4
_SOURCE_TABLES = ("bus", *BRANCH_TYPES, "trafo_characteristic_table")
_DESCRIPTIVE = frozenset({"name", "geo", "std_type", "type", "zone", KEY})


@dataclass(frozen=True, eq=False)
class Topology:
    """A network, and how it lies on the net's tables."""

    network: Network
    buses: Buses
    bus_node: Ints  # per row of `buses`; -1 when out of service
    branch_type: np.ndarray  # per branch, as in its label
    branch_element: Ints
    winding: Ints  # per branch: 0, 1, 2 for hv, mv, lv of a trafo3w; otherwise 0
    ends: dict[str, Ends]  # by branch table, except switch
    percent: Floats  # as `percents` gives them
    at_angles: Floats
    emergency: Floats

    def nodes_of(self, table: Table, column: str = "bus") -> Ints:
        """The node of each row of `table`; -1 where its bus is out of service."""
        return self.bus_node[self.buses.rows_of(table, column)]


_cache: dict[bytes, Topology] = {}
_lock = threading.Lock()


def read_topology(net: pandapowerNet) -> Topology:
    """A branch with an `in_service` profile is part of it, whatever its own flag says."""
    if labels := scheduled(net, BRANCH_ELEMENTS, False).values():
        net = copy(net)
        for name in {name for name, _ in labels}:
            mine = net[name].index.isin([index for kind, index in labels if kind == name])
            net[name] = net[name].assign(in_service=Table.of(net, name).flags("in_service") | mine)
    buses = Buses(net)
    slacks = slack_rows(net, buses)
    key = _content(net, slacks)
    with _lock:
        topology = _cache.pop(key, None) or _build(net, buses, slacks)
        _cache[key] = topology
        if len(_cache) > CACHED_NETWORKS:
            del _cache[next(iter(_cache))]
    return topology


def slack_rows(net: pandapowerNet, buses: Buses) -> Ints:
    """The buses of the slacks in service, external grids first."""
    grids, gens = Table.of_elements(net, "ext_grid"), Table.of_elements(net, "gen")
    slack_gens = gens.flags("in_service") & gens.flags("slack", default=False)
    at_grids = buses.rows_of(grids, "bus")[grids.flags("in_service")]
    rows = np.concatenate([at_grids, buses.rows_of(gens, "bus")[slack_gens]])
    return rows[buses.in_service[rows]]


def _content(net: pandapowerNet, slacks: Ints) -> bytes:
    digest = blake2b(repr((float(net.sn_mva), slacks.tolist())).encode())
    for name in _SOURCE_TABLES:
        frame = Table.of(net, name).frame
        if not len(frame):
            continue
        columns = [(key, frame[key]) for key in frame.columns if key not in _DESCRIPTIVE]
        for column, cells in [("", frame.index), *columns]:
            values = cells.to_numpy()
            digest.update(f"{name} {column} {values.dtype.str} {len(values)}".encode())
            digest.update(
                repr(values.tolist()).encode() if values.dtype == object else values.tobytes()
            )
    return digest.digest()


def _build(net: pandapowerNet, buses: Buses, slacks: Ints) -> Topology:
    internal, parts, ends = read_branches(net, buses)
    start = np.concatenate([part.start for part in parts])
    end = np.concatenate([part.end for part in parts])
    # Buses come in the order of their index, and the star points of trafo3w after them.
    used = list(dict.fromkeys(np.concatenate([internal[buses.in_service], start, end]).tolist()))
    node_of = np.full(max(internal.max(), max(used)) + 1, -1)
    node_of[used] = np.arange(len(used))
    bus_node = np.where(buses.in_service, node_of[internal], -1)
    node_bus = np.full(len(used), -1)
    nodes, first = np.unique(bus_node[buses.in_service], return_index=True)
    node_bus[nodes] = buses.table.index[buses.in_service][first]

    island, reference = _islands(len(used), node_of[start], node_of[end], bus_node[slacks])
    ratings = [rating(part, buses) for part in parts]
    percent, at_angles = (
        np.hstack([each(part) for part in parts]) for each in (percents, angle_flows)
    )
    limits = flow_limits(np.concatenate(ratings), percent, at_angles)
    types = np.repeat([part.table.name for part in parts], [len(part.row) for part in parts])
    elements = np.concatenate([part.table.index[part.row] for part in parts])
    network = Network(
        island=island,
        reference=reference,
        node_bus=node_bus,
        labels=tuple(zip(types.tolist(), elements.tolist(), strict=True)),
        from_node=node_of[start],
        to_node=node_of[end],
        susceptance=np.concatenate([part.susceptance for part in parts]),
        shift_flow=np.concatenate([-part.susceptance * part.shift for part in parts]),
        flow_min=limits[0],
        flow_max=limits[1],
        rating=np.concatenate(ratings),
    )
    winding = np.concatenate([part.winding for part in parts])
    return Topology(
        network,
        buses,
        bus_node,
        types.astype(object),
        elements,
        winding,
        ends,
        percent,
        at_angles,
        limits[2],
    )


def _islands(count: int, start: Ints, end: Ints, slacks: Ints) -> tuple[Ints, Ints]:
    """Each node's island, and each island's reference: its first slack, or else its first node."""
    graph = nx.empty_graph(count)
    graph.add_edges_from(zip(start.tolist(), end.tolist(), strict=True))
    island = np.empty(count, dtype=np.int64)
    for number, members in enumerate(sorted(nx.connected_components(graph), key=min)):
        island[list(members)] = number
    candidates = np.concatenate([slacks, np.arange(count)])
    return island, candidates[np.unique(island[candidates], return_index=True)[1]]

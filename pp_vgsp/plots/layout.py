"""Where to draw the buses."""

import json

import networkx as nx
import numpy as np
from pandapower import pandapowerNet
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.tables.cells import Table

_PIVOTS = 40
_MOST_REFINED = 150  # buses; Kamada and Kawai's method is quadratic in them


def positions(net: pandapowerNet, buses: Ints, edges: Ints) -> Floats:
    """An (x, y) per bus: its geodata if all have some, else a place by its connections.

    `edges` holds pairs of positions in `buses`.
    """
    table = Table.of(net, "bus")
    try:
        texts = np.array(table.texts("geo"), dtype=object)[table.positions(buses)]
        places = np.array([json.loads(text)["coordinates"][:2] for text in texts], dtype=float)
        if np.isfinite(places).all() and np.ptp(places, axis=0).any():
            return places
    except (ValueError, KeyError, TypeError):
        pass
    places = _pivot_scaling(len(buses), edges)
    graph = nx.empty_graph(len(buses))
    graph.add_edges_from(edges.tolist())
    if not 2 < len(buses) <= _MOST_REFINED:
        return places
    # Islands are tied together for the layout alone, or they would fly apart.
    nx.add_path(graph, [min(island) for island in nx.connected_components(graph)])
    refined = nx.kamada_kawai_layout(graph, pos=dict(enumerate(places)))
    return np.array([refined[bus] for bus in graph])


def _pivot_scaling(count: int, edges: Ints) -> Floats:
    """Brandes and Pich's pivot MDS: linear in the size of the grid."""
    links = sparse.csr_matrix((np.ones(len(edges)), tuple(edges.T)), shape=(count, count))
    hops, nearest = [], np.full(count, np.inf)
    for _ in range(max(min(_PIVOTS, count), 2)):
        hops.append(shortest_path(links, "D", False, unweighted=True, indices=nearest.argmax()))
        nearest = np.minimum(nearest, hops[-1])
    distance = np.array(hops).T
    squares = np.minimum(distance, distance[np.isfinite(distance)].max() + 1) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    places = squares @ np.linalg.svd(squares.T @ squares)[0][:, :2]
    # Buses with the same neighbours would hide each other.
    nudge = np.random.default_rng(0).normal(0, 0.003, places.shape)
    return places / (np.abs(places).max() or 1.0) + nudge

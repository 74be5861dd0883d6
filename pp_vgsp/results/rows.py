"""Values per slot and branch or node, as the rows of a long table."""

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.grid.topology import Topology
from pp_vgsp.network import Label


def branch_rows(topology: Topology, slots: Ints, flow: Floats) -> dict[str, np.ndarray]:
    """A row per element: a trafo3w shows the flow at its hv side and its highest loading."""
    network = topology.network
    numbers: dict[Label, int] = {}
    row = np.array([numbers.setdefault(label, len(numbers)) for label in network.labels], dtype=int)
    p_mw = np.zeros((len(numbers), len(slots)))
    p_mw[row[topology.winding == 0]] = flow.T[topology.winding == 0]
    each = np.where(np.isinf(network.rating), np.nan, 100 * np.abs(flow) / network.rating)
    loading = np.full(p_mw.shape, np.nan)
    np.fmax.at(loading, row, each.T)
    return {
        "slot": np.repeat(slots, len(numbers)),
        "element_type": np.tile(np.array([name for name, _ in numbers], dtype=object), len(slots)),
        "element": np.tile([index for _, index in numbers], len(slots)),
        "p_mw": p_mw.T.ravel(),
        "loading_percent": loading.T.ravel(),
    }


def price_rows(topology: Topology, slots: Ints, price: Floats) -> dict[str, np.ndarray]:
    """A row per bus in service, from slots x nodes."""
    live = topology.bus_node >= 0
    return {
        "slot": np.repeat(slots, live.sum()),
        "bus": np.tile(topology.buses.table.index[live], len(slots)),
        "price_per_mwh": price[:, topology.bus_node[live]].ravel(),
    }

"""Values per slot and branch or node, as the rows of a long table."""

from collections.abc import Sequence

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.grid.topology import Topology
from pp_vgsp.network import Label
from pp_vgsp.system import System


def split_labels(labels: Sequence[Label]) -> tuple[np.ndarray, np.ndarray]:
    """The columns `element_type` and `element`."""
    types = np.array([name for name, _ in labels], dtype=object)
    return types, np.array([index for _, index in labels], dtype=np.int64)


def branch_rows(
    topology: Topology, system: System, slots: Ints, flow: Floats
) -> dict[str, np.ndarray]:
    """A row per element in service. A trafo3w shows its hv side's flow and its highest loading."""
    network = topology.network
    numbers: dict[Label, int] = {}
    row = np.array([numbers.setdefault(label, len(numbers)) for label in network.labels], dtype=int)
    p_mw = np.zeros((len(numbers), len(slots)))
    p_mw[row[topology.winding == 0]] = flow.T[topology.winding == 0]
    rating, on = system.cases.ratings(slots - system.first).T, np.zeros(p_mw.shape, dtype=bool)
    on[row] = system.cases.in_service(slots - system.first)
    each = np.where(np.isinf(rating), np.nan, 100 * np.abs(flow) / rating)
    loading = np.full(p_mw.shape, np.nan)
    np.fmax.at(loading, row, each.T)
    types, elements = split_labels(list(numbers))
    rows = {
        "slot": np.repeat(slots, len(numbers)),
        "element_type": np.tile(types, len(slots)),
        "element": np.tile(elements, len(slots)),
        "p_mw": p_mw.T.ravel(),
        "loading_percent": loading.T.ravel(),
    }
    return rows if on.all() else {name: each[on.T.ravel()] for name, each in rows.items()}


def price_rows(topology: Topology, slots: Ints, price: Floats) -> dict[str, np.ndarray]:
    """A row per bus in service, from slots x nodes."""
    live = topology.bus_node >= 0
    return {
        "slot": np.repeat(slots, live.sum()),
        "bus": np.tile(topology.buses.table.index[live], len(slots)),
        "price_per_mwh": price[:, topology.bus_node[live]].ravel(),
    }

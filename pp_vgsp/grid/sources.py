"""The uncertain elements in service, as net demand."""

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Ints
from pp_vgsp.grid.elements import Elements
from pp_vgsp.system import Sources
from pp_vgsp.tables.group_bounds import read_joint_band
from pp_vgsp.tables.horizon import Horizon
from pp_vgsp.tables.uncertainty import UNCERTAIN_TYPES, Uncertainties

VANISHING_SCALE = 1e-6  # a scaling that turns MW into W is as good as 0


def read_sources(
    net: pandapowerNet,
    declared: Uncertainties,
    horizon: Horizon,
    elements: dict[str, Elements],
    island: Ints,
) -> tuple[Sources, Ints]:
    """The sources, and the position of each among those `declared`."""
    types = np.array([element_type for element_type, _ in declared.labels], dtype=object)
    index = np.array([element for _, element in declared.labels], dtype=np.int64)
    node = np.full(len(index), -1)
    for name in UNCERTAIN_TYPES:
        kind, mine = elements[name], types == name
        node[mine] = np.where(kind.active, kind.node, -1)[kind.table.positions(index[mine])]
    band, scale = read_joint_band(net, declared, horizon, node >= 0)
    live = np.flatnonzero(node >= 0)

    numbers: dict[tuple[str, int], int] = {}
    group = [
        numbers.setdefault((declared.group[at], where), len(numbers)) if declared.group[at] else -1
        for at, where in zip(live, island[node[live]].tolist(), strict=True)
    ]
    sources = Sources(
        index=declared.index[live],
        labels=tuple(declared.labels[at] for at in live),
        scale=scale,
        node=node[live],
        group=np.array(group, dtype=np.int64),
        band=band,
    )
    return sources, live

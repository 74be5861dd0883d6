"""Elements whose power is known in advance, at the values that `rundcpp` gives them."""

import numpy as np
from pandapower import pandapowerNet
from scipy import sparse

from pp_vgsp.arrays import Bools, Floats
from pp_vgsp.grid.dclines import DcLines
from pp_vgsp.grid.elements import Elements
from pp_vgsp.grid.topology import Topology
from pp_vgsp.system import Fixed
from pp_vgsp.tables.cells import Table

FIXED_TYPES = ("sgen", "load", "storage", "shunt", "ward", "xward", "motor")


def read_fixed(
    net: pandapowerNet, elements: dict[str, Elements], lines: DcLines, topology: Topology
) -> Fixed:
    labels, signs, nodes = [], [np.empty(0)], []
    powers = [np.empty((0, lines.on.shape[1]))]
    for name in FIXED_TYPES:
        kind = elements.get(name)
        if kind is None:
            continue
        rows = kind.active & ~kind.controllable & ~kind.uncertain & ~kind.losable
        if rows.any():
            labels += kind.labels(rows)
            signs.append(np.full(rows.sum(), kind.sign))
            nodes.append(kind.node[rows])
            powers.append((kind.sign * _power(net, kind, rows, topology) * kind.on)[rows] + 0.0)
    p = np.vstack(powers)
    node = np.concatenate([*nodes, lines.receiver])
    entries = np.ones(len(node)), (node, np.arange(len(node)))
    at_nodes = sparse.csr_array(entries, shape=(topology.network.node_count, len(node)))
    demand = at_nodes @ np.vstack([-p, lines.loss_mw[:, None] * lines.on])
    return Fixed(tuple(labels), np.concatenate(signs), p, demand)


def _power(net: pandapowerNet, kind: Elements, rows: Bools, topology: Topology) -> Floats:
    table = kind.table
    if kind.name in ("ward", "xward"):
        power = table.finite("ps_mw", used=rows) + table.finite("pz_mw", used=rows)
    elif kind.name == "motor":
        efficiency = table.finite("efficiency_percent", used=rows)
        table.refuse(rows & (efficiency <= 0), "efficiency_percent", "enter a value above 0.")
        shaft = table.finite("pn_mech_mw", used=rows) * table.finite("loading_percent", used=rows)
        power = shaft * table.finite("scaling", 1.0, rows) / np.where(rows, efficiency, 1.0)
    elif kind.name == "shunt":
        at_bus = topology.buses.vn_kv[topology.buses.rows_of(table, "bus")]
        rated = table.numbers("vn_kv", np.nan)
        table.refuse(rows & (rated <= 0), "vn_kv", "enter a voltage above 0.")
        ratio = np.divide(at_bus, rated, out=np.ones(len(table)), where=rated > 0)
        power = _shunt_power(net, table, rows) * ratio**2
    else:
        return kind.given_power(rows)
    return power[:, None]


def _shunt_power(net: pandapowerNet, shunts: Table, rows: Bools) -> Floats:
    """At rated voltage."""
    tabled = rows & shunts.flags("step_dependency_table", default=False)
    step = shunts.finite("step", used=rows)
    power = shunts.finite("p_mw", used=rows & ~tabled) * step
    steps = Table.of(net, "shunt_characteristic_table")
    for row in np.flatnonzero(tabled):
        found = steps.numbers("id_characteristic") == shunts.numbers("id_characteristic_table")[row]
        found &= steps.numbers("step") == step[row]
        if found.sum() != 1:
            problem = f"net.{steps.name} needs exactly one row for this shunt's step. Add it."
            raise shunts.error(row, "id_characteristic_table", problem)
        power[row] = steps.finite("p_mw", used=found)[found][0]
    return power

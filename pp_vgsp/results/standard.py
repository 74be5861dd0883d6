"""One slot in pandapower's own result tables, as after `rundcopp`."""

from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.grid.buses import ENDS
from pp_vgsp.grid.topology import Topology, read_topology
from pp_vgsp.results.powers import bus_demand, dcline_ends, slot_powers
from pp_vgsp.system import SlotResult, System
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.links import KEYED_TYPES

Columns = dict[str, Any]


def write_standard(net: pandapowerNet, system: System, result: SlotResult) -> None:
    """Fill res_bus and the result table of every element and branch, and set `res_cost`."""
    topology, powers = read_topology(net), slot_powers(system, result)
    voltages = _Voltages(net, topology, system, result)
    links = Table.of(net, "dcline")
    running = [
        index
        for (name, index), on in zip(
            system.units.labels, system.units.on[:, result.slot], strict=True
        )
        if on and name == "dcline"
    ]
    link_on = np.isin(links.index, running)

    demand = bus_demand(net, topology, powers)  # pandapower leaves DC lines out of res_bus
    at_bus = system.network.node_bus >= 0
    demand[topology.buses.table.positions(system.network.node_bus[at_bus])] -= result.unserved[
        at_bus
    ]
    rows = topology.buses.table.positions(Table.of(net, "bus").index)
    node = topology.bus_node[rows]
    price = np.append(result.price, np.nan)[node] * voltages.magnitude[node]
    tables = {
        "bus": voltages.at(node, "") | {"p_mw": demand[rows], "lam_p": price, "lam_q": 0.0},
    }
    for name in KEYED_TYPES:
        table = Table.of(net, name)
        if name == "dcline" and len(table):
            p_from, p_to = dcline_ends(table, powers.per_row(table), link_on)
            tables[name] = {"p_from_mw": p_from, "p_to_mw": p_to, "pl_mw": p_from + p_to}
            for side in ("from", "to"):
                tables[name] |= voltages.at(topology.nodes_of(table, f"{side}_bus"), f"_{side}")
        elif len(table):
            tables[name] = {"p_mw": powers.per_row(table)} | voltages.at(
                topology.nodes_of(table), ""
            )
    for name in ("line", "trafo", "trafo3w", "impedance", "switch"):
        if len(net[name]):
            tables[name] = _branch_columns(Table.of(net, name), topology, voltages, result.flow)

    for name in ("bus", *KEYED_TYPES, *ENDS):
        if name in tables or len(Table.of(net, f"res_{name}")):
            net[f"res_{name}"] = _frame(net, name, tables.get(name, {}))
    net["res_cost"] = float(result.cost)
    net["converged"] = net["OPF_converged"] = True


class _Voltages:
    """Per node, and NaN in a last entry that node -1 picks. Dead islands have NaN too."""

    def __init__(
        self, net: pandapowerNet, topology: Topology, system: System, result: SlotResult
    ) -> None:
        network = topology.network
        alive = np.isin(network.island, network.island[system.injection.indices])
        offset = reference_angles(net, topology)[network.island]
        angle = np.degrees(network.angles(result.injection)) + offset
        self.magnitude = np.append(np.where(alive, 1.0, np.nan), np.nan)
        self.angle = np.append(angle, np.nan) * self.magnitude

    def at(self, node: np.ndarray, side: str) -> Columns:
        return {f"vm{side}_pu": self.magnitude[node], f"va{side}_degree": self.angle[node]}


def reference_angles(net: pandapowerNet, topology: Topology) -> Floats:
    """Per island, the `va_degree` of the external grid at its reference, or else 0."""
    grids, network = Table.of_elements(net, "ext_grid"), topology.network
    node = topology.nodes_of(grids)
    leading = grids.flags("in_service") & np.isin(node, network.reference)
    angles = np.zeros(len(network.reference))
    angles[network.island[node[leading]][::-1]] = grids.numbers("va_degree", 0.0)[leading][::-1]
    return angles


def _branch_columns(table: Table, topology: Topology, voltages: _Voltages, flow: Floats) -> Columns:
    mine = topology.branch_type == table.name
    rows = table.positions(topology.branch_element[mine])
    by_winding = np.full((3, len(table)), np.nan if table.name == "switch" else 0.0)
    by_winding[topology.winding[mine], rows] = flow[mine]
    inflow = (
        by_winding * [[1], [-1], [-1]] if table.name == "trafo3w" else by_winding[0] * [[1], [-1]]
    )
    if table.name == "switch":
        voltage = topology.buses.vn_kv[topology.buses.rows_of(table, "bus")]
        i_ka = np.abs(inflow[0]) / voltage / np.sqrt(3)
        loading = _percent(i_ka, table.numbers("in_ka", np.nan))
        return {
            "p_from_mw": inflow[0],
            "p_to_mw": inflow[1],
            "i_ka": i_ka,
            "loading_percent": loading,
        }

    columns: Columns = {"pl_mw": 0.0, "ql_mvar": 0.0}
    loadings = []
    derating = table.numbers("df", 1.0) * table.numbers("parallel", 1.0)
    for end, p_mw in zip(ENDS[table.name], inflow, strict=True):
        side, bus = end.removesuffix("_bus"), topology.buses.rows_of(table, end)
        i_ka = np.abs(p_mw) / topology.buses.vn_kv[bus] / np.sqrt(3)
        columns |= {f"p_{side}_mw": p_mw + 0.0, f"q_{side}_mvar": 0.0, f"i_{side}_ka": i_ka}
        columns |= voltages.at(topology.bus_node[bus], f"_{side}")
        if table.name == "line":
            columns["i_ka"] = np.maximum(i_ka, columns["i_from_ka"])
            loadings.append(_percent(i_ka, table.numbers("max_i_ka") * derating))
        elif table.name != "impedance":
            rated = table.numbers("sn_mva" if table.name == "trafo" else f"sn_{side}_mva")
            power = i_ka * table.numbers(f"vn_{side}_kv") * np.sqrt(3)
            loadings.append(_percent(power, rated * derating))
    if loadings:
        columns["loading_percent"] = np.max(loadings, axis=0)
    if table.name == "trafo3w":
        network, star = topology.network, np.full(len(table), -1)
        star[rows] = np.where(topology.winding == 0, network.to_node, network.from_node)[mine]
        columns |= voltages.at(star, "_internal")
    return columns


def _percent(value: Floats, rated: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return 100 * value / rated


def _frame(net: pandapowerNet, name: str, values: Columns) -> pd.DataFrame:
    """The result table with pandapower's columns, NaN where a DC study has no value."""
    columns = list(net[f"_empty_res_{name}"].columns)
    columns += [
        column for column in ("lam_p", "lam_q") if column in values and column not in columns
    ]
    data = np.full((len(net[name]), len(columns)), np.nan)
    for position, column in enumerate(columns):
        if column in values:
            data[:, position] = values[column]
    return pd.DataFrame(data, index=net[name].index.copy(), columns=columns)

"""A net after a DC power flow, with the nodes and branches that pandapower made of it."""

from dataclasses import dataclass

import numpy as np
import pandapower as pp
import pandas as pd
from pandapower.pypower.idx_bus import BUS_I

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.errors import InputError
from pp_vgsp.grid.topology import read_topology
from pp_vgsp.grid.unsupported import refuse_unsupported
from pp_vgsp.power_flow import quiet_rundcpp


@dataclass(frozen=True, eq=False)
class Solved:
    net: pp.pandapowerNet
    nodes: Floats  # buses after fusing, and auxiliary ones; MATPOWER's columns come first
    branches: Floats  # between positions in `nodes`
    branch_ranges: dict[str, tuple[int, int]]  # the rows of `branches` that each table became
    held_nodes: Ints  # those where an xward holds the voltage, per row of net.xward
    node_of_bus: pd.Series
    number: Ints  # per node, its bus number in the case

    def nodes_of(self, buses: pd.Series) -> Ints:
        return self.node_of_bus.loc[buses].to_numpy()


def solve(net: pp.pandapowerNet) -> Solved:
    """Run the power flow on `net`, which must be a copy."""
    refuse_unsupported(net)
    read_topology(net)  # names what is broken
    try:
        quiet_rundcpp(net)
    except (UserWarning, pp.ppException, ArithmeticError, LookupError, ValueError) as error:
        raise InputError(
            f"pandapower cannot run a DC power flow on the net ({error}). Correct that first."
        ) from error
    case, lookups = net["_ppc"], net["_pd2ppc_lookups"]
    nodes = case["bus"].real
    node_of_bus = pd.Series(lookups["bus"][net.bus.index], net.bus.index)
    # Fused buses take the least of their numbers, and auxiliary nodes follow the last bus.
    least = pd.Series(net.bus.index + 1).groupby(node_of_bus.to_numpy()).min()
    number = least.reindex(nodes[:, BUS_I].astype(np.int64), fill_value=0).to_numpy(np.int64)
    number[number == 0] = net.bus.index.max() + 2 + np.arange((number == 0).sum())
    held = lookups["bus"][lookups["aux"]["xward"]] if len(net.xward) else np.zeros(0, np.int64)
    ranges = dict(lookups["branch"])
    return Solved(net, nodes, case["branch"].real, ranges, held, node_of_bus, number)


def column(table: pd.DataFrame, name: str, default: float) -> Floats:
    """A column as numbers, with `default` where it or a cell is missing."""
    if name not in table:
        return np.full(len(table), default)
    return pd.to_numeric(table[name], errors="coerce").astype(float).fillna(default).to_numpy()


def texts(table: pd.DataFrame, name: str) -> list[str]:
    return ["" if pd.isna(cell) else str(cell) for cell in table.get(name, [None] * len(table))]


def in_case_order(rows: pd.DataFrame) -> pd.DataFrame:
    """What came from a case keeps its order there, and the rest follows."""
    return rows.sort_values("case_row", kind="stable", ignore_index=True)

"""The programme on a tree of paths: one dispatch per node, so every causal policy is a solution.

Stores may charge and discharge at once here, which only helps. What this programme cannot serve,
nothing can.
"""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.balance import constraint_balance, island_sums
from pp_vgsp.formulation.branches import directed
from pp_vgsp.formulation.keys import Family
from pp_vgsp.formulation.outlook import output_limits
from pp_vgsp.formulation.storage import level_at
from pp_vgsp.solvers.programme import ABSENT, Programme
from pp_vgsp.system import System
from pp_vgsp.theory.paths import Tree

_NODE_STRIDE = 2**22


@dataclass(frozen=True, eq=False)
class Nodes:
    """Some nodes of a tree, with all their ancestors. Demand is `nominal + s * deviation`."""

    ids: Ints
    parent: Ints  # position among these; -1 in the first slot
    slot: Ints
    nominal: Floats  # sources x nodes
    deviation: Floats

    @classmethod
    def of(cls, system: System, tree: Tree, ids: Ints) -> "Nodes":
        parent, slot = tree.parent[ids], tree.slot[ids]
        nominal = system.sources.band.nominal[:, slot]
        position = np.where(parent < 0, -1, np.searchsorted(ids, parent))
        return cls(ids, position, slot, nominal, tree.demand[:, ids] - nominal)

    def keys(self, elements: Ints | int) -> Ints:
        ids = np.arange(elements) if isinstance(elements, int) else elements
        return ids[:, None] * _NODE_STRIDE + self.ids

    def before(self, columns: Ints) -> Ints:
        """The columns (elements x nodes) of each node's parent."""
        return np.where(self.parent < 0, ABSENT, columns[:, self.parent])

    def demand(self, system: System, covered: float) -> Floats:
        """Grid nodes x tree nodes."""
        uncertain = self.nominal + covered * self.deviation
        return system.fixed.demand[:, self.slot] + system.source_nodes @ uncertain


@dataclass(frozen=True, eq=False)
class TreeStores:
    level: Ints  # columns, stores x nodes
    discharge: Ints  # rows from here on
    charge: Ints
    step: Ints
    full: Ints
    final: Ints


@dataclass(frozen=True, eq=False)
class TreeModel:
    system: System
    nodes: Nodes
    programme: Programme
    covered: Ints  # s times `scale`
    scale: float
    output: Ints  # (units + stores) x nodes
    balance: Ints  # rows, islands x nodes
    stores: TreeStores
    factors: Floats  # lines x grid nodes
    limit: Floats  # per line
    flow: Ints  # rows, lines x nodes


def build_tree_model(
    system: System, nodes: Nodes, watched: Ints, least: float, most: float
) -> TreeModel:
    """`watched` lists (line, node id). s lies in [least, most], which does not straddle 1."""
    programme = Programme()
    band = system.sources.band
    scale = float((band.high - band.low).sum(axis=0).max(initial=1.0))
    covered = programme.variables(Family.COVERED, 0, least * scale, most * scale)
    lower, upper = output_limits(system, nodes.slot)
    lower[len(system.units) :], upper[len(system.units) :] = -np.inf, np.inf
    output = programme.variables(Family.BASE, nodes.keys(len(lower)), lower, upper)
    nominal = nodes.demand(system, 0.0)
    deviation = system.source_nodes @ nodes.deviation / scale

    islands = nodes.keys(len(system.network.reference))
    balance = constraint_balance(programme, system, output, nominal, islands)
    programme.add(balance, covered, -island_sums(system, deviation))

    watched = watched[np.isin(watched[:, 1], nodes.ids)]
    lines, line = np.unique(watched[:, 0], return_inverse=True)
    node = np.searchsorted(nodes.ids, watched[:, 1])
    factors, limit = directed(system.network, lines)
    where = np.zeros((len(lines), len(nodes.ids)), dtype=bool)
    where[line, node] = True
    spare = limit[:, None] + factors @ nominal
    flow = programme.rows(Family.FLOW, nodes.keys(lines), upper=spare, where=where)
    programme.add(flow[line, node][:, None], output.T[node], (factors @ system.injection)[line])
    programme.add(flow, covered, -factors @ deviation)

    _constraint_ramp(programme, system, nodes, output[: len(system.units)])
    _constraint_curtailment(programme, system, nodes, output, covered, scale, beyond=least >= 1)
    stores = _constraint_storage(programme, system, nodes, output[len(system.units) :])
    return TreeModel(
        system, nodes, programme, covered, scale, output, balance, stores, factors, limit, flow
    )


def _constraint_ramp(programme: Programme, system: System, nodes: Nodes, output: Ints) -> None:
    units = system.units
    start = np.where(nodes.parent < 0, units.initial[:, None], 0.0)
    least = np.nan_to_num(start - units.ramp_down[:, nodes.slot], nan=-np.inf, neginf=-np.inf)
    most = np.nan_to_num(start + units.ramp_up[:, nodes.slot], nan=np.inf, posinf=np.inf)
    rows = programme.rows(Family.RAMP_UP, nodes.keys(len(units)), least, most)
    programme.add(rows, output)
    programme.add(rows, nodes.before(output), -1.0)


def _constraint_curtailment(
    programme: Programme,
    system: System,
    nodes: Nodes,
    output: Ints,
    covered: Ints,
    scale: float,
    beyond: bool,
) -> None:
    """What is available is convex in s. This line lies above it, and meets it at s = 1."""
    units = np.flatnonzero(system.units.curtails >= 0)
    nominal = nodes.nominal[system.units.curtails[units]]
    deviation = nodes.deviation[system.units.curtails[units]]
    at_one = np.minimum(nominal + deviation, 0.0)
    slope = np.minimum(deviation, 0.0) if beyond else at_one - np.minimum(nominal, 0.0)
    rows = programme.rows(Family.LOWER, nodes.keys(units), lower=at_one - slope)
    programme.add(rows, output[units])
    programme.add(rows, covered, -slope / scale)


def _constraint_storage(
    programme: Programme, system: System, nodes: Nodes, power: Ints
) -> TreeStores:
    stores = system.stores
    keys, theta = nodes.keys(len(stores)), stores.round_trip[:, None]
    least, most = stores.p_min[:, nodes.slot], stores.p_max[:, nodes.slot]
    out, into = (programme.variables(f, keys) for f in (Family.DISCHARGE, Family.CHARGE))
    # A store that must charge, or discharge, has a limit on the far side of zero.
    programme.set_bounds(
        power, np.where(least > 0, least, -np.inf), np.where(most < 0, most, np.inf)
    )
    net = programme.rows(Family.RESERVE, keys, 0.0, 0.0)
    discharge = programme.rows(Family.DISCHARGE, keys, upper=np.maximum(most, 0.0))
    charge = programme.rows(Family.CHARGE, keys, lower=np.minimum(least, 0.0))
    programme.add(net, power, -1.0)
    for rows in (net, discharge):
        programme.add(rows, out)
    for rows in (net, charge):
        programme.add(rows, into, -1.0)

    level = programme.variables(Family.LOW_TRACK, keys)
    start = level_at(system, stores.initial_soc)[:, None] * (nodes.parent < 0)
    step = programme.rows(Family.LOW_TRACK, keys, start, start)
    programme.add(step, nodes.before(level), -1.0)
    programme.add(step, out)
    programme.add(step, into, -theta)
    full = programme.rows(Family.HIGH_TRACK, keys, upper=level_at(system, 1.0)[:, None])
    least_level = level_at(system, stores.final_soc)[:, None]
    final = programme.rows(Family.FINAL, keys, least_level, where=nodes.slot == system.slots - 1)
    for rows in (step, full, final):
        programme.add(rows, level)
    return TreeStores(level, discharge, charge, step, full, final)

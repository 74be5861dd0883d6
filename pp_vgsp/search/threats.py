"""Finds the paths that a solution on a tree is least ready for.

A stress weighs the grid's nodes: all alike for an island's balance, or by the prices that binding
branches cause. From every node of the tree, each source dashes the way that its weight hurts, and
every unit ramps the way that helps. What is left must come from the stores.
"""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.outlook import output_limits
from pp_vgsp.formulation.storage import level_at
from pp_vgsp.formulation.tree import Nodes
from pp_vgsp.system import System
from pp_vgsp.theory.paths import dash

_MOST_PRICED = 4
_HARMLESS_MW = 1e-4


@dataclass(frozen=True, eq=False)
class Stress:
    """Every dispatch has `weight @ (demand - injection) <= allowance`."""

    weight: Floats  # per grid node, at most 1 in size
    allowance: float

    def direction(self, system: System) -> Floats:
        weight = self.weight[system.sources.node]
        return np.where(np.abs(weight) > 1e-9, np.sign(weight), np.sign(self.weight.sum()) or 1.0)


@dataclass(frozen=True, eq=False)
class Threat:
    shortfall: float  # MW
    node: int  # id in the tree
    path: Floats  # what follows that node, up to the slot that hurts most


def island_stresses(system: System) -> list[Stress]:
    island = system.network.island
    return [
        Stress(sign * (island == each), 0.0)
        for each in np.unique(island[system.sources.node])
        for sign in (1.0, -1.0)
    ]


def priced_stresses(
    system: System, balance: Floats, flow: Floats, factors: Floats, limit: Floats
) -> list[Stress]:
    """The strongest distinct stresses in the duals of `balance` and `flow` rows (... x cases)."""
    found: list[Stress] = []
    strength = np.abs(flow).sum(axis=0)
    for case in np.argsort(-strength, kind="stable")[: min(np.count_nonzero(strength > 1e-9), 50)]:
        weight = balance[system.network.island, case] + flow[:, case] @ factors
        size = np.abs(weight).max()
        if size > 1e-9 and all(np.abs(weight / size - seen.weight).max() > 0.05 for seen in found):
            found.append(Stress(weight / size, float(-flow[:, case] @ limit / size)))
    return found[:_MOST_PRICED]


def threats(
    system: System, nodes: Nodes, covered: float, output: Floats, level: Floats, stress: Stress
) -> list[Threat]:
    """The worst threat from each slot. `output` and `level` are the solution's, per node."""
    units, stores, band = system.units, system.stores, system.sources.band
    weight = stress.weight @ system.injection
    least, most = output_limits(system, np.arange(system.slots))
    curtailing = np.flatnonzero(units.curtails >= 0)
    least[curtailing] = np.minimum(band.low[units.curtails[curtailing]], 0.0)
    helps = np.where(weight[:, None] > 0, most, -least).clip(max=1e9)
    of_unit, of_store = np.split(np.abs(weight), [len(units)])
    rising, discharging = np.split(weight > 0, [len(units)])
    travel = np.cumsum(
        np.where(rising[:, None], units.ramp_up, units.ramp_down).clip(max=1e7), axis=1
    )
    position = np.where(rising, 1.0, -1.0)[:, None] * output[: len(units)]
    power = of_store @ helps[len(units) :]
    room = (level_at(system, 1.0)[:, None] - level) / stores.round_trip[:, None]
    energy = of_store @ np.where(discharging[:, None], level, room)
    of_source, direction = stress.weight[system.sources.node], stress.direction(system)
    known = stress.weight @ system.fixed.demand + (1 - covered) * of_source @ band.nominal

    found = []
    for slot in np.unique(nodes.slot[nodes.slot < system.slots - 1]):
        here: Ints = np.flatnonzero(nodes.slot == slot)
        later = slice(slot + 1, None)
        paths = dash(band, slot, (nodes.nominal + nodes.deviation)[:, here].T, direction)
        reached = position.T[here, :, None] + (travel[:, later] - travel[:, slot, None])
        supplied = of_unit @ np.minimum(reached, helps[: len(units), later])
        missing = known[later] + covered * (of_source @ paths) - supplied - stress.allowance
        drained = np.cumsum(missing, axis=1) - energy[here, None]
        shortfall = np.maximum(missing - power[later], drained / np.arange(1, missing.shape[1] + 1))
        for case in np.argsort(-shortfall.max(axis=1), kind="stable")[:2]:
            if shortfall[case].max() > _HARMLESS_MW:
                end = max(
                    shortfall[case].argmax(), drained[case].argmax() * (drained[case].max() > 0)
                )
                path = paths[case, :, : end + 2]
                found.append(Threat(float(shortfall[case].max()), int(nodes.ids[here[case]]), path))
    return found

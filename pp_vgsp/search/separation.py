"""Cuts that make each node of a tree ready for the paths that leave it at full speed.

A stress weighs the grid's nodes: all alike for an island's balance, or by the prices that binding
branches cause. In a dash every source runs the way that its weight hurts, and every unit ramps the
way that helps. What is left must come from the stores, which is a convex condition on the node.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.output import output_limits
from pp_vgsp.search import settings
from pp_vgsp.solvers.solution import Solution
from pp_vgsp.system import Limit, System
from pp_vgsp.theory.paths import dashes

_HARMLESS_MW = 1e-5
_CELLS_AT_ONCE = 2**21
_FAR_MW = 1e7


@dataclass(frozen=True, eq=False)
class Stress:
    """Every dispatch has `weight @ (demand - injection) <= allowance`."""

    weight: Floats  # per grid node, at most 1 in size
    allowance: float

    def direction(self, system: System) -> Floats:
        """Per source: the way that hurts, and by how much."""
        weight = self.weight[system.sources.node]
        return np.where(np.abs(weight) > 1e-9, weight, 1e-9 * (np.sign(self.weight.sum()) or 1.0))


class Cuts(NamedTuple):
    """`coefficients` times a node's `readiness` is at least `least`. A row per cut."""

    node: Ints  # id in the tree
    direction: Floats  # per source
    length: Ints  # slots of the dash
    coefficients: Floats
    least: Floats


def readiness(model: Model) -> Ints:
    """Nodes x columns: the units' outputs, the stores' levels and rooms, the options, and s."""
    shared = np.append(model.added, model.covered)[:, None].repeat(len(model.steps.ids), 1)
    own = model.output[: len(model.system.units)], model.storage.level, model.storage.room
    return np.vstack([*own, shared]).T


def island_stresses(system: System) -> list[Stress]:
    island = system.network.island
    return [
        Stress(sign * (island == each), 0.0)
        for each in np.unique(island[system.sources.node])
        for sign in (1.0, -1.0)
    ]


def priced_stresses(model: Model, solution: Solution, known: list[Stress]) -> list[Stress]:
    """The strongest stresses in the duals of the branch rows that differ from those `known`."""
    balance, flow = solution.dual(model.balance), solution.dual(model.flow.rows).clip(max=0.0)
    flow *= model.flow.lasting[:, None]
    strength, found = -flow.sum(axis=0), list(known)
    count = np.count_nonzero(strength > 1e-9 + 1e-4 * strength.max(initial=0.0))
    for step in np.argsort(-strength, kind="stable")[: min(count, 50)]:
        weight = balance[model.system.network.island, step] + flow[:, step] @ model.flow.factors
        size = np.abs(weight).max()
        if size > 1e-9 and all(np.abs(weight / size - seen.weight).max() > 0.05 for seen in found):
            found.append(Stress(weight / size, float(-flow[:, step] @ model.flow.limit / size)))
    return found[len(known) :][: settings.MOST_PRICED_STRESSES]


def violated_cuts(model: Model, solution: Solution, demand: Floats, stress: Stress) -> list[Cuts]:
    """For each node the cut that the solution breaks most. `demand` is sources x nodes."""
    system, slot = model.system, model.steps.slot
    length = min(system.slots - 1, max(settings.DASH_SLOTS, system.slots // 2))
    nodes = np.flatnonzero(slot < system.slots - 1)
    count = max(_CELLS_AT_ONCE // max(length * (len(system.units) + len(system.sources)), 1), 1)
    state = solution.value(readiness(model))
    return [
        _cuts(model, stress, some, state[some], demand[:, some], length)
        for some in np.split(nodes, range(count, len(nodes), count))
        if len(some)
    ]


def _cuts(
    model: Model, stress: Stress, nodes: Ints, state: Floats, demand: Floats, length: int
) -> Cuts:
    """Arrays are ... x nodes x slots ahead."""
    system, band = model.system, model.system.sources.band
    units, theta, now = system.units, system.stores.round_trip, model.steps.slot[nodes, None]
    ahead = np.arange(1, length + 1)
    inside, later = now + ahead < system.slots, np.minimum(now + ahead, system.slots - 1)
    weight = stress.weight @ system.injection
    helping, size = weight > 0, np.abs(weight)
    least, most = output_limits(system, np.arange(system.slots))
    least[system.curtailers[0]] = 0.0
    cap = np.where(helping[:, None], most, -least).clip(max=1e3 * _FAR_MW)
    of_unit, of_store = np.split(size, [len(units)])
    rising, giving = np.split(helping, [len(units)])

    # A source that may be curtailed hurts by its surplus only where it draws power.
    of_source, direction = stress.weight[system.sources.node], stress.direction(system)
    reached, whole_dash = dashes(band, now[:, 0], demand, direction, length)
    nominal = band.nominal[:, later]
    deviation = reached - nominal
    relieved = system.curtailable & (of_source < 0)
    nominal[relieved], deviation[relieved] = nominal[relieved].clip(0), deviation[relieved].clip(0)
    swing = np.tensordot(of_source, deviation, 1) / model.scale

    travel = np.cumsum(
        np.where(rising[:, None], units.ramp_up, units.ramp_down).clip(max=_FAR_MW), 1
    )
    travel = travel[:, later] - travel[:, now]
    sign = np.where(rising, 1.0, -1.0)
    ramping = (sign * state[:, : len(units)]).T[..., None] + travel < cap[: len(units), later]
    ramping &= travel < _FAR_MW / 2
    known = (stress.weight @ system.fixed.demand)[later] + np.tensordot(of_source, nominal, 1)
    known -= (
        np.tensordot(of_unit, np.where(ramping, travel, cap[: len(units), later]), 1)
        + stress.allowance
    )
    signed = (of_unit * sign)[:, None, None] * ramping
    missing = (
        known + swing * state[:, -1:] - np.einsum("unj,nu->nj", signed, state[:, : len(units)])
    )

    # The stores' power, with what each option adds. By its losses, a store can take in more.
    power = np.zeros((1 + len(model.added), len(theta), system.slots))
    power[0] = cap[len(units) :]
    for option, (limit, resource, amount) in model.reinforcement.effects(Limit.MAX_P, Limit.MIN_P):
        if helping[resource] == (limit is Limit.MAX_P):
            power[1 + option, resource - len(units)] += amount
    held_at_most = np.zeros(power.shape[:2])
    held_at_most[0] = system.stores.max_e_mwh
    for option, (_, resource, amount) in model.reinforcement.effects(Limit.ENERGY):
        held_at_most[1 + option, resource - len(units)] += amount
    leaked = (of_store * ~giving * system.level_per_mwh * held_at_most) @ system.stores.leak
    wasted = ((of_store * ~giving * (1 - theta)) @ power + leaked)[:, later]
    power = (of_store @ power)[:, later]
    chosen = np.column_stack([np.ones(len(nodes)), state[:, len(units) + 2 * len(theta) : -1]])
    stored = np.concatenate([of_store * giving, of_store * ~giving])
    # Where all stores give, what they take in meanwhile comes back only after its losses.
    kept = theta[of_store > 0].max(initial=0.0) if not (of_store * ~giving).any() else 1.0
    counted = np.where(missing < 0, kept, 1.0)
    summed = np.cumsum(counted * missing - np.einsum("onj,no->nj", wasted, chosen), axis=1)
    # A store drains from where it stands, or later from full, having filled up meanwhile.
    whole = np.tile(of_store, 2)
    held = state[:, len(units) : len(units) + 2 * len(theta)]
    refilled = np.minimum.accumulate(summed, axis=1) + held @ (whole - stored)[:, None]
    drained = summed - np.minimum(refilled, 0.0) - held @ stored[:, None]
    short = np.hstack([missing - np.einsum("onj,no->nj", power, chosen), drained / np.sqrt(ahead)])
    short[~np.tile(inside & whole_dash[:, None], 2)] = 0.0

    cut = np.flatnonzero(short.max(axis=1) > _HARMLESS_MW)
    for_energy, last = (each[:, None] for each in np.divmod(short[cut].argmax(axis=1), length))
    from_full = np.take_along_axis(refilled[cut], last, axis=1) < 0
    filled = np.where(ahead <= last + 1, summed[cut], np.inf).argmin(axis=1)[:, None]
    draining = (ahead > (filled + 1) * from_full) & (ahead <= last + 1)
    terms = np.where(for_energy, counted[cut] * draining, ahead == last + 1)
    spare = (np.where(for_energy, wasted[:, cut], power[:, cut]) * (terms > 0)).sum(axis=2)
    coefficients = [
        (signed[:, cut] * terms).sum(axis=2).T,
        for_energy * np.where(from_full, whole, stored),
        spare[1:].T,
        -(swing[cut] * terms).sum(axis=1, keepdims=True),
    ]
    needed = (known[cut] * terms).sum(axis=1) - spare[0]
    directions = np.tile(direction, (len(cut), 1))
    return Cuts(
        model.steps.ids[nodes[cut]], directions, last[:, 0] + 1, np.hstack(coefficients), needed
    )

"""Storage energy on every path: (5), (6) and (37).

Two tracks bracket a store's level, so that no plan relies on charging and discharging at once.
Levels are what can be delivered above the minimum, in MW-slots.
"""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.keys import Family, key
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.output import Sides
from pp_vgsp.formulation.shares import Shares
from pp_vgsp.solvers.programme import ABSENT, Programme
from pp_vgsp.system import System
from pp_vgsp.theory.pairs import Pairs


@dataclass(frozen=True, eq=False)
class Storage:
    low: Ints  # rows, stores x slots: one step of each track
    high: Ints
    final: Ints  # rows, per store
    reserves: Ints  # rows, stores x the four of `reserve_needs`
    reserved: Ints  # columns, stores x (power, the energy that its pairs start with, their room)


def level_per_mwh(system: System) -> Floats:
    return system.stores.discharge_efficiency / system.slot_hours


def level_at(system: System, soc: Floats | float) -> Floats:
    stores = system.stores
    return (soc * stores.max_e_mwh - stores.min_e_mwh) * level_per_mwh(system)


def reserve_needs(pairs: Pairs) -> Floats:
    """What each pair asks of its store: power, energy held, room, and both together."""
    room = pairs.energy - pairs.most_level
    return np.column_stack([pairs.power, pairs.least_level, room, pairs.energy])


def constraint_storage(
    programme: Programme,
    outlook: Outlook,
    base: Ints,
    shares: Shares,
    power: Sides,
    may_waste: bool,
) -> Storage:
    """`may_waste` lets the upper track lose energy at will: a relaxation, never a certificate."""
    system, scale = outlook.system, outlook.scale
    first, count = len(system.units), len(system.stores)
    stores, keys = np.arange(count), outlook.keys(count)
    theta = system.stores.round_trip[:, None]

    reserved = programme.variables(Family.RESERVE, key(stores[:, None], np.arange(3)))
    reserves = programme.rows(Family.RESERVE, key(stores[:, None], np.arange(4)), lower=0.0)
    programme.add(reserves[:, :3], reserved)
    programme.add(reserves[:, 3:], reserved[:, 1:])
    owner = np.vstack([reserves, np.full(4, ABSENT)])[outlook.pairs.store[shares.pair]]
    programme.add(owner, shares.steady[:, None], -reserve_needs(outlook.pairs)[shares.pair] / scale)
    paired_power, held, room = reserved.T
    programme.set_bounds(paired_power[(outlook.discharging & outlook.unseen).any(axis=1)], 0.0, 0.0)
    programme.add(power.upper[first:], paired_power[:, None], 1.0 * outlook.unseen)
    programme.add(power.lower[first:], paired_power[:, None], -1.0 * outlook.unseen)

    own = np.flatnonzero(shares.resource >= first)
    store, group = shares.resource[own] - first, shares.group[own]

    def add_power(rows: Ints, deviation: Floats, factor: Floats) -> None:
        programme.add(rows, base[first:], factor)
        programme.add(rows[store], shares.varying[own], factor[store] * deviation[group] / scale)

    def track(family: Family, lower: Floats | float, upper: Floats | float) -> tuple[Ints, Ints]:
        start = level_at(system, outlook.soc)[:, None] * (outlook.slots == outlook.first)
        level = programme.variables(family, keys, lower, upper)
        rows = programme.rows(family, keys, start, start)
        programme.add(rows, level)
        programme.add(rows[:, 1:], level[:, :-1], -1.0)
        return level, rows

    # psi(power) = theta * power + (1 - theta) * discharge
    discharge = programme.variables(Family.DISCHARGE, keys, where=theta < 1)
    positive = programme.rows(Family.DISCHARGE, keys, upper=0.0, where=theta < 1)
    add_power(positive, outlook.above, np.ones((count, 1)))
    programme.add(positive, discharge, -1.0)

    low_level, low = track(Family.LOW_TRACK, 0.0, np.inf)
    add_power(low, outlook.above, theta)
    programme.add(low, discharge, 1 - theta)
    _, high = track(Family.HIGH_TRACK, -np.inf, level_at(system, 1.0)[:, None])
    add_power(high, outlook.below, np.where(outlook.discharging, 1.0, theta))
    programme.add(high, discharge, (1 - theta) * may_waste)
    # From the first unseen slot on, the tracks leave the pairs their energy and their room.
    handover = slice(int(outlook.observed), int(outlook.observed) + 1)
    programme.add(low[:, handover], held[:, None])
    programme.add(high[:, handover], room[:, None], -1.0)

    final = programme.rows(Family.FINAL, stores, lower=level_at(system, system.stores.final_soc))
    programme.add(final, low_level[:, -1])
    return Storage(low, high, final, reserves, reserved)

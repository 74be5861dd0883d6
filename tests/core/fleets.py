"""Small synthetic fleets, and the cost of every commitment by a model written apart."""

from dataclasses import dataclass
from itertools import groupby, product

import numpy as np
import pandapower as pp
from scipy.optimize import linprog

import pp_vgsp as vg
from tests.core.nets import add_gen, empty_net


@dataclass
class Unit:
    """Times are in hours and ramps in MW an hour."""

    least: float
    most: float
    price: float
    no_load: float = 0.0
    ramp: float | None = None
    up: float = 0
    down: float = 0
    hot: float = 0.0
    cold: float = 0.0  # from two hours off on
    stop: float = 0.0
    hours: float | None = None
    initial: float | None = None
    start_level: float | None = None
    stop_level: float | None = None


def fleet_net(units, load, slot_minutes=60, dear=None):
    """One bus. `dear` is the capacity of one more unit, which is always on and costs 300."""
    net = empty_net(1, len(load), slot_minutes)
    for unit in units:
        gen = add_gen(net, 0, unit.most, unit.price, least=unit.least)
        net.poly_cost.loc[gen, "cp0_eur"] = unit.no_load
        if unit.ramp is not None or unit.initial is not None:
            vg.set_ramp(net, "gen", gen, unit.ramp and unit.ramp / 60, initial_p_mw=unit.initial)
        vg.set_commitment(
            net,
            "gen",
            gen,
            60 * unit.up,
            60 * unit.down,
            {0: unit.hot, 120: max(unit.hot, unit.cold)},
            unit.stop,
            unit.hours and 60 * unit.hours,
            startup_p_mw=unit.start_level,
            shutdown_p_mw=unit.stop_level,
        )
    if dear:
        add_gen(net, 0, dear, 300.0)
    vg.set_profile(net, "load", pp.create_load(net, 0, 0.0), "p_mw", load)
    return net


def random_fleet(seed, slots):
    rng, units = np.random.default_rng(seed), []

    def sometimes(value):
        return value if rng.random() < 0.6 else None

    for _ in range(3):
        least, hours = rng.choice([0.0, 10.0, 25.0]), sometimes(rng.choice([-3, -1, -0.5, 0.5, 2]))
        unit = Unit(least, least + rng.uniform(30, 60), rng.uniform(10, 50), rng.uniform(0, 300))
        unit.ramp, unit.hours = sometimes(rng.uniform(12, 40)), hours
        unit.up, unit.down = rng.choice([0, 1, 1.5, 3, 9], 2)
        unit.hot, unit.cold, unit.stop = rng.uniform(0, [200, 900, 100])
        unit.start_level, unit.stop_level = (sometimes(least + rng.uniform(0, 30)) for _ in "ab")
        unit.initial = None if hours and hours < 0 else sometimes(least + rng.choice([0.0, 20.0]))
        units.append(unit)
    return units, rng.uniform(55, 135, slots)


def switching_cost(unit, on):
    """For hourly states. None where they break a minimum time."""
    runs = [[state, len(list(same))] for state, same in groupby(on)]
    if unit.hours is None:
        runs[0][1] = np.inf
    elif runs[0][0] == (unit.hours > 0):
        runs[0][1] += abs(unit.hours)
    else:
        runs.insert(0, [unit.hours > 0, abs(unit.hours)])
    if any(length < (unit.up if state else unit.down) for state, length in runs[:-1]):
        return None
    start = [unit.hot if length < 2 else max(unit.hot, unit.cold) for _, length in runs]
    return sum(unit.stop if state else start[at] for at, (state, _) in enumerate(runs[:-1]))


def commitments(units, hours):
    """Each that keeps the minimum times, as units x hours, with what its switching costs."""
    own = [
        [
            (on, cost)
            for on in product((False, True), repeat=hours)
            if (cost := switching_cost(unit, on)) is not None
        ]
        for unit in units
    ]
    for chosen in product(*own):
        yield np.array([on for on, _ in chosen]), sum(cost for _, cost in chosen)


def moves(unit, was_on, on, slot_hours):
    """The largest rise and fall."""
    ramp = 1e4 if unit.ramp is None else unit.ramp * slot_hours

    def jump(level):
        return max(ramp, unit.least) if level is None else min(level, unit.least + ramp)

    rise = jump(unit.start_level) if on and not was_on else ramp
    return rise, jump(unit.stop_level) if was_on and not on else ramp


def dispatch_cost(units, on, load, slot_hours, dear):
    """`on` is units x slots. None where it cannot serve the load."""
    slots, rows, limits = len(load), [], []
    column = np.arange((len(units) + 1) * slots).reshape(-1, slots)
    for at, unit in enumerate(units):
        initial = 0.0 if unit.hours and unit.hours < 0 else unit.initial
        was_on = [bool(initial) or (unit.hours or 0) > 0, *on[at]]
        for slot in range(initial is None, slots):
            row, before = np.zeros(column.size), 0.0 if slot else initial
            row[column[at, slot]], row[column[at, slot - 1]] = 1, -bool(slot)
            rise, fall = moves(unit, was_on[slot], on[at, slot], slot_hours)
            rows += [row, -row]
            limits += [rise + before, fall - before]
    bounds = [
        (u.least * s, u.most * s) for u, states in zip(units, on, strict=True) for s in states
    ]
    prices = np.repeat([*(unit.price for unit in units), 300.0], slots)
    balance = np.tile(np.eye(slots), len(units) + 1)
    found = linprog(prices, rows, limits, balance, load, [*bounds, *[(0, dear)] * slots])
    no_load = sum(unit.no_load * states.sum() for unit, states in zip(units, on, strict=True))
    return slot_hours * (found.fun + no_load) if found.status == 0 else None


def cheapest_by_enumeration(units, load, per_hour, dear):
    costs = [np.inf]
    for on, switching in commitments(units, len(load) // per_hour):
        on = on.repeat(per_hour, axis=1)
        least, most = (np.array([getattr(u, end) for u in units]) @ on for end in ("least", "most"))
        if (least <= load).all() and (most + dear >= load).all():
            cost = dispatch_cost(units, on, load, 1 / per_hour, dear)
            costs.append(np.inf if cost is None else cost + switching)
    return min(costs)

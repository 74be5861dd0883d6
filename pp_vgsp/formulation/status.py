"""Whether each unit is on, starts or stops: minimum times, and what switching costs.

It is the three-variable formulation, with each start matched to the stop before it (Knueven,
Ostrowski and Watson, "On mixed-integer programming formulations for the unit commitment problem").
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pp_vgsp.arrays import Bools, Ints
from pp_vgsp.formulation.fleet import Fleet
from pp_vgsp.formulation.keys import Family, key
from pp_vgsp.solvers.programme import ABSENT, Programme
from pp_vgsp.switching import LONG_MINUTES


@dataclass(frozen=True, eq=False)
class Status:
    """Columns, as units x steps."""

    fleet: Fleet
    programme: Programme
    on: Ints
    start: Ints
    stop: Ints

    @cached_property
    def by_slot(self) -> tuple[Ints, Ints, Ints]:
        """The same per slot. Starts and stops fall on a step's first slot."""
        first = np.arange(self.fleet.system.slots) % self.fleet.step == 0
        on, start, stop = map(self.fleet.per_slot, (self.on, self.start, self.stop))
        return on, np.where(first, start, ABSENT), np.where(first, stop, ABSENT)

    def counted(self, switches: Ints) -> Ints:
        """Without those in the first step of a unit whose first state is free."""
        counted = switches.copy()
        counted[np.isnan(self.fleet.terms.initial_minutes), 0] = ABSENT
        return counted


def variable_status(programme: Programme, fleet: Fleet, at_least: Bools | bool = False) -> Status:
    count, steps = fleet.may_be_on.shape
    keys = key(np.arange(count)[:, None], np.arange(steps))
    least = fleet.must_be_on | at_least
    on = programme.variables(Family.ON, keys, least, fleet.may_be_on, integer=True)
    follows = (np.arange(steps) > 0) | ~np.isnan(fleet.was_on[:, None])
    start, stop = (
        programme.variables(Family.SWITCH, key(side, keys), 0.0, 1.0, follows, integer=True)
        for side in range(2)
    )
    status = Status(fleet, programme, on, start, stop)
    before = np.nan_to_num(fleet.was_on[:, None]) * (np.arange(steps) == 0)
    change = programme.rows(Family.ON, keys, before, before, follows)
    programme.add(change, on)
    programme.add(change[:, 1:], on[:, :-1], -1.0)
    programme.add(change, start, -1.0)
    programme.add(change, stop)

    for side, (switches, minutes) in enumerate(
        ((start, fleet.terms.min_up), (stop, fleet.terms.min_down))
    ):
        length, counted = fleet.in_steps(minutes), status.counted(switches)
        lasts = programme.rows(Family.SWITCH, key(side, keys), upper=float(side))
        programme.add(lasts, on, 1.0 if side else -1.0)
        programme.add(lasts, switches)
        for ago in range(1, length.max(initial=0)):
            programme.add(lasts[length > ago, ago:], counted[length > ago, :-ago])
    return status


def objective_switching(status: Status) -> None:
    """Every start is charged as a cold one, and gets back what an earlier stop saves it."""
    programme, fleet, terms = status.programme, status.fleet, status.fleet.terms
    start, stop = status.counted(status.start), status.counted(status.stop)
    count, steps = start.shape
    cold = terms.cost_of_start(np.full((count, 1), LONG_MINUTES))
    programme.minimise(start, cold)
    programme.minimise(stop, terms.stop_cost[:, None])
    no_load = fleet.system.costs.constant[fleet.unit] * fleet.system.slot_hours
    programme.minimise(status.by_slot[0], no_load)

    varies = (terms.start_cost < cold).any(axis=1, keepdims=True)
    keys, minutes = (
        key(np.arange(count)[:, None], np.arange(steps)),
        np.arange(steps) * fleet.step_minutes,
    )
    starts, stops = (
        programme.rows(Family.WARM, key(side, keys), upper=0.0, where=varies) for side in range(2)
    )
    programme.add(starts, start, -1.0)
    programme.add(stops, stop, -1.0)
    saving = cold - terms.cost_of_start(np.tile(minutes, (count, 1)))
    saving[np.arange(steps) < np.maximum(fleet.in_steps(terms.min_down), 1)[:, None]] = 0.0
    for off in np.flatnonzero(saving.any(axis=0)):
        named = key(off, keys[:, off:])
        warm = programme.variables(Family.WARM, named, where=saving[:, [off]] > 0)
        programme.add(starts[:, off:], warm)
        programme.add(stops[:, :-off], warm)
        programme.minimise(warm, -saving[:, [off]])

    was_off = np.where(terms.initial_minutes < 0, -terms.initial_minutes, LONG_MINUTES)
    saving = cold - terms.cost_of_start(was_off[:, None] + minutes)
    warm = programme.variables(Family.WARM, key(0, keys), where=saving > 0)
    programme.add(starts, warm)
    once = programme.rows(Family.WARM, key(2, keys[:, :1]), upper=1.0, where=saving[:, :1] > 0)
    programme.add(once, warm)
    programme.minimise(warm, -saving)


def constraint_other_than(status: Status, on: Bools) -> None:
    differs = status.programme.rows(Family.CUT, 0, lower=1.0 - on.sum())
    status.programme.add(differs, status.on, np.where(on, -1.0, 1.0))

"""The units that a programme switches, and the limits that go with each of their states."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pp_vgsp.arrays import Bools, Floats, Ints
from pp_vgsp.switching import ROUNDING_MINUTES, Switching, allowed_moves, nearest_to_zero
from pp_vgsp.system import System


class Allowance(NamedTuple):
    """The largest move one way into each slot, by what the unit does there: units x slots."""

    running: Floats
    starting: Floats
    stopping: Floats


@dataclass(frozen=True, eq=False)
class Fleet:
    """`system` has every unit on that can be, and the rows here are those of `terms`."""

    system: System
    terms: Switching
    step: int  # slots between two chances to switch
    must_be_on: Bools  # units x steps
    may_be_on: Bools

    @property
    def unit(self) -> Ints:
        return self.terms.unit

    @cached_property
    def least(self) -> Floats:
        return self.system.units.p_min[self.unit]

    @cached_property
    def most(self) -> Floats:
        return self.system.units.p_max[self.unit]

    @property
    def step_minutes(self) -> float:
        return self.step * self.terms.slot_minutes

    def in_steps(self, minutes: Floats) -> Ints:
        """Rounded up, and to the horizon at most."""
        steps = np.ceil((np.nan_to_num(minutes) - ROUNDING_MINUTES) / self.step_minutes)
        return steps.clip(0, self.may_be_on.shape[1]).astype(np.int64)

    def per_slot(self, per_step: np.ndarray) -> np.ndarray:
        return per_step.repeat(self.step, axis=1)[:, : self.system.slots]

    @cached_property
    def was_on(self) -> Floats:
        """1 or 0 before the first slot, and NaN where neither time nor output says."""
        initial, minutes = self.system.units.initial[self.unit], self.terms.initial_minutes
        by_output = np.where(np.isnan(initial), np.nan, initial != 0)
        return np.where(np.isnan(minutes), by_output, minutes > 0)

    @cached_property
    def allowances(self) -> tuple[Allowance, Allowance]:
        """Upwards and downwards. None is more than the output limits leave."""
        units, on = self.system.units, np.ones(self.least.shape, dtype=bool)
        nearest, initial = nearest_to_zero(self.least, self.most), units.initial[self.unit, None]
        terms = units.rate[self.unit], units.levels[self.unit]
        before = np.hstack([nearest[:, :1], nearest[:, :-1]])
        moves = [
            allowed_moves(*terms, was, now, before, nearest)
            for was, now in ((on, on), (~on, on), (on, ~on))
        ]
        least, most = (
            np.hstack([np.where(np.isnan(initial), end[:, :1], initial), end[:, :-1]])
            for end in (self.least, self.most)
        )
        room = (self.most - least, self.most, -least), (most - self.least, -self.least, most)
        up, down = (
            Allowance(
                *(np.minimum(move[side], end) for move, end in zip(moves, room[side], strict=True))
            )
            for side in (0, 1)
        )
        return up, down

    @cached_property
    def ramp_matters(self) -> Bools:
        """Per unit, whether its ramp can hold it back while it runs."""
        span = self.most.max(axis=1) - self.least.min(axis=1)
        return self.system.units.rate[self.unit].min(axis=1) < span

    def blank(self, every_ramp: bool) -> System:
        """The system without all that depends on a state, which the programme then adds.

        Costs have no squares. Ramp rows that output limits imply are left out, unless asked for.
        """
        system, units, costs = self.system, self.system.units, self.system.costs
        switched = np.isin(np.arange(len(system.labels)), self.unit)
        mine = switched[: len(units), None]
        ramp = np.full(units.on.shape, np.inf)
        ramp[self.unit[self.ramp_matters | every_ramp]] = ramp[self.unit, 0] = 0.0
        ramp[np.isnan(units.initial), 0] = np.inf
        return replace(
            system,
            units=replace(
                units,
                p_min=np.where(mine, 0.0, units.p_min),
                p_max=np.where(mine, 0.0, units.p_max),
                ramp_up=np.where(mine, ramp, units.ramp_up),
                ramp_down=np.where(mine, ramp, units.ramp_down),
            ),
            costs=replace(
                costs,
                constant=costs.constant * ~switched[:, None],
                quadratic=0 * costs.quadratic,
                kink_at=costs.kink_at * ~switched[costs.kink_owner],
            ),
        )

"""The terms on which units start and stop, and what a commitment costs and breaks by them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Bools, Floats, Ints
from pp_vgsp.network import Label

ROUNDING_MINUTES = 1e-6
LONG_MINUTES = 1e9  # in a state that began nobody knows when


@dataclass(frozen=True, eq=False)
class Switching:
    """A row per unit that has `set_commitment`, also if it is off throughout.

    A unit's `minutes` say for how long it has been on, or off if negative. NaN leaves that open.
    """

    labels: tuple[Label, ...]
    key: Ints  # a checksum that survives renumbering
    unit: Ints  # position among the system's units; -1 for one that is never on
    on: Bools  # units x slots, as the net has it
    slot_minutes: float
    min_up: Floats  # minutes
    min_down: Floats
    must_run: Bools
    initial_minutes: Floats
    start_after: Floats  # units x steps: minutes off from which each cost holds; the first is 0
    start_cost: Floats
    stop_cost: Floats

    def __len__(self) -> int:
        return len(self.labels)

    def cost_of_start(self, minutes_off: Floats) -> Floats:
        """For times off as units x anything."""
        reached = self.start_after[..., None] <= minutes_off[:, None] + ROUNDING_MINUTES
        return (self.start_cost[..., None] * reached).max(axis=1)

    def cost(self, minutes: Floats, on: Bools) -> float:
        """Of going from `minutes` to the states `on`."""
        starts = self.cost_of_start(-minutes[:, None])[:, 0]
        return float(starts[on & (minutes < 0)].sum() + self.stop_cost[~on & (minutes > 0)].sum())

    def after(self, minutes: Floats, on: Bools) -> Floats:
        """One slot later."""
        side = np.where(on, 1.0, -1.0)
        before = np.where(np.isnan(minutes), LONG_MINUTES, np.maximum(side * minutes, 0.0))
        return side * np.minimum(before + self.slot_minutes, LONG_MINUTES)

    def walk(self) -> Iterator[tuple[Floats, Bools]]:
        """The minutes before each slot of the net's commitment, and the states in it."""
        minutes = self.initial_minutes
        for on in self.on.T:
            yield minutes, on
            minutes = self.after(minutes, on)

    def minutes_before(self, slot: int) -> Floats:
        minutes = self.initial_minutes
        for on in self.on.T[:slot]:
            minutes = self.after(minutes, on)
        return minutes

    @property
    def total_cost(self) -> float:
        return sum(self.cost(*each) for each in self.walk())

    @property
    def too_brief(self) -> Bools:
        """Per unit, whether the net's commitment breaks one of its minimum times."""
        broken = np.zeros(len(self), dtype=bool)
        for minutes, on in self.walk():
            least = np.where(on, self.min_down, self.min_up) - ROUNDING_MINUTES
            broken |= ((minutes > 0) != on) & (np.abs(minutes) < least)
        return broken


def nearest_to_zero(low: Floats, high: Floats) -> Floats:
    return np.maximum(low, 0.0) + np.minimum(high, 0.0)


def allowed_moves(
    rate: Floats, levels: Floats, was_on: Bools, on: Bools, nearest_before: Floats, nearest: Floats
) -> tuple[Floats, Floats]:
    """The largest rise and fall into each slot.

    A start may reach, and a stop may leave, the allowed output that is nearest to zero. With a
    level, the ramp counts from that output instead of from zero, up to the level.
    """
    starts, stops = on & ~was_on, was_on & ~on
    jump = np.where(starts, nearest, np.where(stops, -nearest_before, 0.0))
    up, down = (
        np.where(
            switches & ~np.isnan(levels[:, [side]]),
            np.minimum(levels[:, [side]], np.maximum(sign * jump, 0.0) + rate[:, [side]]),
            np.maximum(rate[:, [side]], sign * jump),
        )
        for side, sign, switches in ((0, 1, starts), (1, -1, stops))
    )
    return up, down

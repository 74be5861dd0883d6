"""Unit pairs: generator-storage pairs that each serve one group's whole uncertainty.

A VGSP is a share of one of them. Their arrays cover the slots that have not been seen yet.
"""

from dataclasses import dataclass, field, fields, replace

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.theory import leaf
from pp_vgsp.theory.band import Totals

NO_STORE = -1


@dataclass(frozen=True, eq=False)
class Reach:
    """What a pair's output x can do, measured from the nominal path: pairs x slots."""

    above: Floats
    below: Floats  # not positive
    rise: Floats  # from the slot before; for the first slot, from a fixed output
    fall: Floats


@dataclass(frozen=True, eq=False)
class Pairs:
    group: Ints
    store: Ints  # NO_STORE for the pair whose generator follows the demand at once
    speed: Floats  # rho
    round_trip: Floats
    rise: Floats  # pairs x slots: r+ into each slot
    fall: Floats
    energy: Floats  # E
    power: Floats  # F
    output: Floats  # x before the first slot; NaN where it may start anywhere
    least_level: Floats  # the levels q at which that output is safe
    most_level: Floats
    # Pairs x slots: energy, and room, that the store hands over before each slot. Both add to E.
    more_energy: Floats = field(default_factory=lambda: np.zeros(0))
    more_room: Floats = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        for name in ("more_energy", "more_room"):
            if getattr(self, name).shape == (0,):
                object.__setattr__(self, name, np.zeros(np.shape(self.rise)))

    @property
    def growth(self) -> Floats:
        """Pairs x slots: by how much E has grown."""
        return np.cumsum(self.more_energy + self.more_room, axis=1)

    def asked_of_stores(self, leak: Floats) -> tuple[Floats, Floats]:
        """Pairs x slots: the energy and the room that the store's own schedule gives up.

        Besides what it hands over, it bears the standing loss of anything from an empty pair to a
        full one. `leak` is stores x slots, ending with these slots.
        """
        lost = np.pad(leak[:, leak.shape[1] - self.rise.shape[1] :], ((0, 1), (0, 0)))[self.store]
        borne = lost * (self.energy[:, None] + self.growth)
        return (1 - lost) * self.more_energy + borne, (1 - lost) * self.more_room + borne

    def __len__(self) -> int:
        return len(self.group)

    def joined(self, other: "Pairs") -> "Pairs":
        parts = ((getattr(self, f.name), getattr(other, f.name)) for f in fields(self))
        return Pairs(*(np.concatenate(part) for part in parts))

    def select(self, chosen: Ints) -> "Pairs":
        return Pairs(*(getattr(self, each.name)[chosen] for each in fields(self)))

    def anchored(self, totals: Totals) -> "Pairs":
        """These pairs with the levels, and if need be the sizes, that their present outputs ask."""
        shortfall = totals.high[self.group] - np.cumsum(self.rise, axis=1)
        headroom = totals.low[self.group] + np.cumsum(self.fall, axis=1)
        tied = np.isfinite(self.output) & (self.store != NO_STORE)
        asked = leaf.needs(self.output, shortfall, headroom, self.round_trip)
        stored, room, power = (np.where(tied, need, 0.0) for need in asked)
        energy = np.maximum(self.energy, stored + room)
        return replace(
            self,
            energy=energy,
            power=np.maximum(self.power, power),
            least_level=stored,
            most_level=energy - room,
        )

    def policy(self, level: Floats, totals: Totals) -> Floats:
        """Each output in the first slot of `totals`, a set that has been refined by seeing it."""
        climb = np.cumsum(self.rise, axis=1) - self.rise[:, :1]
        drop = np.cumsum(self.fall, axis=1) - self.fall[:, :1]
        fullness = np.divide(level, self.energy, out=np.zeros(len(self)), where=self.energy > 0)
        aim = leaf.target(
            totals.high[self.group] - climb, totals.low[self.group] + drop, fullness.clip(0, 1)
        )
        # fmin and fmax pass over the NaN of a pair that may start anywhere.
        output = np.fmin(np.fmax(aim, self.output - self.fall[:, 0]), self.output + self.rise[:, 0])
        return np.where(self.store == NO_STORE, totals.high[self.group, 0], output)

    def moved_to(self, output: Floats) -> "Pairs":
        """These pairs one slot later."""
        per_slot = ("rise", "fall", "more_energy", "more_room")
        return replace(
            self, output=output, **{name: getattr(self, name)[:, 1:] for name in per_slot}
        )

    def reach(self, totals: Totals, anchor: Floats) -> Reach:
        """Bounds on the policy's outputs over every path of the set, measured from `anchor`."""
        group, direct = self.group, (self.store == NO_STORE)[:, None]
        high, low, nominal = totals.high[group], totals.low[group], anchor[group]
        top = np.where(direct, high, _top(high, self.rise, self.fall, self.output))
        bottom = np.where(direct, low, -_top(-low, self.fall, self.rise, -self.output))
        rise = np.where(direct, totals.rise[group], self.rise[:, 1:])
        fall = np.where(direct, totals.fall[group], self.fall[:, 1:])
        # The ramp caps these two, but `top` keeps covering the band, and so every nominal path.
        start = np.where(direct[:, 0], np.nan, self.output)[:, None]
        highest = np.fmin(top, start + np.cumsum(self.rise, axis=1))
        lowest = np.fmax(bottom, start - np.cumsum(self.fall, axis=1))
        drift = np.diff(nominal)
        rise = np.minimum(rise, highest[:, 1:] - lowest[:, :-1]) - drift
        fall = np.minimum(fall, highest[:, :-1] - lowest[:, 1:]) + drift
        return Reach(
            top - nominal,
            bottom - nominal,
            np.hstack([(highest - nominal)[:, :1], rise]),
            np.hstack([(nominal - lowest)[:, :1], fall]),
        )


def _top(high: Floats, rise: Floats, fall: Floats, start: Floats) -> Floats:
    """The output leads `high` where it cannot rise as fast, and trails it where it cannot fall."""
    climbed, dropped = np.cumsum(rise, axis=1), np.cumsum(fall, axis=1)
    leading = np.maximum.accumulate((high - climbed)[:, ::-1], axis=1)[:, ::-1] + climbed
    trailing = np.fmax(np.maximum.accumulate(leading + dropped, axis=1), start[:, None])
    return np.maximum(trailing - dropped, high)

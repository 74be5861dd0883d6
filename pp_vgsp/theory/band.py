"""The uncertainty set (1), (2): bounds per slot and a largest change from slot to slot."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Bools, Floats, Ints

TOLERANCE_MW = 1e-7  # rounding that still counts as inside a set


def tighten(low: Floats, high: Floats, step: Floats) -> tuple[Floats, Floats]:
    """Cut bounds (sources x slots) down to what paths can reach. They cross if there is none."""
    return -_reachable(-low, step), _reachable(high, step)


def _reachable(high: Floats, step: Floats) -> Floats:
    """The highest path below `high` that moves by at most `step` (finite) a slot."""
    travel = step[:, None] * np.arange(high.shape[1])
    forwards = np.minimum.accumulate(high - travel, axis=1) + travel
    backwards = np.minimum.accumulate((high + travel)[:, ::-1], axis=1)[:, ::-1] - travel
    reach = np.minimum(forwards, backwards)
    # Adding and removing `travel` rounds; a bound that was reachable stays exactly as given.
    return np.where(reach < high - 1e-10, reach, high)


@dataclass(frozen=True, eq=False)
class Band:
    """Net demand per source and slot. The bounds are tightened and `nominal` is a path in the set."""

    low: Floats
    high: Floats
    step: Floats  # the paper's Delta, per source; finite
    nominal: Floats

    @property
    def slots(self) -> int:
        return self.low.shape[1]

    def select(self, sources: Ints | Bools) -> "Band":
        return Band(
            self.low[sources], self.high[sources], self.step[sources], self.nominal[sources]
        )

    def follow(self, target: Floats) -> Floats:
        """The path in the set that chases `target` slot by slot; `target` itself if it is inside."""
        path = np.clip(target, self.low, self.high)
        if np.all(np.abs(np.diff(path)) <= self.step[:, None]):
            return path
        for slot in range(1, self.slots):
            before = path[:, slot - 1]
            path[:, slot] = np.clip(path[:, slot], before - self.step, before + self.step)
        return path

"""The store that keeps a pair's leaf flat at top and bottom: Theorem 7, for slots."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.theory.band import Band


@dataclass(frozen=True, eq=False)
class Sizes:
    """Per ramp profile, in MW and MW-slots."""

    supply: Floats  # the most that a full store must give
    intake: Floats  # the most that an empty store must take in, before losses
    power: Floats

    def energy(self, round_trip: Floats | float) -> Floats:
        return np.maximum(self.supply, round_trip * self.intake)


def size_store(band: Band, rise: Floats, fall: Floats) -> Sizes:
    """Sizes for generators that serve the sum of `band` and may move by `rise` and `fall`.

    Both are profiles x steps between slots. K(t, i, j), the amount by which the highest demand i
    slots ahead and the lowest j slots ahead outrun the ramps, is formed only where it can be
    positive.
    """
    start = np.zeros((len(rise), 1))
    climbed = np.hstack([start, np.cumsum(rise, axis=1)])
    dropped = np.hstack([start, np.cumsum(fall, axis=1)])
    high, low = band.high.sum(axis=0), band.low.sum(axis=0)
    crossing = _slots_to_cross(band)
    supply, intake, power = np.zeros((3, len(rise)))
    for slot in range(band.slots - 1):
        up = climbed[:, slot:] - climbed[:, slot, None]
        down = dropped[:, slot:] - dropped[:, slot, None]
        shortfall, headroom = high[slot:] - up, low[slot:] + down
        rows = _last_true(shortfall > headroom.min(axis=1, keepdims=True))
        columns = _last_true(headroom < shortfall.max(axis=1, keepdims=True))
        spread = _spread(band, slot, int(rows.max()), int(columns.max()), crossing, high, low)
        for profile in np.flatnonzero((rows > 0) & (columns > 0)):
            i, j = rows[profile], columns[profile]
            outrun = spread[:i, :j] - up[profile, :i, None]
            outrun -= down[profile, :j]
            np.maximum(outrun, 0.0, out=outrun)
            supply[profile] = max(supply[profile], outrun.sum(axis=0).max())
            intake[profile] = max(intake[profile], outrun.sum(axis=1).max())
            power[profile] = max(power[profile], outrun.max())
    return Sizes(supply, intake, power)


def spreads(band: Band) -> list[Floats]:
    """Per slot t, the first term of K(t, i, j) for all i and j."""
    high, low, crossing = band.high.sum(axis=0), band.low.sum(axis=0), _slots_to_cross(band)
    left = range(band.slots, 1, -1)
    return [_spread(band, slot, n, n, crossing, high, low) for slot, n in enumerate(left)]


def _last_true(flags: np.ndarray) -> np.ndarray:
    """Per row, the length up to and including its last True."""
    return (flags * np.arange(1, flags.shape[1] + 1)).max(axis=1)


def _slots_to_cross(band: Band) -> int:
    """After this many slots no source's rate limit binds any more."""
    span = band.high.max(axis=1, initial=-np.inf) - band.low.min(axis=1, initial=np.inf)
    moving = band.step > 0
    if (span[~moving] > 0).any():
        return band.slots
    return int(min(np.ceil(span[moving] / band.step[moving]).max(initial=0), band.slots))


def _spread(
    band: Band, slot: int, rows: int, columns: int, crossing: int, high: Floats, low: Floats
) -> Floats:
    """The most by which U(i) can exceed L(j), whatever is seen at `slot`."""
    spread = high[slot : slot + rows, None] - low[slot : slot + columns]
    i, j = min(rows, crossing), min(columns, crossing)
    travel = band.step[:, None, None] * (np.arange(i)[:, None] + np.arange(j))
    gap = band.high[:, slot : slot + i, None] - band.low[:, None, slot : slot + j]
    spread[:i, :j] = np.minimum(travel, gap).sum(axis=0)
    return spread

"""The store that keeps a pair's leaf flat at top and bottom: Theorem 7, for slots."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.theory.band import Band, Totals

_CELLS_AT_ONCE = 2**19


@dataclass(frozen=True, eq=False)
class Sizes:
    """Ramp profiles x slots: what a pair needs in each slot, in MW and MW-slots."""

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
    distinct = {pair.tobytes(): pair for pair in np.stack([rise, fall], axis=1)}
    position = {name: at for at, name in enumerate(distinct)}
    same = [position[pair.tobytes()] for pair in np.stack([rise, fall], axis=1)]
    summed = np.zeros((len(distinct), 2, band.slots))
    summed[..., 1:] = np.cumsum(np.reshape([*distinct.values()], summed[..., 1:].shape), axis=2)
    climbed, dropped = summed.swapaxes(0, 1)
    total = _total(band)
    high, low = total.high[0], total.low[0]
    crossing, sizes = _slots_to_cross(band), np.zeros((3, len(distinct), band.slots))
    count = int(np.clip(_CELLS_AT_ONCE // max(band.slots, 1) ** 2, 1, 16))
    for first in range(0, band.slots - 1, count):
        # Arrays are profiles x these slots x slots ahead. Beyond the end nothing is asked.
        slots = np.arange(first, min(first + count, band.slots - 1))[:, None]
        ahead = slots + np.arange(band.slots - first)
        beyond, later = np.where(ahead < band.slots, 0.0, np.inf), ahead.clip(max=band.slots - 1)
        up, down = (each[:, later] - each[:, slots] + beyond for each in (climbed, dropped))
        shortfall, headroom = high[later] - up, low[later] + down
        rows = _last_true((shortfall > headroom.min(axis=2, keepdims=True)).any(axis=1))
        columns = _last_true((headroom < shortfall.max(axis=2, keepdims=True)).any(axis=1))
        formed = later[:, : rows.max(initial=0)], later[:, : columns.max(initial=0)]
        spread = _spread(band, total, *formed, crossing)
        for profile in np.flatnonzero((rows > 0) & (columns > 0)):
            i, j = rows[profile], columns[profile]
            outrun = spread[:, :i, :j] - up[profile, :, :i, None]
            outrun -= down[profile, :, None, :j]
            np.maximum(outrun, 0.0, out=outrun)
            needed = outrun.sum(axis=1), outrun.sum(axis=2), outrun.max(axis=2)
            sizes[:, profile, slots[:, 0]] = [each.max(axis=1) for each in needed]
    return Sizes(*sizes[:, same])


def spreads(band: Band) -> list[Floats]:
    """Per slot t, the first term of K(t, i, j) for all i and j."""
    ahead = (np.arange(slot, band.slots)[None] for slot in range(band.slots - 1))
    total, crossing = _total(band), _slots_to_cross(band)
    return [_spread(band, total, later, later, crossing)[0] for later in ahead]


def _total(band: Band) -> Totals:
    return band.totals(np.zeros(len(band.low), dtype=np.int64), 1)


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


def _spread(band: Band, total: Totals, rows: Ints, columns: Ints, crossing: int) -> Floats:
    """The most by which U(i) can exceed L(j), whatever is seen: slots x i x j.

    `rows` and `columns` hold, for each slot, the slots that lie i and j ahead of it.
    """
    spread = total.high[0, rows, None] - total.low[0, columns[:, None]]
    if band.joint is not None:
        apart = np.arange(rows.shape[1])[:, None] + np.arange(columns.shape[1])
        np.minimum(spread, total.step[0] * apart, out=spread)
    rows, columns = rows[:, :crossing], columns[:, :crossing]
    i, j = rows.shape[1], columns.shape[1]
    travel = band.step[:, None, None] * (np.arange(i)[:, None] + np.arange(j))
    for slot in np.array_split(np.arange(len(rows)), 1 + len(rows) * travel.size // _CELLS_AT_ONCE):
        gap = band.high[:, rows[slot], None] - band.low[:, columns[slot, None]]
        by_source = np.minimum(travel[:, None], gap).sum(axis=0)
        spread[slot, :i, :j] = np.minimum(spread[slot, :i, :j], by_source)
    return spread

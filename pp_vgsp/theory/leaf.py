"""The safe-dispatch set of one pair: the cropped leaf of (16), (17), (21) and (22), for slots.

Power is in MW and energy in MW-slots. The last axis counts slots ahead, and leading axes stand for
separate pairs. With output x, the store must make up `shortfall - x` on the path that rises
fastest and take in `x - headroom` on the one that falls fastest, where `shortfall` is U - A+ and
`headroom` is L + A-.
"""

import numpy as np

from pp_vgsp.arrays import Floats


def drain(power: Floats, round_trip: Floats | float) -> Floats:
    """The fall in level that `power` (positive when discharging) causes: psi of (6)."""
    return np.maximum(power, round_trip * power)


def needs(
    output: Floats, shortfall: Floats, headroom: Floats, round_trip: Floats
) -> tuple[Floats, Floats, Floats]:
    """The stored energy, the free room and the power with which `output` is safe."""
    supplied = shortfall - output[..., None]
    absorbed = output[..., None] - headroom
    energy = np.cumsum(drain(supplied, round_trip[..., None]), axis=-1).max(axis=-1, initial=0.0)
    room = round_trip * np.cumsum(absorbed, axis=-1).max(axis=-1, initial=0.0)
    return energy, room, np.maximum(supplied, absorbed).max(axis=-1, initial=0.0)


def target(shortfall: Floats, headroom: Floats, fullness: Floats) -> Floats:
    """The policy: between the output that needs no energy and the one that needs no room."""
    return (1 - fullness) * shortfall.max(axis=-1) + fullness * headroom.min(axis=-1)


def safe_interval(
    shortfall: Floats,
    headroom: Floats,
    level: float,
    energy: float,
    power: float,
    round_trip: float,
) -> tuple[float, float]:
    """The interval h of (26) for one pair. It is empty where its ends cross."""
    ahead = np.arange(1, len(headroom) + 1)
    highest = (((energy - level) / round_trip + np.cumsum(headroom)) / ahead).min()
    lowest = -np.inf
    for count in ahead:
        # The drain is the largest of the sums that count the n highest slots without loss.
        ranked = np.sort(shortfall[:count])[::-1]
        lossless = np.concatenate([[0.0], np.cumsum(ranked)])
        weight = round_trip * count + (1 - round_trip) * np.arange(count + 1)
        total = round_trip * lossless[-1] + (1 - round_trip) * lossless
        lowest = max(lowest, ((total - level) / weight).max())
    return float(max(lowest, shortfall.max() - power)), float(min(highest, headroom.min() + power))

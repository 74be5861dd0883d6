"""The paper's sizes for one pair, in MW and MW-slots. They are areas in continuous time."""

import numpy as np

from pp_vgsp.arrays import Floats


def widening(low: Floats, high: Floats) -> Floats:
    """The slope beta(t) of (28): the steepest at which either bound moves outwards after t."""
    beta = np.zeros(len(low))
    for slot in range(len(low) - 1):
        outwards = np.maximum(high[slot + 1 :] - high[slot], low[slot] - low[slot + 1 :])
        beta[slot] = max((outwards / np.arange(1, len(outwards) + 1)).max(), 0.0)
    return beta


def paper_sizes(low: Floats, high: Floats, step: float, ramp: float) -> tuple[Floats, Floats]:
    """Energy (24) and power (25) per slot, with maxima (29) and (30). NaN where beta >= ramp."""
    if ramp >= step:
        return np.zeros(len(low)), np.zeros(len(low))
    beta = widening(low, high)
    beta[beta >= ramp] = np.nan
    gap = high - low
    return gap**2 / 2 * (1 / (ramp - beta) - 1 / (step - beta)), gap * (step - ramp) / (step - beta)

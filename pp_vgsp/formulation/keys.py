"""The names by which rows and columns are recognised from one programme to the next."""

from enum import IntEnum, auto

import numpy as np
from numpy.typing import ArrayLike

from pp_vgsp.arrays import Ints

_STRIDE = 2048  # above the limits on slots and on sources


class Family(IntEnum):
    """A saved basis holds these numbers, so new families go at the end."""

    BASE = auto()
    BALANCE = auto()
    COVERED = auto()
    SHARE = auto()
    STEADY = auto()
    VARYING = auto()
    GROWTH = auto()
    SPLIT = auto()
    UPPER = auto()
    LOWER = auto()
    RAMP_UP = auto()
    RAMP_DOWN = auto()
    RESERVE = auto()
    DISCHARGE = auto()
    CHARGE = auto()
    LOW_TRACK = auto()
    HIGH_TRACK = auto()
    FINAL = auto()
    FLOW = auto()
    STEADY_RESPONSE = auto()
    RESPONSE = auto()
    SWING = auto()
    DEVIATION = auto()
    KINK = auto()
    NOMINAL_DISCHARGE = auto()
    SHORTFALL = auto()
    SLACK = auto()
    SHED = auto()
    SPILL = auto()
    BUDGET = auto()
    DISTANCE = auto()
    SIZE = auto()
    TAILORED = auto()


def key(major: ArrayLike, minor: ArrayLike) -> Ints:
    """One number for two, of which `minor` is a slot or a group."""
    return np.asarray(major, dtype=np.int64) * _STRIDE + np.asarray(minor, dtype=np.int64)

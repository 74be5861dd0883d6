"""MATPOWER's three ramp columns as one rate a minute."""

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.files.matpower.columns import Gen
from pp_vgsp.tables import set_ramp


def add_ramps(net: pandapowerNet, gen: Floats, units: pd.DataFrame) -> None:
    rates = _mw_per_minute(gen)
    for table, own in units[(rates > 0) & np.isfinite(rates)].groupby("element_type"):
        rate = rates[own.index]
        set_ramp(net, table, own.element.to_numpy(), up_mw_per_min=rate, down_mw_per_min=rate)


def _mw_per_minute(gen: Floats) -> Floats:
    """The rate over the longest time that has one; 0 where the case has no data."""
    agc, in_10, in_30 = gen[:, [Gen.RAMP_AGC, Gen.RAMP_10, Gen.RAMP_30]].T
    all_per_minute = (agc == in_10) & (agc == in_30)  # as RTS-GMLC writes them
    return np.select([all_per_minute, in_30 > 0, in_10 > 0], [agc, in_30 / 30, in_10 / 10], agc)

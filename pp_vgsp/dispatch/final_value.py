"""What real-time dispatch charges for ending the horizon with less stored energy than it began."""

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.formulation.cost import typical_price
from pp_vgsp.system import System

_PREMIUM = 1.001  # so that at one flat price keeping the energy wins


def final_values(system: System, prices: Floats | None) -> Floats:
    """Per store and MWh: the user's value, or the cost of putting it back at the plan's prices.

    There is no automatic value where the user has set a final level, nor without uncertainty,
    where dispatch is the ordinary multi-period optimal power flow. A window that ends before the
    horizon always has one.
    """
    stores, band = system.stores, system.sources.band
    if prices is None:
        price = np.full(len(stores), typical_price(system))
    else:
        price = np.median(prices[stores.node], axis=1).clip(min=0.0)
    automatic = np.isnan(stores.final_soc) & (band.has_width or system.goes_on)
    refill = automatic * _PREMIUM * price / stores.charge_efficiency
    return np.where(np.isnan(stores.final_value), refill, stores.final_value)

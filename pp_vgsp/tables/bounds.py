"""From the bounds that a user gave to a band with a nominal path."""

import numpy as np

from pp_vgsp.arrays import Bools, Floats
from pp_vgsp.errors import InputError
from pp_vgsp.network import Label
from pp_vgsp.tables.schema import BAND
from pp_vgsp.theory.band import TOLERANCE_MW, Band, tighten


def checked_band(
    labels: list[Label], low: Floats, high: Floats, step: Floats, forecast: Floats, first: int = 0
) -> Band:
    """The tightened band. `step` may be infinite, and a source's `forecast` all NaN.

    The arrays begin at the slot `first`.
    """

    def refuse(bad: Bools, column: str, problem: str) -> None:
        if bad.any():
            source, slot = np.argwhere(bad)[0]
            element_type, element = labels[source]
            raise InputError(
                f"net.{BAND}, {element_type} {element}, slot {first + slot}, column {column}: "
                f"{problem} The bounds there are {low[source, slot]:g} and "
                f"{high[source, slot]:g} MW."
            )

    refuse(low > high + TOLERANCE_MW, "min_p_mw", "it is above max_p_mw. Uncross the bounds.")
    missing = np.isnan(forecast)
    refuse(
        missing & ~missing.all(axis=1, keepdims=True),
        "forecast_p_mw",
        "the forecast is NaN. Give it for every slot or for none.",
    )
    refuse(
        (forecast < low - TOLERANCE_MW) | (forecast > high + TOLERANCE_MW),
        "forecast_p_mw",
        "the forecast (or else the p_mw profile) lies outside the bounds. Clip it or widen them.",
    )
    whole_range = np.maximum(high.max(axis=1) - low.min(axis=1), 0.0)
    step = np.where(np.isinf(step), whole_range, step)
    least, most = tighten(low, high, np.minimum(step, whole_range))
    refuse(
        least > most + TOLERANCE_MW,
        "min_p_mw",
        "the bounds are unreachable: no path stays inside them at the rate "
        "max_change_mw_per_min of net.vgsp_uncertainty. Raise the rate or widen them.",
    )
    most = np.maximum(least, most)
    target = np.where(missing, (least + most) / 2, forecast)
    return Band(least, most, step, Band(least, most, step, target).follow(target))

"""One source in a fit: its checked history and forecast, and its set of a given size."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pp_vgsp.arrays import Bools, Floats
from pp_vgsp.errors import InputError
from pp_vgsp.fitting import calibration
from pp_vgsp.fitting.history import (
    IMPLAUSIBLE_SHARE,
    History,
    capacity_at,
    checked,
    checked_forecast,
    gather,
    refuse_mixed_zones,
)
from pp_vgsp.fitting.shape import Outline, largest_steps
from pp_vgsp.theory.band import Band, tighten
from pp_vgsp.warning import warn

OWN_USE_SHARE = 0.05  # of its peak: what a plant that stands still may draw


@dataclass(frozen=True, eq=False)
class Source:
    history: History
    forecast: pd.Series  # as shares of capacity, like the history
    capacity: Floats  # in the forecast's slots; 1 where none is given
    has_capacity: bool
    prefix: str  # names it in warnings

    def limits(self, spare_misses: int) -> tuple[float, float]:
        """The values that bounds may take. So many paths beyond 0 or capacity count as missed."""
        history = self.history
        if not self.has_capacity:
            lowest = min(history.measured.min(), self.forecast.min(), 0.0)
            one_sided = -lowest <= OWN_USE_SHARE * history.measured.max()
            return (lowest if one_sided else -np.inf), np.inf
        paths, beyond = history.measured[history.paths], self.paths_beyond((0.0, 1.0)).sum()
        if beyond <= spare_misses:
            return 0.0, 1.0
        floor, ceiling = min(paths.min(), 0.0), max(paths.max(), 1.0)
        warn(
            f"{self.prefix}{beyond} of {len(paths)} past paths go below 0 or above capacity_mw, so "
            f"the bounds may run from {floor:.2%} to {ceiling:.2%} of it. Clip past_measured if "
            "those values are faults."
        )
        return floor, ceiling

    def paths_beyond(self, limits: tuple[float, float]) -> Bools:
        paths = self.history.measured[self.history.paths]
        return (paths.min(axis=1) < limits[0]) | (paths.max(axis=1) > limits[1])

    def band(self, outline: Outline, sizes: Floats, limits: tuple[float, float]) -> Band:
        """The set in MW, given the sizes of its bounds and of its rate."""
        low, centre, high = (
            np.clip(outline.centre + offset, *limits) * self.capacity
            for offset in (-sizes[0] * outline.below, 0.0, sizes[0] * outline.above)
        )
        return band_around(centre, low, high, sizes[1] * outline.step * self.capacity.max())


def band_around(centre: Floats, low: Floats, high: Floats, step: Floats) -> Band:
    """Admitting the centre and its own steps keeps it in the set, so the set is never empty."""
    step = np.maximum(step, largest_steps(centre))
    low, high = tighten(np.minimum(low, centre), np.maximum(high, centre), step)
    return Band(np.minimum(low, centre), np.maximum(high, centre), step, centre)


def checked_source(
    past_forecast: pd.Series,
    past_measured: pd.Series,
    forecast: pd.Series,
    capacity_mw: float | pd.Series | None,
    coverage: float,
    prefix: str = "",
) -> Source:
    forecast = checked_forecast(forecast)
    past_forecast = checked(past_forecast, "past_forecast")
    past_measured = checked(past_measured, "past_measured")
    if isinstance(capacity_mw, pd.Series):
        capacity_mw = checked(capacity_mw, "capacity_mw")
    refuse_mixed_zones(
        past_forecast=past_forecast,
        past_measured=past_measured,
        forecast=forecast,
        capacity_mw=capacity_mw,
    )
    capacity = capacity_at(capacity_mw, forecast.index)
    shares = forecast / capacity
    if capacity_mw is not None and shares.abs().max() > IMPLAUSIBLE_SHARE:
        raise InputError(
            f"forecast is {shares.abs().max():.3g} times capacity_mw at {shares.abs().idxmax()}. "
            "Give both in MW, for the same plant."
        )
    history = gather(past_forecast, past_measured, forecast.index, capacity_mw, prefix)
    refuse_short_history(len(history.paths), forecast.index, coverage)
    return Source(history, shares, capacity, capacity_mw is not None, prefix)


def refuse_short_history(
    paths: int, times: pd.DatetimeIndex, coverage: float, of: str = ""
) -> None:
    needed = calibration.paths_needed(coverage)
    if paths < needed:
        raise InputError(
            f"Too little history: coverage={coverage:g} needs {needed} past paths of {len(times)} "
            f"slots that start at {times[0]:%H:%M} on different days before {times[0]:%Y-%m-%d}, "
            f"with both forecast and measurement{of}, and there are {paths}. "
            "Give a longer history, fill its gaps, or ask for less coverage."
        )

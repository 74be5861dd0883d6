"""Fit an uncertainty set around a new forecast."""

import warnings
from numbers import Real

import numpy as np
import pandas as pd

from pp_vgsp.arrays import Floats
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
from pp_vgsp.fitting.result import FittedUncertainty
from pp_vgsp.fitting.shape import largest_steps
from pp_vgsp.theory.band import tighten

OWN_USE_SHARE = 0.05  # of its peak: what a plant that stands still may draw


def fit_uncertainty(
    past_forecast: pd.Series,
    past_measured: pd.Series,
    forecast: pd.Series,
    *,
    coverage: float = 0.9,
    capacity_mw: float | pd.Series | None = None,
) -> FittedUncertainty:
    """Fit bounds and a rate of change that hold the whole coming path with chance `coverage`.

    All series are MW on time indexes of one step, which is the slot length. The history may have
    gaps. Any of it from the forecast's start on is left out, with a warning. With `capacity_mw`,
    errors are measured as shares of it, and the bounds stay between 0 and it.
    """
    if not isinstance(coverage, Real) or not 0 < coverage < 1:
        raise InputError(f"coverage={coverage!r} is not between 0 and 1. Write 90 % as 0.9.")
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
    history = gather(past_forecast, past_measured, forecast.index, capacity_mw)
    _refuse_short_history(history, forecast.index, coverage)

    floor, ceiling = _range(history, shares.to_numpy(), coverage, capacity_mw is not None)
    paths = history.measured[history.paths]
    lost = ((paths < floor) | (paths > ceiling)).any(axis=1)
    size, rate_size = calibration.calibrate(history, coverage, lost)
    shape = calibration.shape_of(history, np.ones(len(history.forecast), dtype=bool))
    outline = shape.outline(shares.to_numpy()[None])
    low, centre, high = (
        np.clip(outline.centre + offset, floor, ceiling) * capacity
        for offset in (-size * outline.below, 0.0, size * outline.above)
    )
    # Admitting the centre's own steps keeps it in the set, so the set is never empty.
    step = np.maximum(rate_size * outline.step * capacity.max(), largest_steps(centre))
    low, high = tighten(low, high, step)
    minutes = history.step.total_seconds() / 60
    return FittedUncertainty(
        min_p_mw=pd.Series(np.minimum(low, centre)[0], forecast.index, name="min_p_mw"),
        max_p_mw=pd.Series(np.maximum(high, centre)[0], forecast.index, name="max_p_mw"),
        forecast_p_mw=pd.Series(centre[0], forecast.index, name="forecast_p_mw"),
        max_change_mw_per_min=float(step[0]) / minutes,
        slot_minutes=minutes,
        coverage=float(coverage),
        past_paths=len(paths),
    )


def _refuse_short_history(history: History, times: pd.DatetimeIndex, coverage: float) -> None:
    needed = calibration.paths_needed(coverage)
    if len(history.paths) < needed:
        raise InputError(
            f"Too little history: coverage={coverage:g} needs {needed} past paths of {len(times)} "
            f"slots that start at {times[0]:%H:%M} on different days before {times[0]:%Y-%m-%d}, "
            f"with both forecast and measurement, and there are {len(history.paths)}. "
            "Give a longer history, fill its gaps, or ask for less coverage."
        )


def _range(
    history: History, forecast: Floats, coverage: float, has_capacity: bool
) -> tuple[float, float]:
    """The values that bounds may take. Rare paths beyond 0 or capacity count as missed."""
    if not has_capacity:
        lowest = min(history.measured.min(), forecast.min(), 0.0)
        one_sided = -lowest <= OWN_USE_SHARE * history.measured.max()
        return (lowest if one_sided else -np.inf), np.inf
    paths = history.measured[history.paths]
    under, over = (paths < 0).any(axis=1), (paths > 1).any(axis=1)
    if (under | over).sum() <= calibration.allowed_misses(len(paths), coverage) // 3:
        return 0.0, 1.0
    floor, ceiling = min(paths.min(), 0.0), max(paths.max(), 1.0)
    warnings.warn(
        f"{(under | over).sum()} of {len(paths)} past paths go below 0 or above capacity_mw, so "
        f"the bounds may run from {floor:.2%} to {ceiling:.2%} of it. Clip past_measured if those "
        "values are faults.",
        stacklevel=3,
    )
    return floor, ceiling

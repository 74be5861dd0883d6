"""Check what a fit is given, and cut the history into paths like the one to come."""

import math
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
import pandas as pd

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.errors import InputError
from pp_vgsp.limits import MAX_SLOTS, refuse_above
from pp_vgsp.warning import warn

IMPLAUSIBLE_SHARE = 1.5  # of capacity: a larger value is a fault in the data


@dataclass(frozen=True)
class History:
    """Past slots as shares of capacity (MW without one), and the whole paths among them."""

    forecast: Floats
    measured: Floats
    paths: Ints  # paths x slots, positions in the two arrays, oldest path first
    step: pd.Timedelta
    starts: pd.DatetimeIndex  # of the paths

    def starting_at(self, starts: pd.DatetimeIndex) -> "History":
        """With only these paths. The other slots still tell of the errors' shape."""
        kept = self.starts.isin(starts)
        return replace(self, paths=self.paths[kept], starts=self.starts[kept])


def checked(series: pd.Series, name: str) -> pd.Series:
    """`series` as floats in time order."""
    if not isinstance(series, pd.Series) or not isinstance(series.index, pd.DatetimeIndex):
        raise InputError(f"{name} is not a Series on a time index. read_series returns one.")
    if series.empty or series.index.hasnans:
        raise InputError(f"{name} is empty or has a row without a time. Check its index.")
    if not series.index.is_unique:
        again = series.index[series.index.duplicated()][0]
        raise InputError(f"{name} has {again} twice. Keep one value a time, and give a time zone.")
    try:
        series = series.astype(float).sort_index()
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers in MW: {error}.") from None
    if np.isinf(series).any():
        raise InputError(f"{name} is infinite at {np.isinf(series).idxmax()}. Use NaN for a gap.")
    return series


def checked_forecast(forecast: pd.Series) -> pd.Series:
    series = checked(forecast, "forecast")
    refuse_above(len(series), MAX_SLOTS, "Slots in forecast", "Pass only the horizon to assess.")
    if series.isna().any():
        raise InputError(f"forecast has no value at {series.isna().idxmax()}. Fill it in.")
    steps = series.index[1:] - series.index[:-1]
    if steps.nunique() > 1:
        at = series.index[steps.argmax()]
        raise InputError(f"forecast has a gap after {at}. Give it an even time step.")
    return series


def refuse_mixed_zones(**series: object) -> None:
    zones = {name: s.index.tz for name, s in series.items() if isinstance(s, pd.Series)}
    bare = [name for name, zone in zones.items() if zone is None]
    if bare and len(bare) < len(zones):
        raise InputError(f"{bare[0]} has no time zone, unlike the others. Read it with tz=.")


def capacity_at(capacity: float | pd.Series | None, times: pd.DatetimeIndex) -> Floats:
    """The installed capacity at `times`. Each value of a Series holds until the next."""
    if capacity is None:
        return np.ones(len(times))
    if not isinstance(capacity, pd.Series):
        if not isinstance(capacity, Real) or not 0 < float(capacity) < math.inf:
            raise InputError(f"capacity_mw={capacity!r}: give a positive number or a Series.")
        return np.full(len(times), float(capacity))
    values = capacity.dropna().reindex(times, method="ffill")
    if not (values > 0).all():
        raise InputError(
            f"capacity_mw has no positive value at {(~(values > 0)).idxmax()}. "
            "Give one, or leave that time out of the other series."
        )
    return values.to_numpy()


def gather(
    past_forecast: pd.Series,
    past_measured: pd.Series,
    times: pd.DatetimeIndex,
    capacity: float | pd.Series | None,
    prefix: str,
) -> History:
    """The history before `times`, with the paths that start at the same time of day.

    Warnings begin with `prefix`.
    """
    step = _common_step(times, past_forecast=past_forecast, past_measured=past_measured)
    pairs = pd.concat([past_forecast, past_measured], axis=1, join="inner").dropna()
    if late := int((pairs.index >= times[0]).sum()):
        warn(
            f"{prefix}The history has {late:,} values from the forecast's start ({times[0]}) on. "
            "They are left out, as they would not be known in time."
        )
        pairs = pairs[pairs.index < times[0]]
    shares = pairs.div(capacity_at(capacity, pairs.index), axis=0)
    if capacity is not None and (faulty := (shares.abs() > IMPLAUSIBLE_SHARE).any(axis=1)).any():
        message = (
            f"The history is above {IMPLAUSIBLE_SHARE} times capacity_mw at {faulty.sum():,} "
            f"times, first at {faulty.idxmax()}."
        )
        if faulty.mean() > 0.05:
            raise InputError(f"{message} Give the capacity of the same plant, in MW.")
        warn(f"{prefix}{message} These count as gaps.")
        shares = shares[~faulty]
    paths = _paths(shares.index, times, step)
    forecast, measured = (shares.iloc[:, column].to_numpy() for column in (0, 1))
    return History(forecast, measured, paths, step, shares.index[paths[:, 0]])


def _common_step(times: pd.DatetimeIndex, **past: pd.Series) -> pd.Timedelta:
    indexes = {"forecast": times} | {name: series.index for name, series in past.items()}
    steps = {
        name: pd.Series(index[1:] - index[:-1]).mode().min()
        for name, index in indexes.items()
        if len(index) > 1
    }
    if not steps:
        raise InputError("The history has a single value. Give some weeks of it.")
    if len(set(steps.values())) > 1:
        found = ", ".join(f"{name} {step.total_seconds() / 60:g}" for name, step in steps.items())
        raise InputError(
            f"The time steps differ (minutes: {found}). Resample all three to the slot length."
        )
    return next(iter(steps.values()))


def _paths(past: pd.DatetimeIndex, times: pd.DatetimeIndex, step: pd.Timedelta) -> Ints:
    """Whole paths that do not overlap and that start when `times` does, give or take DST."""
    if past.empty:
        return np.empty((0, len(times)), dtype=np.int64)
    day = pd.Timedelta(days=1)
    cycle = pd.Timedelta(seconds=math.lcm(86_400, max(round(step.total_seconds()), 1)))
    # The 25 hours of the autumn day may overlap by one, or it would halve that day's history.
    spare = pd.Timedelta(hours=1) if step * len(times) > day else pd.Timedelta(0)
    stride = cycle * math.ceil((step * len(times) - spare) / cycle)
    starts = np.flatnonzero((times[0] - past) % stride == pd.Timedelta(0))
    paths = starts[starts + len(times) <= len(past), None] + np.arange(len(times))
    moments = past.to_numpy("datetime64[ns]")[paths]
    return paths[(np.diff(moments) == step.to_timedelta64()).all(axis=1)]

"""Times and slots. Values are taken by position, and times on them must not say otherwise."""

import re
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.errors import InputError
from pp_vgsp.tables.horizon import Horizon, as_timestamp, read_horizon
from pp_vgsp.warning import warn

_ISO_TIME = re.compile(r"\s*\d{4}-\d\d-\d\d[T ]\d")


def slot_at(horizon: Horizon, given: Any, where: str) -> int:
    """The slot that begins at a time. It may lie outside the horizon."""
    time, start = as_timestamp(given, where), horizon.start
    if start is None:
        raise InputError(f"{where}={given!r}: the horizon has no start. Give the slot's number.")
    if start.tz is None:
        time = time.tz_localize(None)
    elif time.tz is None:
        time = time.tz_localize(start.tz, ambiguous="NaT", nonexistent="NaT")
    if time is pd.NaT:
        raise InputError(
            f"{where}={given!r}: the clocks in {start.tz} show this time twice or never. Give it "
            "with its offset from UTC."
        )
    slot, rest = divmod(time - start, pd.Timedelta(minutes=horizon.slot_minutes))
    if rest:
        raise InputError(
            f"{where}={given!r}: no slot begins at this time. The nearest are "
            f"{horizon.name_of(slot)} and {horizon.name_of(slot + 1)}."
        )
    return int(slot)


def refuse_other_slots(
    net: pandapowerNet, index: pd.Index, first_slot: int, where: str = "observed"
) -> None:
    """Times that all lie outside the horizon pass, as when another day's wind is replayed."""
    times = _as_times(index)
    if times is None or (horizon := read_horizon(net)).start is None:
        return
    times = times[: max(horizon.slots - first_slot, 0)]  # the caller refuses rows past the end
    slots = _slots_holding(times, horizon.start, pd.Timedelta(minutes=horizon.slot_minutes))
    within = (slots >= 0) & (slots < horizon.slots)
    astray, inside = (slots != first_slot + np.arange(len(times))).all(axis=0), within.any(axis=0)
    for row in np.flatnonzero(astray & inside).tolist():
        holder = slots[within[:, row], row].min()
        slot, zone = first_slot + row, horizon.start.tz if times.tz is None else None
        raise InputError(
            f"{where}, row {index[row]}: this time lies in slot {holder:.0f}, "
            f"but the row would be taken for slot {slot}, which begins at {horizon.time_of(slot)}. "
            f"Give one row per slot from {horizon.time_of(first_slot)} on, each with its slot's "
            "beginning." + (f" Times without a zone are read as {zone}." if zone else "")
        )
    if inside.any() and astray.any():
        slot = first_slot + int(astray.argmax())
        warn(
            f"{where}, row {index[slot - first_slot]}: this time lies outside the horizon, unlike "
            f"others. The row is taken for slot {slot}, which begins at {horizon.time_of(slot)}."
        )


def _slots_holding(times: pd.DatetimeIndex, start: pd.Timestamp, length: pd.Timedelta) -> Floats:
    """Readings x times. On the clock, the repeated hour of autumn lies in two slots."""
    if start.tz is None:
        since = [times.tz_localize(None) - start]
        if times.tz is not None:
            # A horizon without a zone knows nothing of a change of the clocks, which rows may show.
            first = start.tz_localize(times.tz, ambiguous=True, nonexistent="shift_forward")
            since.append(times - first)
    elif times.tz is None:
        summers = (np.full(len(times), summer) for summer in (True, False))
        since = [times.tz_localize(start.tz, each, "NaT") - start for each in summers]
    else:
        since = [times.tz_convert(start.tz) - start]
    return np.floor(np.array([each / length for each in since], dtype=float))


def _as_times(index: pd.Index) -> pd.DatetimeIndex | None:
    if isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if not all(map(_is_time, index)):
        return None
    try:
        each = [pd.Timestamp(label) for label in index]
        # Offsets that change within the day fit no single zone.
        return pd.to_datetime(each, utc=len({time.tzinfo for time in each}) > 1)
    except ValueError:
        return None


def _is_time(label: Any) -> bool:
    if isinstance(label, str):
        return _ISO_TIME.match(label) is not None
    return isinstance(label, datetime | np.datetime64)

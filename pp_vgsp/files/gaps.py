"""Put a series on an even time step, and say where it has no value."""

import numpy as np
import pandas as pd

from pp_vgsp.errors import InputError
from pp_vgsp.files.sheet import listed
from pp_vgsp.limits import refuse_above

MAX_VALUES = 20_000_000  # times x regions; a mistyped year must not fill the memory


def even_times(lines: pd.Series, regions: int, source: str) -> pd.DatetimeIndex:
    """From first to last time at the commonest step. `lines` is each time's line in the file."""
    times = pd.DatetimeIndex(lines.index)
    if len(times) < 2:
        return times
    steps = pd.Series(times[1:] - times[:-1])
    step = steps.mode().min()
    if times.tz is not None and step >= pd.Timedelta(hours=23):  # local days differ in length
        wall = lines.set_axis(times.tz_localize(None))
        if len(set(wall.index.time)) == 1:
            return even_times(wall, regions, source).tz_localize(times.tz)
    uneven = np.flatnonzero(steps % step != pd.Timedelta(0))
    if len(uneven):
        at = uneven[0] + 1
        raise InputError(
            f"{source}, line {lines.iloc[at]}: {times[at]} is off the file's step of "
            f"{step.total_seconds() / 60:g} minutes. Correct it, or keep one resolution per file."
        )
    count = (times[-1] - times[0]) // step + 1
    what = f"{source}, values from {times[0]} to {times[-1]}"
    refuse_above(count * regions, MAX_VALUES, what, "Check those two dates.")
    return pd.date_range(times[0], periods=count, freq=pd.tseries.frequencies.to_offset(step))


def describe_gaps(table: pd.DataFrame) -> str | None:
    """The stretches of `table` (times x regions) that lack a value, and the regions at fault."""
    lacking = table.isna()
    missing = lacking.any(axis=1).to_numpy()
    if not missing.any():
        return None
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)
    stretches = []
    for start, stop in edges[:5]:
        text = f"{table.index[start]}" + f" to {table.index[stop - 1]}" * bool(stop - start > 1)
        part = lacking.iloc[start:stop]
        if not part.all(axis=None):
            text += f" (missing: {listed([repr(name) for name in table.columns[part.any()]], 5)})"
        stretches.append(text)
    more = f" and {len(edges) - 5:,} more gaps" if len(edges) > 5 else ""
    return f"no value at {missing.sum():,} of {len(missing):,} times: {'; '.join(stretches)}{more}"

"""A fitted uncertainty set."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pp_vgsp.errors import InputError
from pp_vgsp.theory.band import TOLERANCE_MW

_ARGUMENTS = ("min_p_mw", "max_p_mw", "forecast_p_mw", "max_change_mw_per_min")


@dataclass(frozen=True, eq=False, repr=False)
class FittedUncertainty:
    """Bounds and a rate of change, for `create_uncertainty(net, "sgen", index, **fitted)`."""

    min_p_mw: pd.Series
    max_p_mw: pd.Series
    forecast_p_mw: pd.Series  # corrected for bias; a path in the set
    max_change_mw_per_min: float
    slot_minutes: float
    coverage: float  # the share that was asked for
    past_paths: int  # how many it was calibrated on

    def keys(self) -> tuple[str, ...]:
        return _ARGUMENTS

    def __getitem__(self, key: str) -> pd.Series | float:
        if key not in _ARGUMENTS:
            raise KeyError(key)
        return getattr(self, key)

    def contains(self, path: pd.Series | Sequence[float] | np.ndarray) -> bool:
        """Whether a whole path keeps to the bounds and the rate. A Series is aligned by time."""
        times = self.min_p_mw.index
        if isinstance(path, pd.Series) and isinstance(path.index, pd.DatetimeIndex):
            if (path.index.tz is None) != (times.tz is None) or not path.index.is_unique:
                raise InputError("path needs unique times, with a zone if the forecast has one.")
            path = path.reindex(times)
        values = np.asarray(path, dtype=float)
        if values.shape != (len(times),) or np.isnan(values).any():
            raise InputError(
                f"path needs a value for each of the {len(times)} slots from {times[0]}. "
                "Fill in what is missing."
            )
        step = self.max_change_mw_per_min * self.slot_minutes
        excess = np.r_[self.min_p_mw - values, values - self.max_p_mw, abs(np.diff(values)) - step]
        return bool(excess.max() <= TOLERANCE_MW)

    def __repr__(self) -> str:
        width = (self.max_p_mw - self.min_p_mw).mean()
        return (
            f"{100 * self.coverage:g} % set for {len(self.min_p_mw)} slots from "
            f"{self.min_p_mw.index[0]}: mean width {width:.1f} MW, "
            f"change up to {self.max_change_mw_per_min:.3g} MW/min ({self.past_paths} past paths)"
        )

"""RATE_B and RATE_C, and the limit after an outage that they stand for."""

import numpy as np
import pandas as pd

from pp_vgsp.arrays import Floats
from pp_vgsp.tables.profile import AFTER_OUTAGE

CASE_RATES = {"RATE_B": "case_rate_b_mva", "RATE_C": "case_rate_c_mva"}


def emergency_columns(rows: pd.DataFrame) -> dict[str, Floats]:
    """For rows of `mpc.branch` with their `rating`; no columns where none has such a rate."""
    rates = rows[list(CASE_RATES)].to_numpy(float).T
    short_term, emergency = rates = np.where((rates > 0) & np.isfinite(rates), rates, np.nan)
    if np.isnan(rates).all():
        return {}
    limit = np.where(np.isnan(emergency), short_term, emergency)
    columns = dict(zip(CASE_RATES.values(), rates, strict=True))
    return columns | {AFTER_OUTAGE: 100 * (limit / rows.rating.to_numpy())}


def emergency_rates(limit: Floats, short_term: Floats, emergency: Floats) -> tuple[Floats, Floats]:
    """RATE_B and RATE_C for `limit`, which is NaN for none: the case's own if they give it."""
    limited = np.isfinite(limit)
    by_rate_b = (emergency == 0) & np.isclose(limit, short_term, rtol=1e-12, atol=0)
    emergency = np.where(np.isclose(limit, emergency, rtol=1e-12, atol=0), emergency, limit)
    return np.where(limited, short_term, 0.0), np.where(limited & ~by_rate_b, emergency, 0.0)

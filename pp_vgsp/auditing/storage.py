"""Checks on the level of each store."""

from typing import NamedTuple

import numpy as np

from pp_vgsp.arrays import Bools, Floats
from pp_vgsp.auditing.findings import Findings
from pp_vgsp.auditing.logs import ElementLog
from pp_vgsp.tables.horizon import Horizon
from pp_vgsp.tables.schema import STORAGE


class Levels(NamedTuple):
    """In MWh, as stores x slots."""

    tracked: Bools
    capacity: Floats
    before: Floats
    after: Floats
    expected: Floats  # after the slot, from the level before it and the power


def read_levels(log: ElementLog, horizon: Horizon, has_horizon: bool) -> Levels | None:
    """None if no store has a level to keep."""
    given = np.isfinite(log.column("soc_percent", np.nan) + log.column("max_e_mwh", np.nan))
    needs_record = log.has_row(STORAGE) | (horizon.slots > 1)
    tracked = log.controllable & (needs_record | (given & has_horizon))
    tracked = tracked & (log.on | ~np.isnan(log.recorded))
    if not tracked.any():
        return None
    capacity = np.where(tracked.any(axis=1, keepdims=True), log.column("max_e_mwh"), np.nan)
    level = log.soc_percent / 100 * capacity
    levels = np.hstack([log.column("soc_percent") / 100 * capacity, level])
    # A store that is switched out, or off throughout a window, has no rows, and keeps its level.
    resting = ~log.on & np.isnan(log.recorded)
    latest = np.maximum.accumulate(np.where(resting, 0, np.arange(1, log.slots + 1)), axis=1)
    before = np.take_along_axis(levels, np.pad(latest[:, :-1], ((0, 0), (1, 0))), axis=1)
    charged = log.p_mw.clip(min=0) * log.linked(STORAGE, "charge_efficiency", 1.0)
    discharged = -log.p_mw.clip(max=0) / log.linked(STORAGE, "discharge_efficiency", 1.0)
    lost = log.linked(STORAGE, "standing_loss_percent_per_hour", 0.0) / 100 * log.on
    expected = (
        before * (1 - lost) ** horizon.slot_hours + (charged - discharged) * horizon.slot_hours
    )
    # In a single slot, a plain store's power says all about its level.
    level = np.where(np.isnan(level) & ~needs_record, expected, level)
    return Levels(tracked, capacity, before, level, expected)


def check_levels(findings: Findings, log: ElementLog, levels: Levels, horizon: Horizon) -> None:
    """The level follows from the power, stays inside the store and ends high enough."""
    tracked, capacity, _, level, expected = levels
    stores = findings.about("storage", log.table.index)
    stores.equal("storage_physics", level, expected, where=tracked)
    stores.at_most("max_level", level, capacity, where=tracked)
    stores.at_least("min_level", level, log.column("min_e_mwh", 0.0), where=tracked)
    final = log.linked(STORAGE, "final_soc_percent", np.nan) / 100 * capacity
    at_end = np.arange(log.slots) == horizon.slots - 1
    stores.at_least("final_level", level, final, where=tracked & at_end & ~np.isnan(final))

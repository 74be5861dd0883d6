"""Checks on when the units with `set_commitment` start and stop."""

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Bools, Floats
from pp_vgsp.auditing.findings import Findings
from pp_vgsp.auditing.logs import ElementLog
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.schema import COMMITMENT, RAMP

_ROUNDING_MINUTES = 1e-6


def check_minimum_times(findings: Findings, log: ElementLog, slot_minutes: float) -> None:
    """A state that is too brief shows in the slot that ends it."""
    minutes = _minutes_before(
        log.on, log.linked(COMMITMENT, "initial_minutes", np.nan), slot_minutes
    )
    elements = findings.about(log.name, log.table.index)
    for check, lasted, ends in (("min_up", minutes, ~log.on), ("min_down", -minutes, log.on)):
        least = log.linked(COMMITMENT, f"{check}_minutes", 0.0)
        elements.at_least(check, lasted, least, where=ends & (lasted > 0) & log.connected)


def check_must_run(
    findings: Findings, plan: ElementLog, slot_minutes: float, step: int, dispatched: int
) -> None:
    """`plan` spans the horizon, as an outage takes a unit off for a whole `step` of slots."""
    initial = plan.linked(COMMITMENT, "initial_minutes", np.nan)
    initial[np.isnan(initial) & (plan.linked(RAMP, "initial_p_mw", 0.0) != 0)] = np.inf
    minutes_off = -_minutes_before(plan.on, initial, slot_minutes)
    least = plan.linked(COMMITMENT, "min_down_minutes", 0.0) - _ROUNDING_MINUTES
    resting = (minutes_off > 0) & (minutes_off < least)
    outage = plan.given("min_p_mw", -np.inf) > plan.given("max_p_mw", np.inf)
    slot = np.arange(plan.slots)
    excused = np.logical_or.reduceat(resting | outage, slot[::step], axis=1)[:, slot // step]
    due = (plan.linked(COMMITMENT, "must_run", 0.0) == 1) & plan.connected & ~excused
    elements = findings.about(plan.name, plan.table.index)
    elements.at_least("must_run", plan.on.astype(float), 1.0, where=due & (slot < dispatched))


def switching_step(net: pandapowerNet, slots: int) -> int:
    """The longest step, in slots, that fits what `run_vgsp_uc` chose; 1 if it chose nothing."""
    chosen = Table.of(net, "res_vgsp_commitment")
    if not len(chosen):
        return 1
    slot, kind = chosen.integers("slot"), np.array(chosen.texts("element_type"))
    order = np.lexsort((slot, chosen.integers("element"), kind))
    switches = slot[order][1:][np.diff(chosen.flags("in_service")[order])]
    return int(np.gcd.reduce(switches)) or slots


def _minutes_before(on: Bools, initial: Floats, slot_minutes: float) -> Floats:
    """For how long each unit has been on, or off if negative, as each slot begins.

    A unit without an `initial` time has been in its first state for ever.
    """
    side = np.where(on, 1.0, -1.0)
    minutes = np.where(np.isnan(initial), side * np.inf, initial)
    for slot in range(1, on.shape[1]):
        now = side[:, slot - 1]
        minutes[:, slot] = now * (np.maximum(now * minutes[:, slot - 1], 0.0) + slot_minutes)
    return minutes

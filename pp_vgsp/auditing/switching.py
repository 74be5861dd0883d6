"""Checks on when the units with `set_commitment` start and stop."""

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Bools, Floats, Ints
from pp_vgsp.auditing.findings import Findings
from pp_vgsp.auditing.logs import ElementLog
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.horizon import Horizon
from pp_vgsp.tables.schema import COMMITMENT, RAMP

_ROUNDING_MINUTES = 1e-6


def check_minimum_times(findings: Findings, log: ElementLog, slot_minutes: float) -> None:
    """A state that is too brief shows in the slot that ends it. One that a trip cuts is excused."""
    initial = log.linked(COMMITMENT, "initial_minutes", np.nan)
    minutes = _minutes_before(log.on, initial, slot_minutes, log.tripped)
    chosen = log.connected & ~log.tripped
    elements = findings.about(log.name, log.table.index)
    for check, lasted, ends in (("min_up", minutes, ~log.on), ("min_down", -minutes, log.on)):
        least = log.linked(COMMITMENT, f"{check}_minutes", 0.0)
        elements.at_least(check, lasted, least, where=ends & (lasted > 0) & chosen)


def check_must_run(
    findings: Findings, plan: ElementLog, slot_minutes: float, edges: Ints, log: ElementLog
) -> None:
    """`plan` reaches to the last of the `edges`, as an outage takes a unit off for a whole step."""
    dispatched = log.slots
    on = np.hstack([log.on, plan.on[:, dispatched:]])
    tripped = np.pad(log.tripped, ((0, 0), (0, plan.slots - dispatched)))
    initial = plan.linked(COMMITMENT, "initial_minutes", np.nan)
    initial[np.isnan(initial) & (plan.linked(RAMP, "initial_p_mw", 0.0) != 0)] = np.inf
    minutes_off = -_minutes_before(on, initial, slot_minutes)
    least = plan.linked(COMMITMENT, "min_down_minutes", 0.0) - _ROUNDING_MINUTES
    resting = (minutes_off > 0) & (minutes_off < least)
    outage = plan.given("min_p_mw", -np.inf) > plan.given("max_p_mw", np.inf)
    slot = np.arange(plan.slots)
    excused = np.logical_or.reduceat(resting | outage | tripped, edges[:-1], axis=1)
    excused = excused.repeat(np.diff(edges), axis=1)
    due = (plan.linked(COMMITMENT, "must_run", 0.0) == 1) & plan.connected & ~excused
    elements = findings.about(plan.name, plan.table.index)
    elements.at_least("must_run", on.astype(float), 1.0, where=due & (slot < dispatched))


def step_edges(net: pandapowerNet, horizon: Horizon, dispatched: int) -> Ints:
    """Where the longest steps that fit what `run_vgsp_uc` chose begin, and where the last ends.

    They cover the slots dispatched. A slot for which nothing was chosen is a step of its own.
    """
    chosen = Table.of(net, "res_vgsp_commitment")
    if not len(chosen):
        return np.arange(dispatched + 1)
    slot, element = chosen.integers("slot"), chosen.integers("element")
    kind = np.unique(chosen.texts("element_type"), return_inverse=True)[1]
    order = np.lexsort((slot, element, kind))
    same_unit = (np.diff(kind[order]) == 0) & (np.diff(element[order]) == 0)
    switches = slot[order][1:][same_unit & np.diff(chosen.flags("in_service")[order])]
    assessed_from = Table.of(net, "res_vgsp_ra").numbers("first_slot", 0.0)
    if horizon.window_slots is None and not slot.min() and not assessed_from.any():
        switches = np.arange(0, horizon.slots, int(np.gcd.reduce(switches)) or horizon.slots)
    # Otherwise each call counted its steps from its own first slot, so only a switch shows an edge.
    free = np.setdiff1d(np.arange(min(max(slot.max() + 1, dispatched), horizon.slots) + 1), slot)
    edges = np.unique(np.concatenate([[0, horizon.slots], switches, free, free + 1]))
    return edges[: np.searchsorted(edges, dispatched) + 1]


def _minutes_before(
    on: Bools, initial: Floats, slot_minutes: float, tripped: Bools | None = None
) -> Floats:
    """For how long each unit has been on, or off if negative, as each slot begins.

    A unit without an `initial` time has been in its first state for ever, and so has one in the
    state that follows a slot in which it was `tripped`.
    """
    side = np.where(on, 1.0, -1.0)
    minutes = np.where(np.isnan(initial), side * np.inf, initial)
    for slot in range(1, on.shape[1]):
        now = side[:, slot - 1]
        minutes[:, slot] = now * (np.maximum(now * minutes[:, slot - 1], 0.0) + slot_minutes)
        if tripped is not None:
            minutes[:, slot] = np.where(
                tripped[:, slot - 1], side[:, slot] * np.inf, minutes[:, slot]
            )
    return minutes

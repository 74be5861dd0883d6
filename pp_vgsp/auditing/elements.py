"""Checks on each element's own power."""

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.auditing.findings import Findings
from pp_vgsp.auditing.logs import ElementLog
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.schema import COMMITMENT, RAMP, UNCERTAINTY


def check_power(findings: Findings, net: pandapowerNet, log: ElementLog) -> None:
    """Every element is accounted for, off when off, and within its limits or at its given power."""
    elements = findings.about(log.name, log.table.index)
    elements.equal("missing", log.recorded, log.p_mw, where=log.on)
    elements.equal("commitment", log.p_mw, 0.0, where=~log.on)
    low, high = power_limits(log)
    elements.at_least("min_p", log.p_mw, low, where=log.on & log.controllable)
    elements.at_most("max_p", log.p_mw, high, where=log.on & log.controllable)
    # Controllers may rewrite the table between slots, so it speaks for the last one only.
    known = np.arange(log.slots) == log.slots - 1
    if "p_mw" in log.profiles:
        known = known | ~np.isnan(log.profiles["p_mw"])
    fixed = log.on & ~log.controllable & ~log.uncertain & known
    if fixed.any():
        elements.equal("fixed_p", log.p_mw, _given_power(net, log), where=fixed)


def check_ramps(findings: Findings, log: ElementLog, slot_minutes: float) -> None:
    """A start may reach, and a stop may leave, the least output that the unit can run at.

    With a start or stop level, the ramp counts from that output, and the level caps the move.
    """
    ramped = (log.has_row(RAMP) | log.has_row(COMMITMENT)) & (
        log.controllable | (log.name == "gen")
    )
    if not ramped.any():
        return
    minutes = log.linked(COMMITMENT, "initial_minutes", np.nan)
    initial = np.where(minutes < 0, 0.0, log.linked(RAMP, "initial_p_mw", np.nan))
    before = np.hstack([initial, log.p_mw[:, :-1]])
    was_on = np.hstack([(initial != 0) | (minutes > 0), log.on[:, :-1]])
    starts, stops = log.on & ~was_on, was_on & ~log.on
    least = np.where(log.controllable, np.clip(0.0, *power_limits(log)), log.p_mw)
    needed = starts * least - stops * np.hstack([least[:, :1], least[:, :-1]])
    took_part = (log.on | ~np.isnan(log.recorded)).any(axis=1, keepdims=True)
    available = log.connected & np.less_equal(*power_limits(log))[:, :1]
    took_part |= log.has_row(COMMITMENT) & available  # its stop in slot 0 was a choice
    away = log.tripped & np.logical_or.accumulate(log.on, axis=1)
    returns = np.pad(away[:, :-1], ((0, 0), (1, 0)))
    checked = ramped & ~np.isnan(before) & took_part & ~log.tripped & ~returns
    elements = findings.about(log.name, log.table.index)
    for way, sign, switch, switches in (
        ("up", 1, "startup", starts),
        ("down", -1, "shutdown", stops),
    ):
        step = log.linked(RAMP, f"{way}_mw_per_min", np.inf) * slot_minutes
        level = log.linked(COMMITMENT, f"{switch}_p_mw", np.nan)
        change, jump = sign * (log.p_mw - before), np.maximum(sign * needed, 0.0)
        capped = switches & ~np.isnan(level)
        most = np.where(capped, jump + step, np.maximum(jump, step))
        elements.at_most(f"ramp_{way}", change, most, where=checked)
        elements.at_most(f"{switch}_p", change, level, where=checked & capped)


def check_curtailment(findings: Findings, log: ElementLog) -> None:
    if not log.curtailed_mw.any():
        return
    allowed = (log.linked(UNCERTAINTY, "curtailable", 0.0) == 1) & (log.name == "sgen")
    available = np.maximum(log.p_mw + log.curtailed_mw, 0.0)
    elements = findings.about(log.name, log.table.index)
    elements.at_least("curtailment", log.curtailed_mw, 0.0)
    elements.at_most("curtailment", log.curtailed_mw, np.where(allowed, available, 0.0))


def power_limits(log: ElementLog) -> tuple[Floats, Floats]:
    low, high = log.given("min_p_mw", -np.inf), log.given("max_p_mw", np.inf)
    if log.name != "dcline":
        return low, high
    one_way, forwards = np.isinf(low), log.column("p_mw") > 0
    low = np.where(one_way, np.where(forwards, 0.0, -high), low)
    return low, np.where(one_way & ~forwards, 0.0, high)


def _given_power(net: pandapowerNet, log: ElementLog) -> Floats:
    if log.name in ("ward", "xward"):
        return log.column("ps_mw") + log.column("pz_mw")
    if log.name == "motor":
        share = log.column("loading_percent") / log.column("efficiency_percent")
        return log.column("pn_mech_mw") * share * log.column("scaling", 1.0)
    if log.name != "shunt":
        return log.given("p_mw", np.nan) * log.column("scaling", 1.0)
    power = log.column("p_mw") * log.column("step")
    if len(steps := Table.of(net, "shunt_characteristic_table")):
        found = steps.numbers("id_characteristic") == log.column("id_characteristic_table", np.nan)
        found &= steps.numbers("step") == log.column("step")
        listed = (found @ steps.numbers("p_mw", 0.0))[:, None]
        power = np.where(log.column("step_dependency_table", 0.0) == 1, listed, power)
    at_bus = Table.of(net, "bus").numbers("vn_kv")[log.buses[0], None]
    return power * np.nan_to_num(at_bus / log.column("vn_kv"), nan=1.0) ** 2

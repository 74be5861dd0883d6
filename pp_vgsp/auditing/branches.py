"""Checks on the grid: balance, and each branch's flow and angle."""

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Bools, Floats
from pp_vgsp.auditing.findings import Findings
from pp_vgsp.auditing.logs import BranchLog, bus_rows
from pp_vgsp.auditing.power_flow import FLOW_SIDES, PowerFlows
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.profile import AFTER_OUTAGE

_RATED_CURRENT = {"line": ("from_bus", "max_i_ka"), "switch": ("bus", "in_ka")}


def check_balance(findings: Findings, net: pandapowerNet, flows: PowerFlows, shed: Table) -> None:
    """Every island's injections sum to zero, with no load shed and no power spilled."""
    shortage = -flows.island_sums(flows.injection, np.arange(flows.injection.shape[1]))
    findings.about("island", net.bus.index.to_numpy()).equal("balance", shortage, 0.0)
    buses, row = np.unique(shed.integers("bus"), return_inverse=True)
    unserved = np.zeros((len(buses), shortage.shape[1]))
    np.add.at(unserved, (row, shed.integers("slot")), shed.finite("p_mw"))
    findings.about("bus", buses).equal("balance", unserved, 0.0)


def check_branches(
    findings: Findings, net: pandapowerNet, flows: PowerFlows, logs: list[BranchLog]
) -> None:
    for log in logs:
        name, table, recorded, sides = log.name, log.table, log.recorded, FLOW_SIDES[log.name]
        inflow = {side: np.nan_to_num(flows.inflow[name, side]) for side in sides}
        branches = findings.about(name, table.index)
        if name == "switch":  # only those with an impedance have a flow of their own
            has_flow = has_own_flow(log)
            branches.equal("flow", np.nan_to_num(recorded), inflow["from"], has_flow)
            limit = flow_limit(net, log, "from")
            branches.at_most("branch_limit", np.abs(inflow["from"]), limit, has_flow)
            continue
        branches.equal("flow", np.nan_to_num(recorded), inflow[sides[0]])
        for side in sides if name == "trafo3w" else sides[:1]:
            branches.at_most("branch_limit", np.abs(inflow[side]), flow_limit(net, log, side))
        if name != "trafo3w":
            start, end = (flows.angle[bus_rows(net, table, f"{side}_bus")] for side in sides)
            closed = log.on & (
                ~np.isnan(recorded) | (np.abs(inflow[sides[0]]) > findings.tolerance)
            )
            least = table.numbers("min_angle_degree", -np.inf)[:, None]
            most = table.numbers("max_angle_degree", np.inf)[:, None]
            branches.at_least("angle_limit", start - end, least, where=closed & np.isfinite(least))
            branches.at_most("angle_limit", start - end, most, where=closed & np.isfinite(most))


def has_own_flow(switches: BranchLog) -> Bools:
    return (switches.table.cells("et") == "b")[:, None] & (switches.column("z_ohm", 0.0) > 0)


def flow_limit(net: pandapowerNet, log: BranchLog, side: str, after_outage: bool = False) -> Floats:
    """In MW, as rows x slots or rows x 1."""
    if log.name in _RATED_CURRENT:
        bus, current = _RATED_CURRENT[log.name]
        kv = Table.of(net, "bus").numbers("vn_kv")[bus_rows(net, log.table, bus), None]
        rating = np.sqrt(3) * kv * log.given(current, np.nan)
    else:
        rating = log.column(f"sn_{side}_mva" if log.name == "trafo3w" else "sn_mva")
    percent: Floats | float = 100.0
    if log.name != "impedance":
        percent = log.given("max_loading_percent", np.nan)
        rating = rating * log.column("df", 1.0) * log.column("parallel", 1.0)
    for column in ("max_loading_nminus1_percent", AFTER_OUTAGE) if after_outage else ():
        given = log.given(column, np.nan)
        percent = np.where(np.isnan(given), percent, given)
    return np.where((rating > 0) & (percent > 0), rating * percent / 100, np.inf)

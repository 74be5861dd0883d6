"""Checks on the grid after each listed outage, by a power flow for every outage and slot."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.auditing.branches import flow_limit, has_own_flow
from pp_vgsp.auditing.findings import Findings
from pp_vgsp.auditing.logs import BranchLog
from pp_vgsp.auditing.pick_ups import PickUps
from pp_vgsp.auditing.power_flow import FLOW_SIDES, Inflows, PowerFlows, cases_per_call, solve
from pp_vgsp.network import Label
from pp_vgsp.tables.links import BRANCH_ELEMENTS


class _Case(NamedTuple):
    slot: int
    injection: Floats
    opened: tuple[str, int] | None  # a branch's table and row


def check_outages(
    findings: Findings,
    net: pandapowerNet,
    flows: PowerFlows,
    branches: list[BranchLog],
    listed: list[Label],
    pick_ups: PickUps,
) -> None:
    """Each branch is judged by its worst outage in each slot. One that splits the grid is not."""
    worst = _largest_flows(net, flows, _cases(findings, net, flows, listed, pick_ups))
    for log in branches:
        sides = FLOW_SIDES[log.name]
        carries = has_own_flow(log) if log.name == "switch" else log.on
        for side in sides if log.name == "trafo3w" else sides[:1]:
            limit = flow_limit(net, log, side, after_outage=True)
            subject = findings.about(log.name, log.table.index)
            subject.at_most("outage_limit", worst[log.name, side], limit, where=carries)


def _cases(
    findings: Findings,
    net: pandapowerNet,
    flows: PowerFlows,
    listed: list[Label],
    pick_ups: PickUps,
) -> Iterator[_Case]:
    """It checks the pick-ups on its way. A loss that is not made up has no power flow."""
    for name, index in listed:
        if name in BRANCH_ELEMENTS:
            row = net[name].index.get_loc(index)
            for slot in np.flatnonzero(flows.on[name][row]).tolist():
                yield _Case(slot, flows.injection[:, slot], (name, row))
        else:
            slots, change = pick_ups.check(findings, flows, (name, index))
            for slot in slots.tolist():
                yield _Case(slot, flows.injection[:, slot] + change[:, slot], None)


def _largest_flows(net: pandapowerNet, flows: PowerFlows, cases: Iterable[_Case]) -> Inflows:
    worst = {key: np.zeros(values.shape) for key, values in flows.inflow.items()}
    remaining = iter(cases)
    while batch := list(islice(remaining, cases_per_call(net))):
        if not worst:
            continue
        slots = np.array([case.slot for case in batch])
        on = {name: states[:, slots] for name, states in flows.on.items()}
        for column, case in enumerate(batch):
            if case.opened:
                on[case.opened[0]][case.opened[1], column] = False
        injection = np.column_stack([case.injection for case in batch])
        angle, inflow = solve(net, injection, on, flows.island[:, slots])
        whole = ~(np.isnan(angle) & ~np.isnan(flows.angle[:, slots])).any(axis=0)
        for key, values in inflow.items():
            np.maximum.at(worst[key].T, slots[whole], np.abs(np.nan_to_num(values[:, whole])).T)
    return worst

"""Chooses a commitment for a net, without changing it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Bools
from pp_vgsp.assessment.findings import Remedy
from pp_vgsp.commitment.fleet import fleet_of
from pp_vgsp.commitment.judging import Judge
from pp_vgsp.commitment.search import Choice, Report, choose
from pp_vgsp.errors import InputError
from pp_vgsp.formulation.fleet import Fleet
from pp_vgsp.grid.changes import Editor, Need
from pp_vgsp.operation.windows import Scope
from pp_vgsp.results.commitment import with_commitment
from pp_vgsp.search import settings
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.system import Limit, System
from pp_vgsp.warning import silenced


def commit(
    net: pandapowerNet,
    scope: Scope,
    fleet: Fleet,
    paired: bool,
    gap: float,
    solver: Solver,
    report: Report,
) -> Choice:
    """For the set and the reserve of the fleet's system, which may differ from the net's."""

    def system_with(on: Bools) -> System:
        with silenced():
            system = scope.read(with_commitment(net, fleet.terms.labels, on, scope.slot))
        reserve = fleet.system.reserve and system.reserve
        return replace(system.with_band(fleet.system.sources.band), reserve=reserve)

    return choose(fleet, Judge(system_with, paired, fleet.step, solver), gap, report)


def starts_that_help(
    net: pandapowerNet, scope: Scope, paired: bool, solver: Solver
) -> Iterator[Remedy]:
    """The cheapest additions to the net's commitment that make the day safe, if any do."""
    try:
        with silenced():
            system = replace(scope.read(net, all_on=True), reserve=None)
        assert system.switching is not None
        # Whole hours are quicker to choose, where they leave the present commitment as it is.
        hour = max(int(1 / system.slot_hours + 1e-9), 1)
        changes = np.flatnonzero(np.diff(system.switching.on).any(axis=0)) + 1
        fleet = fleet_of(system, int(np.gcd.reduce([hour, *changes])), keep=True)
        if np.array_equal(fleet.may_be_on, fleet.must_be_on & fleet.terms.on[:, :: fleet.step]):
            return
        best = commit(net, scope, fleet, paired, settings.REMEDY_GAP, solver, lambda *_: None).best
    except InputError:  # the terms rule out what the net has already
        return
    if best is not None and best.findings.plan is not None:
        added = np.argwhere(best.on & ~fleet.terms.on).tolist()
        needs = [Need(Limit.COMMITMENT, int(fleet.unit[row]), slot=slot) for row, slot in added]
        if needs:
            yield Remedy(Editor(net, system, scope.read).changes(needs), best.findings.plan)

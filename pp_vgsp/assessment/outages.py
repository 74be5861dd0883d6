"""Which outages no dispatch can secure, even if the wind keeps to its forecast."""

from dataclasses import replace

import numpy as np

from pp_vgsp.cases import INTACT
from pp_vgsp.formulation.held import HeldShares
from pp_vgsp.formulation.options import Reinforcement
from pp_vgsp.formulation.problems import forecast_problem
from pp_vgsp.formulation.reinforcement import objective_reinforcement
from pp_vgsp.formulation.working_set import Monitored, WorkingSet
from pp_vgsp.network import Label
from pp_vgsp.search import settings
from pp_vgsp.search.candidates import day_ahead, groupings
from pp_vgsp.search.generation import Solved
from pp_vgsp.search.objectives import Objective, Widest
from pp_vgsp.search.planning import relaxed_forecast
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.system import System


def only(system: System, kept: set[Label]) -> System:
    assert system.security is not None
    return replace(system, security=system.security.only(kept))


def insecure_outages(system: System, solver: Solver) -> dict[Label, bool]:
    """Those without which the forecast can be served, each with whether it fails even alone.

    There are none where the forecast fails in the intact grid.
    """
    rest, work, dropped = system, WorkingSet(), list[Label]()
    while True:
        look = day_ahead(rest, groupings(rest)[0], False)
        excusing = replace(look, reinforcement=Reinforcement(outage_price=1.0))
        model = forecast_problem(HeldShares.none(excusing), work)
        objective_reinforcement(model)
        solution = solver.solve(model.programme, work.basis)
        if solution is None:
            return {}
        known, work = work.size, Solved.of(model, solution, Objective(), work).work
        failing = np.flatnonzero(solution.value(model.excused) > settings.CLEARLY_MW)
        if len(failing):
            # An outage is given up as soon as it shows, which keeps the programme small.
            dropped += dict.fromkeys(rest.outages[at] for at in failing)
            before, rest = rest, only(rest, set(rest.outages) - set(dropped))
            work = WorkingSet(monitored=carried_rows(work.monitored, before, rest))
        elif work.size == known:
            break
    if len(dropped) > settings.OUTAGES_TRIED_ALONE:
        return dict.fromkeys(dropped, False)
    alone = {label: not _can_serve(only(system, {label}), solver) for label in dropped}
    kept = set(rest.outages)
    for label in [each for each in dropped if not alone[each]]:
        if _can_serve(only(system, kept | {label}), solver):
            kept.add(label)
            del alone[label]
    return alone


def carried_rows(rows: Monitored, before: System, after: System) -> Monitored:
    """Those of the intact grid and of the branch outages that `after` still has."""
    assert after.security is not None
    position = {label: at for at, label in enumerate(after.security.labels)}
    now = np.array([*(position.get(label, -2) for label in before.outages), INTACT])
    old, outage = before.cases, now[before.cases.outage_of(rows.branch)]
    moved = after.cases.row(old.layout_of(rows.branch), outage, old.branch_of(rows.branch))
    return replace(rows, branch=moved)[outage >= INTACT]


def _can_serve(system: System, solver: Solver) -> bool:
    look = day_ahead(system, groupings(system)[0], False)
    return relaxed_forecast(look, WorkingSet(), Widest(0.0), solver) is not None

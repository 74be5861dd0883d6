"""The cheapest certificate, and the widest."""

from dataclasses import replace

import numpy as np

from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.pricing import every_column
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.search.goals import Cheapest, Goal, Widest
from pp_vgsp.search.optimise import Found, optimise
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.theory.catalogue import finer_speeds, make_pairs

SMALL = 300  # units x slots x groups: up to here every column is written out from the start
_MOST_REFINEMENTS = 12
_STALLED = 1e-5  # relative gain from finer speeds


def is_small(outlook: Outlook) -> bool:
    system = outlook.system
    return len(system.units) * system.slots * outlook.group_count <= SMALL


def cheapest_cover(
    outlook: Outlook,
    work: WorkingSet | None,
    cost: Cheapest,
    solver: Solver,
    pricing_rounds: int = 200,
) -> Found | None:
    """A cheap certificate for as much of the set as comes easily; None if not even for none of it."""
    if not outlook.uncertain.any():
        return _without_uncertainty(outlook, work or WorkingSet(), cost, solver)
    if work is None and is_small(outlook):
        work = every_column(outlook)
    elif work is None:
        forecast = optimise(outlook, WorkingSet(), replace(cost, least=0.0, most=0.0), solver, 0)
        if forecast is None:
            return None
        work = forecast.work.grown(forecast.prices.steady(forecast.work, seeding=True).columns)
    return optimise(outlook, work, replace(cost, least=0.0), solver, pricing_rounds)


def whole_cover(found: Found, cost: Cheapest, solver: Solver) -> Found:
    """`found` if it covers the whole set. Else the cheapest that does, or the widest there is."""
    if found.covered >= 1:
        return found
    wide = widest(found, Widest(1.0), solver)
    if wide.covered < 1 - 1e-9:
        return wide
    return optimise(wide.outlook, wide.work, cost, solver) or wide


def widest(start: Found, goal: Widest, solver: Solver, outlook: Outlook | None = None) -> Found:
    best = -goal.most * start.outlook.scale
    return with_finer_speeds(outlook or start.outlook, start.work, goal, solver, best) or start


def with_finer_speeds(
    outlook: Outlook, work: WorkingSet, goal: Goal, solver: Solver, best: float
) -> Found | None:
    """Optimise, adding speeds between those in use until the objective is `best` or stalls."""
    found = optimise(outlook, work, goal, solver)
    stalls = 0
    for _ in range(_MOST_REFINEMENTS):
        if found is None or found.solution.objective <= best:
            break
        outlook, objective = found.outlook, found.solution.objective
        entries = finer_speeds(outlook.pairs, np.unique(found.certificate.share_pair))
        if not len(entries[0]):
            break
        unseen = outlook.band.after(outlook.observed)
        added = make_pairs(unseen, outlook.source_group, outlook.system.stores.round_trip, *entries)
        finer = replace(outlook, pairs=outlook.pairs.joined(added))
        found = optimise(finer, found.work, goal, solver) or found
        # A kink between two speeds can take a second halving to show.
        stalls = (
            stalls + 1 if objective - found.solution.objective <= _STALLED * abs(objective) else 0
        )
        if stalls == 2:
            break
    return found


def _without_uncertainty(
    outlook: Outlook, work: WorkingSet, cost: Cheapest, solver: Solver
) -> Found | None:
    """No pair draws on a store, so its losses are exact once its directions are known."""
    system = outlook.system
    if (system.stores.round_trip < 1).any():
        lenient = replace(outlook, discharging=np.zeros_like(outlook.discharging))
        relaxed = optimise(lenient, work, replace(cost, may_waste=True), solver)
        if relaxed is None:
            return None
        discharging = relaxed.certificate.base[len(system.units) :] > 1e-9
        exact = optimise(replace(outlook, discharging=discharging), relaxed.work, cost, solver)
        if exact is not None:
            return exact
    return optimise(outlook, work, cost, solver)

"""The cheapest certificate, and the widest."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.pricing import every_column
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.search.goals import Cheapest, Goal, Widest
from pp_vgsp.search.guided import is_small, search
from pp_vgsp.search.optimise import Found, optimise
from pp_vgsp.search.tailor import with_tailored_ramps
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.theory.catalogue import finer_speeds, make_pairs

_MOST_REFINEMENTS = 12
_HOPELESS = 0.85  # of the set: tailored ramps do not gain the rest from here
_STALLED = 1e-4  # relative gain from finer speeds


def cheapest_cover(
    outlook: Outlook,
    work: WorkingSet | None,
    cost: Cheapest,
    solver: Solver,
    pricing_rounds: int = 200,
) -> Found | None:
    """A cheap certificate for as much of the set as comes easily; None if the forecast fails."""
    if not outlook.uncertain.any():
        return _without_uncertainty(outlook, work or WorkingSet(), cost, solver)
    work = work or WorkingSet()
    if is_small(outlook):
        work = work.grown(every_column(outlook))
    else:
        bare = work.without_shares()
        forecast = optimise(outlook, bare, replace(cost, least=0.0, most=0.0), solver, 0)
        if forecast is None:
            return None
        cost = replace(cost, forecast_cost=cost.cost(forecast.model, forecast.solution))
        paired = WorkingSet(shares=work.shares, corners=work.corners)
        work = first_columns(forecast, solver).grown(paired)
    return search(outlook, work, replace(cost, least=0.0), solver, pricing_rounds)


def first_columns(start: Found, solver: Solver) -> WorkingSet:
    """The rows that bind in `start`, and shares enough to cover the set.

    One interior-point solve with shares to spare beats several with too few. There are fewer where
    Gurobi must run, because its licence may count them.
    """
    outlook, branches = start.outlook, start.model.branches
    line, column = np.nonzero(np.abs(start.solution.dual(branches.flow)) > 1e-9)
    work = replace(
        start.work, watched=np.column_stack([branches.lines[line], outlook.slots[column]])
    )
    return work.grown(start.prices.cheapest_holders(1.5 if solver.only_gurobi else 3.0))


def whole_cover(
    found: Found, cost: Cheapest, solver: Solver, refuted: Callable[[Found], bool]
) -> Found:
    """`found` if it covers the whole set. Else the cheapest that does, or else a wide one.

    `refuted` is asked whether the day is unsafe before much time is spent on it.
    """
    if found.covered >= 1:
        return found
    goal, whole = Widest(1.0), -found.outlook.scale
    wide = with_finer_speeds(found.outlook, found.free.work, goal, solver, whole) or found
    if _HOPELESS <= wide.covered < 1 and wide.outlook.pairs.energy.any() and not refuted(wide):
        wide = with_tailored_ramps(wide, goal, solver, whole * (1 - 1e-6))
    return plan_from(wide, cost, solver) or wide


def plan_from(wide: Found, cost: Cheapest, solver: Solver) -> Found | None:
    """The cheapest certificate for the whole set, from one that covers that much or more."""
    if wide.covered < 1 - 1e-9:
        return None
    plan = search(replace(wide.outlook, curtailed_up_to=1.0), wide.free.work, cost, solver)
    return plan if plan is not None and plan.covered >= 1 else None


def widest(starts: list[Found], most: float, solver: Solver) -> Found:
    """The certificate for the largest multiple of the set, up to `most`."""
    goal, found = Widest(most), list(starts)
    for start in starts:
        outlook, cap = start.outlook, -most * start.outlook.scale
        last = with_finer_speeds(outlook, start.free.work, goal, solver, cap) or start
        found.append(last)
        # A source can be curtailed only in slots where the scaled set leaves it some power.
        for growth in (1.1, 1.5, most) if last.covered >= 1 else ():
            sparing = replace(last.outlook, curtailed_up_to=last.covered * growth)
            if (sparing.curtailing[2] != last.outlook.curtailing[2]).any():
                wider = search(sparing, last.free.work, goal, solver)
                if wider is None or wider.covered <= last.covered:
                    break
                found.append(last := wider)
    best = max(found[::-1], key=lambda each: each.covered)
    return best if best.covered >= most else with_tailored_ramps(best, goal, solver)


def with_finer_speeds(
    outlook: Outlook, work: WorkingSet, goal: Goal, solver: Solver, best: float
) -> Found | None:
    """Optimise, adding speeds between those in use until the objective is `best` or stalls."""
    found = search(outlook, work, goal, solver)
    stalls = 0
    for _ in range(_MOST_REFINEMENTS):
        if found is None or found.solution.objective <= best:
            break
        outlook, objective, policy = found.outlook, found.solution.objective, found.certificate
        used = policy.share > 1e-6
        entries = finer_speeds(
            outlook.pairs, policy.share_unit[used], policy.share_pair[used], policy.share[used]
        )
        if not len(entries[0]):
            break
        theta = outlook.system.stores.round_trip
        added = make_pairs(outlook.band, outlook.source_group, theta, *entries)
        finer = replace(outlook, pairs=outlook.pairs.joined(added))
        found = search(finer, found.lean_work, goal, solver) or found
        # A kink between two speeds can take a second halving to show.
        stalled = objective - found.solution.objective <= _STALLED * abs(objective)
        stalls = stalls + 1 if stalled else 0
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

"""What runs short: for each kind of limit, the least that it must give for the day to pass."""

from dataclasses import dataclass, field
from itertools import count

import numpy as np

from pp_vgsp.arrays import Ints
from pp_vgsp.assessment.findings import Shortfall
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.slack import CAUSES, Limit, limits_of, variable_slack
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.search.goals import Goal
from pp_vgsp.search.guided import estimate, is_small
from pp_vgsp.search.menu import day_ahead, groupings
from pp_vgsp.search.optimise import Found, optimise, worthwhile
from pp_vgsp.solvers.solution import Solution
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.system import System

_NOTHING_MW = 1e-5


@dataclass
class _LeastSlack(Goal):
    causes: tuple[str, ...]
    covered: float
    slacks: list[tuple[Limit, Ints]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.all_rows = "capacity" in self.causes
        self.soft_branches = "branch" in self.causes
        self.stores_grow = any(cause.startswith("storage") for cause in self.causes)

    def state(self, model: Model) -> None:
        model.cover(self.covered, self.covered)
        self.slacks = []
        for number, limit in enumerate(limits_of(model).values()):
            if limit.cause in self.causes:
                slack = variable_slack(model, limit, number)
                # Of equal remedies take the latest, which is the slot in which the trouble shows.
                model.programme.minimise(slack, 1 + np.linspace(1e-3, 0, slack.shape[1]))
                self.slacks.append((limit, slack))

    def negligible(self, model: Model, solution: Solution) -> float:
        return 0.01 * solution.objective + _NOTHING_MW


def diagnose(system: System, paired: bool, widest: Found | None, solver: Solver) -> list[Shortfall]:
    """Remedies of one cause each, smallest first, or else one of several causes.

    Without `widest` the forecast itself fails, and the remedies are for the forecast alone.
    """
    if widest is None:
        outlook, work, covered = day_ahead(system, groupings(system)[0], paired), WorkingSet(), 0.0
    else:
        widest = widest.free
        outlook, work, covered = widest.outlook, widest.work, 1.0

    def remedy(causes: tuple[str, ...]) -> list[tuple[Limit, np.ndarray]]:
        goal = _LeastSlack(causes, covered)
        if is_small(outlook) or not covered:
            found = optimise(outlook, work, goal, solver, pricing_rounds=8 if covered else 0)
        else:
            found = _interior(outlook, work, goal, solver)
        if found is None:
            return []
        return [(limit, found.solution.value(slack)) for limit, slack in goal.slacks]

    remedies = [each for cause in _binding(widest) if (each := remedy((cause,)))] or [
        remedy(CAUSES)
    ]
    remedies.sort(key=lambda each: sum(given.sum() for _, given in each))
    return [
        Shortfall(
            number, limit.cause, limit.direction, limit.labels[row], int(slot), given[row, slot]
        )
        for number, each in enumerate(remedies)
        for limit, given in each
        for row, slot in np.argwhere(given > _NOTHING_MW)
    ]


def _interior(outlook: Outlook, work: WorkingSet, goal: Goal, solver: Solver) -> Found | None:
    """A remedy is advice and no certificate, so a large programme is not settled by simplex."""
    for round_ in count():
        found = estimate(outlook, work, goal, solver)
        if found is None:
            solver.seconds_left()
            break
        wider = work.grown(found.flows.violated(work))
        wider = wider.grown(worthwhile(found, goal)) if round_ < 2 else wider
        if wider.size == work.size:
            break
        work = wider
    return found


def _binding(widest: Found | None) -> tuple[str, ...]:
    """Loosening limits whose duals are all zero cannot widen the certificate."""
    if widest is None:
        return CAUSES
    limits = limits_of(widest.model).values()
    priced = {
        limit.cause for limit in limits if np.abs(widest.solution.dual(limit.rows)).sum() > 1e-9
    }
    # Capacity also acts through the bounds on the base schedules.
    return tuple(cause for cause in CAUSES if cause in priced or cause == "capacity")

"""Row and column generation."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pp_vgsp.certificate import Certificate
from pp_vgsp.errors import InputError
from pp_vgsp.formulation.model import Model, build_model
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.pricing import Prices
from pp_vgsp.formulation.screening import Flows
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.search.goals import Goal
from pp_vgsp.solvers.solution import NoAnswer, Solution, Unbounded
from pp_vgsp.solvers.solver import Solver

_BOX_MW = 1e7


@dataclass(frozen=True, eq=False)
class Found:
    """A solution that keeps every row of the full programme."""

    model: Model
    solution: Solution
    certificate: Certificate
    flows: Flows
    work: WorkingSet
    guide: "Found | None" = None  # the interior solution whose shares this one was held to

    @classmethod
    def of(cls, model: Model, solution: Solution, goal: Goal, work: WorkingSet) -> "Found":
        certificate = model.certificate(solution)
        flows = Flows(model.outlook, certificate, goal.unserved(solution))
        return cls(
            model, solution, certificate, flows, replace(work, basis=solution.basis or work.basis)
        )

    @property
    def free(self) -> "Found":
        """The solution in which the shares were free, whose duals say what holds them back."""
        return self.guide or self

    @property
    def lean_work(self) -> WorkingSet:
        """Where to search on from. An interior point pays dearly for pairs that it does not use."""
        if self.guide is None:
            return self.work
        return replace(self.guide.work, shares=self.work.shares)

    @property
    def outlook(self) -> Outlook:
        return self.model.outlook

    @property
    def covered(self) -> float:
        return self.certificate.covered

    @cached_property
    def prices(self) -> Prices:
        return Prices(self.model, self.solution)


def optimise(
    outlook: Outlook, work: WorkingSet, goal: Goal, solver: Solver, pricing_rounds: int = 200
) -> Found | None:
    """None where the columns of `work` admit no solution."""
    while True:
        model = build_model(outlook, work, goal.all_rows, goal.may_waste, held=goal.held)
        goal.state(model)
        solution, unbounded = _solve(model, work, solver)
        if solution is None:
            return None
        found = Found.of(model, solution, goal, work)

        overloads = found.flows.violated(work)
        wider = found.work.grown(overloads)
        if wider.size == work.size:
            if len(overloads.watched) and not goal.soft_branches:
                raise NoAnswer("a branch stays overloaded although its rows hold")
            if unbounded:
                raise InputError(
                    "The cost has no lower bound: elements without limits trade at different "
                    "prices. Give min_p_mw and max_p_mw in net.ext_grid, net.gen, net.sgen or "
                    "net.load."
                )
        if pricing_rounds > 0 and not unbounded:
            columns = worthwhile(found, goal)
            pricing_rounds -= columns.size > 0
            wider = wider.grown(columns)
        if wider.size == work.size:
            return found
        work = wider


def worthwhile(found: Found, goal: Goal) -> WorkingSet:
    """The columns to add. Steady shares go first, as they are much the cheaper to solve for."""
    negligible = goal.negligible(found.model, found.solution)
    if np.isfinite(negligible) and found.outlook.uncertain.any():
        offer = found.prices.steady(found.work, goal.stores_grow)
        if offer.gain <= negligible:
            offer = found.prices.varying(found.work)
        if offer.gain > negligible:
            return offer.columns
    return WorkingSet()


def _solve(model: Model, work: WorkingSet, solver: Solver) -> tuple[Solution | None, bool]:
    try:
        return solver.solve(model.programme, work.basis), False
    except Unbounded:
        # A branch that is not written out yet may bound it. A far corner shows which.
        lower, upper = model.outlook.limits
        model.programme.set_bounds(model.base, lower.clip(min=-_BOX_MW), upper.clip(max=_BOX_MW))
        return solver.solve(model.programme), True

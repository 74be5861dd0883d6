"""Large programmes: an interior-point method chooses the shares, and simplex settles the rest.

A share ties all slots together, which makes simplex slow down with the square of the horizon. With
the shares held, what is left is an ordinary dispatch.
"""

from dataclasses import dataclass, replace

import numpy as np

from pp_vgsp.certificate import Certificate
from pp_vgsp.formulation.model import Model, build_model
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.search.goals import Goal
from pp_vgsp.search.optimise import Found, optimise, worthwhile
from pp_vgsp.solvers.solution import NoAnswer
from pp_vgsp.solvers.solver import Solver

_SMALL = 300  # up to this size every column is written out from the start
_SURPLUS = 1e-5  # the guide covers this much more, which leaves room for its rounding
_DUST = 1e-8  # a share that is only the interior point's distance from zero
_MOST_ROUNDS = 60


def is_small(outlook: Outlook) -> bool:
    return outlook.size <= _SMALL


@dataclass
class _Held(Goal):
    goal: Goal
    shares: Certificate

    def __post_init__(self) -> None:
        self.held = self.shares

    def state(self, model: Model) -> None:
        self.goal.state(model)
        model.cover(self.shares.covered, self.shares.covered)
        for columns, held in model.shares_of(self.shares):
            model.programme.set_bounds(columns, held, held)


def with_shares_held(
    outlook: Outlook, work: WorkingSet, goal: Goal, shares: Certificate, solver: Solver
) -> Found | None:
    """The optimum among the certificates with these shares, which may lack the first slot."""
    units = outlook.system.units
    entry, column = np.nonzero(shares.varying)
    slot = outlook.system.slots - shares.varying.shape[1] + column
    varying = np.column_stack([shares.varying_resource[entry], shares.varying_group[entry], slot])
    listed = np.isin(varying[:, 0], np.flatnonzero(units.curtails < 0))
    steady = np.column_stack([shares.share_unit, shares.share_pair])
    work = replace(work, shares=steady, varying=varying[listed])
    return optimise(outlook, work, _Held(goal, shares), solver, pricing_rounds=0)


def estimate(
    outlook: Outlook, work: WorkingSet, goal: Goal, solver: Solver, surplus: float = 0.0
) -> Found | None:
    """An interior optimum on `work`: unchecked, so never a certificate. None if none was found."""
    model = build_model(outlook, work, goal.all_rows, surplus=surplus)
    goal.state(model)
    try:
        solution = solver.estimate(model.programme)
    except NoAnswer:
        return None
    return None if solution is None else Found.of(model, solution, goal, work)


def search(
    outlook: Outlook, work: WorkingSet, goal: Goal, solver: Solver, pricing_rounds: int = 200
) -> Found | None:
    """Like `optimise`, which it falls back on where the guide fails. Limits must not give way."""
    for _ in range(0 if is_small(outlook) else _MOST_ROUNDS):
        guide = estimate(outlook, work, goal, solver, _SURPLUS) or estimate(
            outlook, work, goal, solver
        )
        if guide is None:
            break
        model, solution = guide.model, guide.solution
        work = work.grown(guide.flows.violated(work))
        columns = worthwhile(guide, goal) if pricing_rounds else WorkingSet()
        if columns.size:
            work, pricing_rounds = work.grown(columns), pricing_rounds - 1
            continue

        allowed = goal.tolerated(model, solution) + 3 * _SURPLUS * abs(solution.objective)
        found = with_shares_held(outlook, work, goal, _rounded(guide), solver)
        if found is not None:
            rows = WorkingSet(watched=found.work.watched, corners=found.work.corners)
            work = replace(work.grown(rows), basis=found.work.basis)
        nothing_new = work.size == guide.work.size
        if found is not None and (
            nothing_new or found.solution.objective <= solution.objective + allowed
        ):
            return replace(found, guide=replace(guide, work=work))
        if nothing_new:
            break
    return optimise(outlook, work, goal, solver, pricing_rounds)


def _rounded(guide: Found) -> Certificate:
    """The guide's shares without surplus and dust, adding up exactly."""
    rough, outlook = guide.certificate, guide.outlook
    covered = max(rough.covered, 0.0) / (1 + _SURPLUS)
    # Where a limit is met exactly by the whole set there is no surplus to be had.
    if abs(covered - round(covered)) < 1.1 * _SURPLUS * max(covered, 1.0):
        covered = float(round(covered))
    shrunk = covered / max(rough.covered, _DUST)
    share, varying = (
        np.where(part > _DUST, part * shrunk, 0.0) for part in (rough.share, rough.varying)
    )
    for group, uncertain in enumerate(outlook.uncertain):
        paired, affine = rough.pairs.group[rough.share_pair] == group, rough.varying_group == group
        steady, rest = share[paired].sum(), varying[affine].sum(axis=0)
        if (rest[uncertain] > 0).all() and steady <= covered:
            varying[affine] *= (covered - steady) / np.where(rest > 0, rest, np.inf)
        else:
            share[paired] *= covered / (steady or np.inf)
            varying[affine] = 0.0
    kept = share > 0
    return replace(
        rough,
        covered=covered,
        share_unit=rough.share_unit[kept],
        share_pair=rough.share_pair[kept],
        share=share[kept],
        varying=varying,
    )

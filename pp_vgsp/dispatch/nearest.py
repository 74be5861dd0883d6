"""The certified decision nearest to a proposed one."""

from dataclasses import dataclass, replace

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.dispatch.decision import Decision
from pp_vgsp.formulation.keys import Family
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.search.goals import Cheapest, Goal
from pp_vgsp.search.optimise import optimise
from pp_vgsp.solvers.solution import NoAnswer
from pp_vgsp.solvers.solver import Solver

SAME_MW = 1e-6
_OUTPUTS = 17


@dataclass
class _Nearest(Goal):
    """Least distance in MW. With `then`, the proposal is held and that goal decides the rest."""

    proposed: Floats  # NaN where nothing is proposed
    then: Goal | None = None

    def state(self, model: Model) -> None:
        programme, given = model.programme, np.flatnonzero(np.isfinite(self.proposed))
        rows = programme.rows(Family.DISTANCE, given, self.proposed[given], self.proposed[given])
        programme.add(rows, model.base[given, 0])
        if self.then is not None:
            self.then.state(model)
            return
        apart = programme.variables(Family.DISTANCE, 2 * given[:, None] + np.arange(2))
        programme.add(rows[:, None], apart, [1.0, -1.0])
        programme.minimise(apart, 1.0)

    def negligible(self, model: Model, solution: object) -> float:
        return SAME_MW / 10


def distance(output: Floats, proposed: Floats) -> float:
    return float(np.nansum(np.abs(output - proposed)))


def nearest(
    certified: Decision, outlook: Outlook, proposed: Floats, cost: Cheapest, solver: Solver
) -> Decision:
    """`certified` itself where nothing nearer is found in time."""
    best, stores = certified, slice(len(outlook.system.units), None)
    # A store's level is exact in one direction a programme: try the proposal's, then the known one.
    known = certified.output[stores] > 0
    wished = np.where(np.isnan(proposed[stores]), known, proposed[stores] > 0)
    offered = _with_other_outputs(outlook, certified)
    try:
        for direction in (wished, known)[: 1 + bool((wished != known).any())]:
            if distance(best.output, proposed) <= SAME_MW:
                break
            discharging = np.column_stack([direction, outlook.discharging[:, 1:]])
            turned = replace(offered, discharging=discharging)
            found = optimise(turned, certified.work or WorkingSet(), _Nearest(proposed), solver)
            if found is None or found.solution.objective >= distance(best.output, proposed):
                continue
            best = Decision.of(found, "proposal")
            held = np.where(np.isnan(proposed), np.nan, best.output)
            cheapest = optimise(turned, found.work, _Nearest(held, cost), solver, 0)
            best = Decision.of(cheapest or found, "proposal")
    except NoAnswer:
        pass
    return _without_unused(best, len(outlook.pairs))


def _with_other_outputs(outlook: Outlook, certified: Decision) -> Outlook:
    """The policy picks one output from each pair's safe interval. Offer others beside it."""
    assert certified.certificate is not None
    pairs, used = outlook.pairs, np.unique(certified.certificate.share_pair)
    copies = pairs.select(np.repeat(used[pairs.power[used] > 0], _OUTPUTS))
    lag = copies.power * np.resize(np.linspace(-1, 1, _OUTPUTS), len(copies))
    moved = replace(copies, output=outlook.totals.nominal[copies.group, 0] - lag)
    return replace(outlook, pairs=pairs.joined(moved.anchored(outlook.unseen_totals)))


def _without_unused(decision: Decision, original: int) -> Decision:
    """Of the pairs after the `original` ones, keep only those that took a share."""
    policy, work = decision.certificate, decision.work
    if policy is None or work is None:
        return decision
    kept = np.union1d(np.arange(original), policy.share_pair)
    shares = work.shares[np.isin(work.shares[:, 1], kept)]
    shares = np.column_stack([shares[:, 0], np.searchsorted(kept, shares[:, 1])])
    policy = replace(
        policy,
        pairs=policy.pairs.select(kept),
        level=policy.level[kept],
        share_pair=np.searchsorted(kept, policy.share_pair),
    )
    return replace(decision, certificate=policy, work=replace(work, shares=shares))

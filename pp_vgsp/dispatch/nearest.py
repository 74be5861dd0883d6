"""The certified decision nearest to a proposed one."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.dispatch.decision import Decision
from pp_vgsp.dispatch.slot import Slot
from pp_vgsp.formulation.keys import Family, key
from pp_vgsp.formulation.lookahead import Lookahead
from pp_vgsp.formulation.plans import PlanModel
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.search import settings
from pp_vgsp.search.generation import Solved, by_simplex, with_shares_held
from pp_vgsp.search.interior import is_small
from pp_vgsp.search.objectives import Objective
from pp_vgsp.search.planning import certain_plan
from pp_vgsp.search.pricing import columns_of, every_column
from pp_vgsp.solvers.solution import NoAnswer, Solution

SAME_MW = 1e-6
_OUTPUTS = 17


@dataclass
class _Nearest(Objective):
    """Least distance in MW. With `then`, the proposal is held and that decides the rest."""

    proposed: Floats  # NaN where nothing is proposed
    then: Objective | None = None

    def state(self, model: PlanModel) -> None:
        programme, given = model.programme, np.flatnonzero(np.isfinite(self.proposed))
        rows = programme.rows(Family.DISTANCE, given, self.proposed[given], self.proposed[given])
        programme.add(rows, model.output[given, 0])
        if self.then is not None:
            self.then.state(model)
            return
        apart = programme.variables(Family.DISTANCE, key(given[:, None], np.arange(2)))
        programme.add(rows[:, None], apart, [1.0, -1.0])
        programme.minimise(apart, 1.0)

    def negligible(self, model: PlanModel, solution: Solution) -> float:
        return SAME_MW / 10


def distance(output: Floats, proposed: Floats) -> float:
    return float(np.nansum(np.abs(output - proposed)))


def nearest(slot: Slot, certified: Decision, proposed: Floats) -> Decision:
    """`certified` itself where nothing nearer is found in time."""
    assert certified.certificate is not None and certified.look is not None
    best, stores, look = certified, slice(len(slot.system.units), None), certified.look
    # A store's level is exact in one direction a programme: try the proposal's, then the known one.
    known = certified.output[stores] > 0
    wished = np.where(np.isnan(proposed[stores]), known, proposed[stores] > 0)
    look, policy = slot.with_usual_pairs(look, certified.certificate)
    look = _with_other_outputs(look, np.unique(policy.share_pair))
    work = (certified.work or WorkingSet()) | columns_of(policy, slot.system.slots)
    work |= every_column(look) if is_small(look) else WorkingSet()

    def solve(turned: Lookahead, objective: Objective, rounds: int) -> Solved | None:
        if look.unknown.any():
            return by_simplex(turned, work, objective, slot.solver, rounds)
        return certain_plan(turned, work, objective, slot.solver)

    try:
        for direction in (wished, known)[: 1 + bool((wished != known).any())]:
            if distance(best.output, proposed) <= SAME_MW:
                break
            turned = replace(look, discharging=direction)
            solved = solve(turned, _Nearest(proposed), settings.PRICING_ROUNDS)
            if solved is None or solved.value >= distance(best.output, proposed):
                continue
            best, work = Decision.of(solved, "proposal"), solved.work
            held = np.where(np.isnan(proposed), np.nan, best.output)
            best = Decision.of(solve(turned, _Nearest(held, slot.cost), 0) or solved, "proposal")
    except NoAnswer:
        pass
    return best


def prepared(slot: Slot, certified: Decision, aim: Floats) -> Decision:
    """As `nearest`, but quickly: a large programme holds its shares."""
    look, policy, found = certified.look, certified.certificate, certified
    assert look is not None and policy is not None
    if is_small(look) or not look.unknown.any():
        found = nearest(slot, certified, aim)
    else:
        with suppress(NoAnswer):
            work = certified.work or WorkingSet()
            if solved := with_shares_held(look, policy, work, _Nearest(aim), slot.solver):
                found = Decision.of(solved, "proposal")
    if distance(found.output, aim) >= distance(certified.output, aim) - SAME_MW:
        return certified
    return replace(found, decided_by="preparation")


def _with_other_outputs(look: Lookahead, used: Ints) -> Lookahead:
    """The policy picks one output from each pair's safe interval. Offer others beside it."""
    pairs = look.pairs
    copies = pairs.select(np.repeat(used[pairs.power[used] > 0], _OUTPUTS))
    lag = copies.power * np.resize(np.linspace(-1, 1, _OUTPUTS), len(copies))
    moved = replace(copies, output=look.totals.nominal[copies.group, 0] - lag)
    return replace(look, pairs=pairs.joined(moved.anchored(look.unseen_totals)))

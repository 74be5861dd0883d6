"""A slot that no certificate covers: least imbalance, then most of the set, then least cost."""

from dataclasses import dataclass, field, replace

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.dispatch.decision import Decision
from pp_vgsp.formulation.keys import Family
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.pricing import every_column
from pp_vgsp.formulation.slack import limits_of, variable_slack
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.search.cover import cheapest_cover
from pp_vgsp.search.goals import Cheapest, Goal, Widest
from pp_vgsp.search.guided import is_small, search
from pp_vgsp.search.menu import first_pairs, groupings
from pp_vgsp.search.optimise import Found, optimise
from pp_vgsp.solvers.solution import NoAnswer, Solution
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.state import State
from pp_vgsp.system import System
from pp_vgsp.theory.band import Band
from pp_vgsp.theory.catalogue import make_pairs

_PRICING_ROUNDS = 4  # a slot; the pairs found are kept for the next
_NEARLY = 0.9  # of the set: from here on a large programme tries harder to cover all of it


@dataclass
class _LeastImbalance(Goal):
    """Without `then`, minimises the weighted shortfalls. With it, keeps them within `budget`."""

    then: Goal | None = None
    budget: float = np.inf
    shed: Ints = field(init=False)
    spilled: Ints = field(init=False)
    soft_branches = True

    def state(self, model: Model) -> None:
        outlook, programme = model.outlook, model.programme
        network = outlook.system.network
        # This slot's imbalance is real, and outweighs any that the nominal path foresees.
        now = 2.0 * len(outlook.slots)
        weight = np.where(outlook.unseen, 1.0, now)

        # Now it falls on the nodes where it helps most; later, on each island's reference.
        drawn, fed = _drawn_and_fed(outlook)
        limits = np.zeros((2, network.node_count, len(outlook.slots)))
        limits[:, :, 0], limits[:, network.reference, 1:] = (drawn, fed), np.inf
        keys = outlook.keys(network.node_count)
        self.shed = programme.variables(Family.SHED, keys, 0.0, limits[0], limits[0] > 0)
        self.spilled = programme.variables(Family.SPILL, keys, 0.0, limits[1], limits[1] > 0)
        weighted = []
        for columns, sign in ((self.shed, 1.0), (self.spilled, -1.0)):
            programme.add(model.balance[network.island], columns, sign)
            programme.add(model.branches.flow[:, :1], columns[:, 0], sign * model.branches.factors)
            weighted.append((columns, weight))

        # These give way only where no imbalance helps, as when limits contradict ramps.
        last_resort = np.full(len(weight), 1000 * now)
        weights = {
            "ramp up": last_resort,
            "ramp down": last_resort,
            "flow": np.where(outlook.unseen, 1.0, last_resort),
            "final": np.full(len(weight), 0.5),
        }
        for number, (name, limit) in enumerate(limits_of(model).items()):
            if name in weights:
                weighted.append((variable_slack(model, limit, number), weights[name]))

        budget = programme.rows(Family.BUDGET, 0, upper=self.budget)
        for columns, price in weighted:
            programme.add(budget, columns, price)
            programme.minimise(columns, price * (self.then is None))
        if self.then is None:
            model.cover(0.0, 0.0)
        else:
            self.then.state(model)

    def negligible(self, model: Model, solution: Solution) -> float:
        return np.inf if self.then is None else self.then.negligible(model, solution)

    def unserved(self, solution: Solution) -> Floats:
        return solution.value(self.shed) - solution.value(self.spilled)


def _drawn_and_fed(outlook: Outlook) -> tuple[Floats, Floats]:
    """Per node, the power that cannot be turned down: what may be shed, and what spilled."""
    system, demand = outlook.system, outlook.demand[:, 0]
    least, most = (limit[:, 0].clip(-1e7, 1e7) for limit in outlook.limits)
    count = len(system.units)
    # A unit may be held by its ramp anywhere between its last output and its limits.
    held = np.nan_to_num(outlook.previous)
    forced = np.concatenate([held, np.zeros(len(least) - count)]).clip(least, most)
    flows = system.injection.multiply(forced).tocsr()
    fed, drawn = flows.maximum(0).sum(axis=1), (-flows).maximum(0).sum(axis=1)
    return np.maximum(demand, 0.0) + drawn, np.maximum(-demand, 0.0) + fed


def start_afresh(system: System, state: State, seen: Band) -> list[Outlook]:
    """Outlooks with new pairs on the refined set: of the last kinds, or of every grouping."""
    last, ahead = state.certificate, seen.after(1)
    if last is None:
        groups = groupings(system)
        menus = [first_pairs(system, ahead, group, state.paired, (True,)) for group in groups]
    else:
        old, groups = last.pairs, [last.source_group]
        kinds = old.group, old.store, old.speed, np.ones(len(old), dtype=bool)
        menus = [make_pairs(ahead, last.source_group, system.stores.round_trip, *kinds)]
    unknown = np.zeros((len(system.stores), seen.slots), dtype=bool)
    return [
        Outlook(system, state.slot, True, seen, state.previous, state.soc, group, pairs, unknown)
        for group, pairs in zip(groups, menus, strict=True)
    ]


def best_effort(
    outlooks: list[Outlook], work: WorkingSet | None, cost: Cheapest, solver: Solver
) -> tuple[Decision, Outlook] | None:
    """None where the solver gives nothing in time. The guarantee returns with the whole set."""
    best: Found | None = None
    try:
        for outlook in outlooks:
            found = cheapest_cover(outlook, work, cost, solver, _PRICING_ROUNDS)
            if found is None:
                return _with_imbalance(outlook, work, cost, solver)
            if best is None or found.covered > best.covered:
                best = found
            if found.covered < 1 and (found.covered > _NEARLY or is_small(outlook)):
                best = max(best, _widened(found, cost, solver), key=lambda each: each.covered)
            if best.covered >= 1:
                break
    except NoAnswer:
        pass
    if best is None:
        return None
    return Decision.of(best, "optimum" if best.covered >= 1 else "best effort"), best.outlook


def _widened(found: Found, cost: Cheapest, solver: Solver) -> Found:
    """`found` traded some of the set for cost, if only at a high price. Undo that."""
    wide = search(found.outlook, found.free.work, Widest(1.0), solver, _PRICING_ROUNDS)
    if wide is None or wide.covered <= found.covered + 1e-6 * (wide.covered < 1):
        return found
    share = 1.0 if wide.covered >= 1 else wide.covered * (1 - 1e-7)
    return (
        search(wide.outlook, wide.free.work, replace(cost, least=share, most=share), solver, 0)
        or found
    )


def _with_imbalance(
    outlook: Outlook, work: WorkingSet | None, cost: Cheapest, solver: Solver
) -> tuple[Decision, Outlook] | None:
    # Where even the nominal path falls short there is seldom a share of the set to be had.
    work = work.without_shares() if work else WorkingSet()
    work = work.grown(every_column(outlook)) if is_small(outlook) else work
    goal = _LeastImbalance()
    found = optimise(outlook, work, goal, solver, 0)
    if found is None:
        return None
    within = _LeastImbalance(replace(cost, least=0.0), found.solution.objective * (1 + 1e-9) + 1e-9)
    try:
        cheaper = optimise(outlook, replace(found.work, basis=work.basis), within, solver, 0)
    except NoAnswer:
        cheaper = None
    if cheaper is not None:
        found, goal = cheaper, within
    unserved = goal.unserved(found.solution)[:, 0]
    return replace(
        Decision.of(found, "best effort"),
        certificate=replace(found.certificate.later(), covered=0.0),
        unserved=np.where(np.abs(unserved) > 1e-7, unserved, 0.0),
    ), outlook

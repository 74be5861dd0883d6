"""Fits a pair's ramps to what its generator has to spare in each slot.

A pair of one speed asks the same ramp all day. A generator that follows the morning's load upwards
has little upward ramp left then, but much downward, and a tailored pair makes use of that.
"""

from dataclasses import replace

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.model import build_model
from pp_vgsp.formulation.pricing import eligible
from pp_vgsp.formulation.screening import shares_by_resource
from pp_vgsp.formulation.tailoring import Cut, variable_tailored, violated_cuts
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.search.goals import Goal, Widest
from pp_vgsp.search.guided import search
from pp_vgsp.search.optimise import Found
from pp_vgsp.solvers.solution import NoAnswer
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.theory.catalogue import make_pairs, ramps
from pp_vgsp.theory.pairs import NO_STORE
from pp_vgsp.theory.sizing import spreads

_MOST_SLOTS = 100  # the cuts grow with the cube of the horizon
_MOST_RAMPS = 2_000  # pairs x slots
_MOST_PAIRS = 24
_MOST_ROUNDS = 14
_SETTLED = 2e-3  # of the pairs' sizes: what the cuts may still miss
_WORTHWHILE = 2e-4  # relative gain in the objective


def with_tailored_ramps(
    found: Found, goal: Goal, solver: Solver, wanted: float | None = None
) -> Found:
    """For a day-ahead outlook. `found` itself where the objective cannot get down to `wanted`."""
    outlook = found.outlook
    if not 2 < len(outlook.slots) <= _MOST_SLOTS:
        return found
    if wanted is None:
        wanted = found.solution.objective - _WORTHWHILE * abs(found.solution.objective) - 1e-9
    unit, store, group = _candidates(found).T
    # Beyond the cap the ramps have something to spare, which covers what the cuts miss.
    uncapped = Widest(2 * goal.most) if isinstance(goal, Widest) else goal
    proposal = _propose(found, uncapped, solver, wanted, unit, store, group) if len(unit) else None
    if proposal is None:
        return found
    used, climb, drop = proposal
    unit, store, group = unit[used], store[used], group[used]
    drift = np.diff(outlook.totals.nominal)[group]
    rise, fall = np.diff(climb).clip(min=0) + drift, np.diff(drop).clip(min=0) - drift
    fastest = (outlook.totals.rise + outlook.totals.fall)[group].sum(axis=1)
    speed = ((rise + fall).sum(axis=1) / np.maximum(fastest, 1e-12)).clip(0.0, 1.0)
    added = make_pairs(
        outlook.band,
        outlook.source_group,
        outlook.system.stores.round_trip,
        group,
        store,
        speed,
        np.zeros(len(unit), dtype=bool),
        (np.pad(rise, ((0, 0), (1, 0))), np.pad(fall, ((0, 0), (1, 0)))),
    )
    columns = WorkingSet(shares=np.column_stack([unit, len(outlook.pairs) + np.arange(len(unit))]))
    richer = replace(outlook, pairs=outlook.pairs.joined(added))
    better = search(richer, found.lean_work.grown(columns), goal, solver, pricing_rounds=2)
    gains = better is not None and better.solution.objective < found.solution.objective
    return better if better is not None and gains else found


def _candidates(found: Found) -> Ints:
    """Rows of (unit, store, group): those that are paired now, then the other ramp-limited ones."""
    outlook, policy = found.outlook, found.certificate
    pairs, units = outlook.pairs, outlook.system.units
    score = np.zeros((len(units), len(outlook.system.stores), outlook.group_count))
    offered = np.zeros(score.shape[1:], dtype=bool)
    stored = pairs.store != NO_STORE
    offered[pairs.store[stored], pairs.group[stored]] = True
    for group in range(outlook.group_count):
        score[..., group] = (
            1e-3 * shares_by_resource(policy, group)[: len(units)].mean(axis=1)[:, None]
        )
    pair, paired = policy.share_pair, stored[policy.share_pair]
    where = policy.share_unit[paired], pairs.store[pair[paired]], pairs.group[pair[paired]]
    np.add.at(score, where, policy.share[paired])
    limited = np.minimum(units.ramp_up, units.ramp_down).min(axis=1) < np.inf
    able = (eligible(outlook) & limited[:, None])[:, None] & offered
    order = np.argsort(-score[able], kind="stable")
    return np.argwhere(able)[order[: min(_MOST_PAIRS, _MOST_RAMPS // len(outlook.slots))]]


def _propose(
    found: Found, goal: Goal, solver: Solver, wanted: float, unit: Ints, store: Ints, group: Ints
) -> tuple[Ints, Floats, Floats] | None:
    """The candidates that take a share, with their summed ramps for a whole share."""
    outlook = found.outlook
    theta, nominal = outlook.system.stores.round_trip[store], outlook.totals.nominal
    spread = {
        each: [
            table - (nominal[each, slot:, None] - nominal[each, slot:])
            for slot, table in enumerate(spreads(outlook.band.select(outlook.source_group == each)))
        ]
        for each in np.unique(group)
    }
    # A steady share makes the rows of every candidate exist. Tailored pairs replace the others.
    work, pairs = found.lean_work, outlook.pairs
    direct = np.flatnonzero(pairs.store == NO_STORE)
    kept = work.shares[~np.isin(work.shares[:, 0], unit)]
    work = replace(work, shares=kept).grown(
        WorkingSet(shares=np.column_stack([unit, direct[group]]))
    )
    # Cuts at a usual speed spare a first round without ramps, whose cuts are long and useless.
    cuts: list[Cut] = []
    drift = np.diff(nominal)[group]
    rise, fall = ramps(outlook.totals, group, np.full(len(unit), 0.5))
    beyond = np.pad([rise[:, 1:] - drift, fall[:, 1:] + drift], ((0, 0), (0, 0), (1, 0)))
    for pair, (climb, drop) in enumerate(np.cumsum(beyond, axis=2).swapaxes(0, 1)):
        cuts += violated_cuts(pair, spread[group[pair]], climb, drop, np.zeros(2), theta[pair])[0]
    proposal = None
    for _ in range(_MOST_ROUNDS):
        model = build_model(outlook, work)
        goal.state(model)
        columns = variable_tailored(model, unit, store, group, cuts)
        try:
            solution = solver.estimate(model.programme, optional=True)
        except NoAnswer:
            break
        if solution is None:
            break
        if solution.objective > wanted:  # and more cuts can only raise it
            return None
        share = solution.value(columns.share) / outlook.scale
        used = np.flatnonzero(share > 1e-6)
        climb, drop, sizes = (
            solution.value(part[used]) / share[used, None]
            for part in (columns.climb, columns.drop, columns.sizes)
        )
        proposal = (used, climb, drop) if len(used) else None
        missing = np.zeros(2)
        for at, pair in enumerate(used.tolist()):
            new, needed = violated_cuts(
                pair, spread[group[pair]], climb[at], drop[at], sizes[at], theta[pair]
            )
            cuts += new
            missing += share[pair] * np.maximum(needed - sizes[at], 0.0)
        if (missing <= _SETTLED * (share[used] @ sizes) + 1e-6 * outlook.scale).all():
            break
    return proposal

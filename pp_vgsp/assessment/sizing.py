"""The least storage that makes a day safe, and the least that any policy would need."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.assessment.assess import assess
from pp_vgsp.formulation.options import Effect, Option, Reinforcement
from pp_vgsp.search import settings
from pp_vgsp.search.merging import Merging
from pp_vgsp.search.objectives import Widest
from pp_vgsp.search.tree import TreeSearch
from pp_vgsp.search.widening import Rung, least_reinforced, merged_if_large, widening
from pp_vgsp.solvers.solution import NoAnswer
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.system import Limit, System

# The assessment searches its own pairs, so the sizes are raised until it passes them.
_ALLOWANCES = (0.0, 1e-4, 1e-3, 3e-3, 0.01, 0.02, 0.04, 0.08, 0.15, 0.3, 0.6, 1.0, 3.0)


class Sizes(NamedTuple):
    """Numbers that a user would write into the net, such as each store's energy."""

    least: Floats
    present: Floats  # NaN where the net gives none
    prices: Floats
    system: Callable[[Floats], System]  # as the net then reads; its limits are linear in them


def least_storage(sizes: Sizes, paired: bool, solver: Solver) -> tuple[Floats | None, float]:
    """The cheapest sizes that pass (None if none do), and a lower bound on their price."""
    bare = sizes.system(sizes.least)
    options = list(_options(sizes, bare))
    merged = merged_if_large(bare)
    cap = bare.calmest_cap()
    best = _smallest(replace(merged, system=bare.under(cap)), options, paired, solver)
    found = None
    if best is not None:
        found = sizes.least + best.solved.solution.value(best.solved.model.added)
    for candidate in _candidates(sizes, found):
        findings = assess(sizes.system(candidate), paired, solver)
        if findings.plan is not None:
            break
        if findings.stopped:
            raise NoAnswer(findings.stopped)
    else:
        candidate = None

    on_grid = merged.is_identity or best is None or best.congested
    relaxed = Merging.none(bare) if on_grid else merged
    tree = TreeSearch(bare if on_grid else merged.relaxation, solver, _on(relaxed, options))
    if best is not None and on_grid:
        tree.learn_from(best.solved.free.model, best.solved.free.solution)
    bounds = (np.inf if each is None else each.solution.objective for each in tree.tightening())
    added = max(bounds, default=0.0)
    bound = float(sizes.prices @ sizes.least + added * sizes.prices.max())
    if candidate is not None and np.isclose(bound, total := sizes.prices @ candidate, 1e-7, 1e-9):
        bound = float(total)
    return candidate, bound


def _options(sizes: Sizes, bare: System) -> Iterator[Option]:
    """What one more of each size does to the stores, read off the net itself.

    Prices are scaled to at most 1, as the solvers' tolerances are made for MW.
    """
    for at, price in enumerate(sizes.prices):
        grown = sizes.system(sizes.least + np.eye(len(sizes.least))[at]).stores
        changes = (
            (Limit.ENERGY, grown.max_e_mwh - bare.stores.max_e_mwh),
            (Limit.MAX_P, grown.p_max - bare.stores.p_max),
            (Limit.MIN_P, bare.stores.p_min - grown.p_min),
        )
        effects = [
            Effect(limit, len(bare.units) + store, amount)
            for limit, amounts in changes
            for store, amount in enumerate(amounts)
            if amount.any()
        ]
        yield Option(float(price / sizes.prices.max()), tuple(effects))


def _on(merging: Merging, options: Sequence[Option]) -> Reinforcement:
    """The options for the merged system, whose stores follow fewer units."""
    fewer = len(merging.system.units) - len(merging.members)
    moved = (
        option._replace(
            effects=tuple(e._replace(resource=e.resource - fewer) for e in option.effects)
        )
        for option in options
    )
    return Reinforcement(tuple(moved))


def _smallest(merged: Merging, options: list[Option], paired: bool, solver: Solver) -> Rung | None:
    best: Rung | None = None
    tried = set()
    for rung in widening(
        merged, paired, solver, Widest(1.0, settings.NEARLY_WHOLE), None, lambda m: _on(m, options)
    ):
        kind = rung.merging.is_identity, rung.solved.look.group_count
        if rung.solved.covered >= 1 and kind not in tried:
            tried.add(kind)
            small = replace(rung, solved=least_reinforced(rung.solved, solver))
            best = small if best is None or small.solved.value < best.solved.value else best
    merged_alone = best is not None and not best.merging.is_identity
    if (
        best is not None
        and merged_alone
        and (best.congested or merged.loss > settings.MERGING_LOSS)
    ):
        apart = _smallest(Merging.none(merged.system), options, paired, solver)
        return min(best, apart or best, key=lambda each: each.solved.value)
    return best


def _candidates(sizes: Sizes, found: Floats | None) -> Iterator[Floats]:
    """From the cheapest on. The sizes that the net has are among them, so a safe day has one."""
    raised = [] if found is None else [found * (1 + more) for more in _ALLOWANCES]
    present = [np.maximum(sizes.present, sizes.least)] if np.isfinite(sizes.present).all() else []
    ordered = sorted(raised + present, key=lambda each: float(sizes.prices @ each))
    yield from {each.tobytes(): each for each in ordered}.values()

"""Solves the programme on a tree, and grows the tree where that tightens it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.screening import FLOW_TOLERANCE_MW, excess, most_overloaded
from pp_vgsp.formulation.tree import Nodes, TreeModel, build_tree_model
from pp_vgsp.search.threats import Stress, island_stresses, priced_stresses, threats
from pp_vgsp.solvers.basis import Basis
from pp_vgsp.solvers.solution import NoAnswer, Solution
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.system import System
from pp_vgsp.theory.paths import Tree, extreme_path

_COLUMNS = 8_000  # about this many outputs in the tree's programme, or three paths if that is more
_MOST_ROUNDS = 40
_PATIENCE = 6  # rounds without a tighter bound


@dataclass(frozen=True, eq=False)
class OnTree:
    model: TreeModel
    solution: Solution

    @property
    def covered(self) -> float:
        return float(self.solution.value(self.model.covered)) / self.model.scale

    @property
    def binding(self) -> Ints:
        """The nodes whose demand the optimum depends on."""
        rows = np.vstack([self.model.balance, self.model.flow])
        weight = np.abs(self.solution.dual(rows)).max(axis=0)
        return self.model.nodes.ids[weight > 1e-5 * weight.max()]


def widest_on_tree(model: TreeModel) -> None:
    model.programme.minimise(model.covered, -1.0)


class TreeSearch:
    """One tree and one objective, with s in [least, most]."""

    def __init__(
        self,
        system: System,
        solver: Solver,
        least: float,
        most: float,
        objective: Callable[[TreeModel], None] = widest_on_tree,
    ) -> None:
        self.system, self.tree = system, Tree()
        self._solver, self._range, self._objective = solver, (least, most), objective
        self._watched = np.zeros((0, 2), dtype=np.int64)
        self._basis: Basis | None = None

    def solve(self, tips: Ints | None = None, exact: bool = True) -> OnTree | None:
        """The optimum on the paths that end at `tips`, or on all. None where there is none.

        Without `exact` it is an interior point, which is as ready as it can be at every node, and
        so shows which threats are real.
        """
        system, network = self.system, self.system.network
        ids = np.arange(len(self.tree)) if tips is None else self.tree.spanned(tips)
        nodes = Nodes.of(system, self.tree, ids)
        branches = np.arange(len(network.labels))
        while True:
            model = build_tree_model(system, nodes, self._watched, *self._range)
            self._objective(model)
            solution = None if exact else self._estimate(model)
            solution = solution or self._solver.solve(model.programme, self._basis)
            if solution is None:
                return None
            self._basis, found = solution.basis or self._basis, OnTree(model, solution)
            injection = system.injection @ solution.value(model.output)
            flows = network.flows(injection - nodes.demand(system, found.covered))
            over = excess(network, branches, flows, flows)
            line, node = most_overloaded(network, np.arange(len(over)), over, self._watched[:, 0])
            wider = np.unique(
                np.vstack([self._watched, np.column_stack([line, ids[node]])]), axis=0
            )
            if over.max(initial=0.0) <= FLOW_TOLERANCE_MW or len(wider) == len(self._watched):
                return found
            self._watched = wider

    def _estimate(self, model: TreeModel) -> Solution | None:
        try:
            return self._solver.estimate(model.programme)
        except NoAnswer:
            return None

    def tighten(
        self,
        stresses: list[Stress],
        enough: float,
        as_solved: Callable[[OnTree], System] | None = None,
    ) -> OnTree | None:
        """Add threatening paths until the objective is above `enough` or stops rising.

        `as_solved` gives the system with the store sizes that a solution chose.
        """
        system, band = self.system, self.system.sources.band
        stresses = island_stresses(system) + stresses
        for stress in stresses:
            self.tree.add(extreme_path(band, stress.direction(system)[:, None]))
        budget = max(_COLUMNS // max(system.injection.shape[1], 8), 3 * system.slots)
        tips, first_path = np.arange(len(self.tree)), system.slots - 1
        best, waited = None, 0
        for _ in range(_MOST_ROUNDS):
            found = self.solve(tips, exact=False)
            if found is None:
                return None
            objective = found.solution.objective
            rose = best is None or objective > best.solution.objective + 1e-4 * abs(objective)
            waited = 0 if rose else waited + 1
            if best is None or objective >= best.solution.objective:
                best = found
            if objective > enough or waited == _PATIENCE:
                break
            tips = found.model.nodes.ids
            if len(tips) > budget and len(found.binding):
                tips = self.tree.spanned(found.binding)
            sized = as_solved(found) if as_solved else system
            added = self._grow(found, sized, stresses, budget // 3)
            if np.isin(added, found.model.nodes.ids).all():
                break
            tips = np.concatenate([tips, added])
        assert best is not None
        # Any part of a tree gives a valid bound, and the binding part gives the same one.
        return self.solve(np.append(best.binding, first_path))

    def _grow(self, found: OnTree, system: System, stresses: list[Stress], quota: int) -> Ints:
        """Add the worst threats, up to about `quota` nodes, and return the ends of their paths."""
        model, solution = found.model, found.solution
        duals: tuple[Floats, Floats] = solution.dual(model.balance), solution.dual(model.flow)
        output, level = solution.value(model.output), solution.value(model.stores.level)
        dangers = [
            threat
            for stress in stresses + priced_stresses(system, *duals, model.factors, model.limit)
            for threat in threats(system, model.nodes, found.covered, output, level, stress)
        ]
        # A threat to a node that already binds is the likeliest to move the bound.
        binding, present = (
            set(self.tree.spanned(found.binding).tolist()),
            set(model.nodes.ids.tolist()),
        )
        ends = []
        for threat in sorted(dangers, key=lambda each: (each.node not in binding, -each.shortfall)):
            end = self.tree.add(threat.path, after=threat.node)
            if end not in present:
                ends.append(end)
                quota -= threat.path.shape[1]
            if quota <= 0:
                break
        return np.array(ends, dtype=np.int64)

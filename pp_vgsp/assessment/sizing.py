"""The least storage that makes a day safe, and the least that any policy would need."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.assessment.assess import assess
from pp_vgsp.assessment.converse import stresses_of
from pp_vgsp.formulation.keys import Family
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.pricing import every_column
from pp_vgsp.formulation.tree import TreeModel
from pp_vgsp.formulation.upgrade import Upgrade
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.search.cover import with_finer_speeds
from pp_vgsp.search.goals import Goal, Widest
from pp_vgsp.search.guided import is_small
from pp_vgsp.search.menu import day_ahead, groupings
from pp_vgsp.search.optimise import Found
from pp_vgsp.search.tailor import with_tailored_ramps
from pp_vgsp.search.tree import OnTree, TreeSearch
from pp_vgsp.solvers.solution import NoAnswer
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.system import System

# The assessment searches its own speeds, so the sizes are raised until it passes them.
_ALLOWANCES = (1e-4, 1e-3, 3e-3, *np.arange(0.01, 0.2, 0.015), 0.5, 1.0)


@dataclass
class _WidestUpgraded(Widest):
    upgrade: Upgrade
    stores_grow = True

    def state(self, model: Model) -> None:
        super().state(model)
        self.upgrade.in_model(model)


@dataclass
class _Smallest(Goal):
    upgrade: Upgrade
    stores_grow = True

    def state(self, model: Model) -> None:
        model.programme.minimise(self.upgrade.in_model(model), 1.0)

    def in_tree(self, model: TreeModel) -> None:
        model.programme.minimise(self.upgrade.in_tree(model), 1.0)


def least_storage(
    system: System, upgrade: Upgrade, paired: bool, solver: Solver
) -> tuple[Floats | None, float]:
    """Sizes of the least total that pass (None if none do), and a lower bound on that total."""
    floor = upgrade.smallest(system)
    bare = upgrade.sized(system, floor)
    goal = _Smallest(upgrade)
    best, sizes = None, None
    for source_group in groupings(system):
        found = _smallest(bare, source_group, goal, paired, solver)
        if found is not None and (
            best is None or found.solution.objective < best.solution.objective
        ):
            best, sizes = (
                found,
                floor + found.solution.value(found.model.programme.named(Family.SIZE)),
            )
    if sizes is not None:
        sizes = _confirmed(system, upgrade, sizes, paired, solver)

    def as_solved(found: OnTree) -> System:
        return upgrade.sized(
            system, floor + found.solution.value(found.model.programme.named(Family.SIZE))
        )

    search = TreeSearch(bare, solver, 1.0, 1.0, goal.in_tree)
    search.tree.add(system.sources.band.nominal)
    bound = search.tighten(stresses_of(best), np.inf, as_solved)
    return sizes, np.inf if bound is None else float(floor.sum() + bound.solution.objective)


def _smallest(
    bare: System, source_group: Ints, goal: _Smallest, paired: bool, solver: Solver
) -> Found | None:
    outlook = day_ahead(bare, source_group, paired)
    work = every_column(outlook) if is_small(outlook) else WorkingSet()
    reach = _WidestUpgraded(1.0, goal.upgrade)
    wide = with_finer_speeds(outlook, work, reach, solver, -outlook.scale)
    if wide is None or wide.covered < 1 - 1e-9:
        return None
    found = with_finer_speeds(wide.outlook, wide.free.work, goal, solver, 0.0)
    return None if found is None else with_tailored_ramps(found, goal, solver)


def _confirmed(
    system: System, upgrade: Upgrade, sizes: Floats, paired: bool, solver: Solver
) -> Floats:
    for allowance in _ALLOWANCES:
        raised = sizes * (1 + allowance)
        findings = assess(upgrade.sized(system, raised), paired, solver, explain=False)
        if findings.verdict == "safe":
            return raised
        if findings.stopped:
            raise NoAnswer(findings.stopped)
    raise NoAnswer("the assessment does not confirm the sizes that the programme found")

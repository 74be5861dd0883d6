"""What to optimise over the certificates."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.certificate import Certificate
from pp_vgsp.formulation.cost import objective_cost, objective_final_level, typical_price
from pp_vgsp.formulation.model import Model
from pp_vgsp.solvers.solution import Solution

COST_GAP = 1.5e-3  # of the plan's cost: columns that promise to save less are left out
HELD_GAP = 1e-3  # of the plan's cost: what holding the shares may lose to branches found later


class Goal:
    """An objective. `state` is called on each new model, and the other methods on the last."""

    all_rows = False  # output limits must be rows, because the goal loosens them
    soft_branches = False  # the goal lets branches overload
    stores_grow = False  # the goal lets stores exceed their size
    may_waste = False
    held: Certificate | None = None  # the goal keeps these shares

    def state(self, model: Model) -> None:
        raise NotImplementedError

    def negligible(self, model: Model, solution: Solution) -> float:
        """The gain in the objective that is not worth more columns."""
        return 1e-6 * max(abs(solution.objective), 1.0)

    def tolerated(self, model: Model, solution: Solution) -> float:
        """The loss to newly found branch rows that is not worth choosing the shares again."""
        return 0.0

    def unserved(self, solution: Solution) -> Floats | float:
        """Demand (nodes x slots) that the solution leaves out."""
        return 0.0


@dataclass
class Cheapest(Goal):
    """Least cost. Where s has a range, covering more of the set comes before cost."""

    least: float = 1.0
    most: float = 1.0
    look_ahead: bool = True
    final_value: Floats | None = None  # per store and MWh
    may_waste: bool = False
    forecast_cost: float = -np.inf  # without any uncertainty, which no certificate can undercut

    def state(self, model: Model) -> None:
        outlook = model.outlook
        counted = slice(None) if self.look_ahead else slice(1)
        objective_cost(
            model.programme, outlook.system, model.base[:, counted], outlook.slots[counted]
        )
        if self.look_ahead and self.final_value is not None:
            objective_final_level(model, self.final_value)
        model.cover(self.least, self.most)
        if self.most > self.least:
            hours = outlook.system.slot_hours * len(outlook.slots)
            reward = 20 * typical_price(outlook.system) * hours * max(outlook.group_count, 1)
            model.programme.minimise(model.shares.covered, -reward)

    def negligible(self, model: Model, solution: Solution) -> float:
        cost = self.cost(model, solution)
        covered = solution.value(model.shares.covered) >= self.most * model.outlook.scale
        # Shares never save all that the uncertainty costs, so a small premium ends the search.
        if covered and cost - self.forecast_cost <= 2 * COST_GAP * abs(cost):
            return np.inf
        return COST_GAP * abs(cost)

    def tolerated(self, model: Model, solution: Solution) -> float:
        return HELD_GAP * abs(self.cost(model, solution))

    def cost(self, model: Model, solution: Solution) -> float:
        outlook = model.outlook
        count = len(outlook.slots) if self.look_ahead else 1
        counted = slice(outlook.first, outlook.first + count)
        return outlook.system.cost(solution.value(model.base[:, :count]), counted)


@dataclass
class Widest(Goal):
    """The largest multiple of the set, up to `most`."""

    most: float

    def state(self, model: Model) -> None:
        model.cover(0.0, self.most)
        model.programme.minimise(model.shares.covered, -1.0)

    def negligible(self, model: Model, solution: Solution) -> float:
        reached = -solution.objective >= self.most * model.outlook.scale
        return np.inf if reached else super().negligible(model, solution)

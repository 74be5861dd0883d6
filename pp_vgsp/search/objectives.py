"""What to optimise over the certificates."""

from dataclasses import dataclass, field

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.formulation.cost import objective_cost, objective_final_level, typical_price
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.plans import PlanModel, SharesModel
from pp_vgsp.formulation.reinforcement import objective_reinforcement
from pp_vgsp.formulation.working_set import Monitored
from pp_vgsp.search import settings
from pp_vgsp.solvers.solution import Solution


class Objective:
    """`state` is called on each new model, and the other methods on the last."""

    sifts = False  # whether one solution's reduced costs say which units will rest in the next
    gap = 1e-8  # at which an interior point is good enough

    def state(self, model: PlanModel) -> None:
        raise NotImplementedError

    def negligible(self, model: PlanModel, solution: Solution) -> float:
        """The gain that is not worth more columns."""
        gap = 1e-6 if model.look.size <= settings.SMALL else settings.MARGIN_GAP
        return gap * max(abs(solution.objective), 1.0)

    def tolerated(self, model: PlanModel, solution: Solution) -> float:
        """The loss to newly found branch rows that is not worth choosing the shares again."""
        return settings.MARGIN_GAP * abs(solution.objective)

    def useless(self, model: PlanModel) -> float:
        """A value above which a solution is of no interest."""
        return np.inf

    def unserved(self, solution: Solution) -> Floats | None:
        """Demand (nodes x slots) that the solution leaves out."""
        return None


@dataclass
class Cheapest(Objective):
    """Least cost. Where s has a range, covering more of the set comes before cost."""

    least: float = 1.0
    most: float = 1.0
    look_ahead: bool = True
    final_value: Floats | None = None  # per store and MWh
    forecast_cost: float = -np.inf  # without any uncertainty, which no certificate can undercut
    sifts = True
    gap = 1e-6

    def state(self, model: PlanModel) -> None:
        self.pay(model)
        model.cover(self.least, self.most)
        if self.most > self.least:
            model.programme.minimise(model.covered, -self._reward(model) / model.scale)

    def pay(self, model: PlanModel) -> None:
        objective_cost(model, slice(None) if self.look_ahead else slice(1))
        if self.look_ahead and self.final_value is not None:
            objective_final_level(model, self.final_value, model.output)

    def _reward(self, model: PlanModel) -> float:
        """For covering the whole set."""
        mwh = model.scale * model.system.slot_hours * len(model.look.slots)
        return 20 * typical_price(model.system) * mwh * max(model.look.group_count, 1)

    def negligible(self, model: PlanModel, solution: Solution) -> float:
        cost = self.cost(model, solution)
        # Shares never save all that the uncertainty costs, so a small premium ends the search.
        small_premium = cost - self.forecast_cost <= 2 * settings.COST_GAP * abs(cost)
        if small_premium and model.multiple(solution) >= self.most:
            return np.inf
        return settings.COST_GAP * abs(cost)

    def tolerated(self, model: PlanModel, solution: Solution) -> float:
        return settings.HELD_GAP * abs(self.cost(model, solution))

    def cost(self, model: Model, solution: Solution) -> float:
        first, count = model.start.slot, len(model.steps.slot) if self.look_ahead else 1
        output = solution.value(model.output[:, :count])
        return model.system.cost(output, slice(first, first + count))


@dataclass
class CheapestAtPrices(Cheapest):
    """Branch rows make a programme dense. Shares are chosen nearly as well by their prices."""

    rows: Monitored = field(kw_only=True)
    duals: Floats = field(kw_only=True)

    def state(self, model: PlanModel) -> None:
        super().state(model)
        if isinstance(model, SharesModel):
            line = self.rows.lines.positions_in(model.flow.lines)
            rows = model.flow.rows[line, self.rows.step - model.start.slot]
            model.programme.price_out(rows, self.duals)

    def tolerated(self, model: PlanModel, solution: Solution) -> float:
        return np.inf


@dataclass
class Widest(Objective):
    """The largest multiple of the set, up to `most`. Any reinforcement is all but free."""

    most: float
    wanted: float = 0.0  # less is of no interest

    def useless(self, model: PlanModel) -> float:
        return -self.wanted * model.scale

    def state(self, model: Model) -> None:
        model.cover(0.0, self.most)
        model.programme.minimise(model.covered, -1.0)
        objective_reinforcement(model, weight=1e-5)

    def negligible(self, model: PlanModel, solution: Solution) -> float:
        reached = model.multiple(solution) >= self.most
        if not reached and self.wanted >= self.most:  # all or nothing
            return (self.most - model.multiple(solution)) * model.scale / 2
        return np.inf if reached else super().negligible(model, solution)


class LeastReinforcement(Objective):
    """The cheapest options with which the whole set is covered."""

    def state(self, model: Model) -> None:
        objective_reinforcement(model)


class Reinforced(Objective):
    """The same in one step, and with a solution from any columns: covering more is rewarded."""

    def state(self, model: PlanModel) -> None:
        objective_reinforcement(model)
        model.cover(0.0, 1.0)
        model.programme.minimise(model.covered, -self._reward(model) / model.scale)

    def negligible(self, model: PlanModel, solution: Solution) -> float:
        missing = solution.objective + self._reward(model)
        return settings.REMEDY_GAP * missing + 1e-5

    tolerated = negligible

    def _reward(self, model: PlanModel) -> float:
        return 20 * model.scale * len(model.look.slots) * max(model.system.slot_hours, 1.0)

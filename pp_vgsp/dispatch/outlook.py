"""The cost of a slot whose certificate counts on the calmest path.

That path shows what safety asks for, but not what the rest of the day is likely to cost. So a
second dispatch follows the forecast from the same first slot, and only that one is paid for.
"""

from dataclasses import dataclass, field

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.formulation.cost import objective_cost, objective_final_level, tie_breaker
from pp_vgsp.formulation.escapes import forecast_beside
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.plans import PlanModel
from pp_vgsp.search.objectives import Cheapest
from pp_vgsp.solvers.solution import Solution


@dataclass
class AlongForecast(Cheapest):
    forecast: Floats = field(kw_only=True)  # sources x slots, from the one that has been seen
    _outputs: np.ndarray = field(init=False)

    def pay(self, model: PlanModel) -> None:
        system, programme = model.system, model.programme
        objective_cost(model, slice(1))
        tie = tie_breaker(system)
        programme.minimise(model.output[system.curtailers[0], 0], -10 * tie)
        programme.minimise(model.storage.discharge, tie)
        self._outputs = model.output[:, :1]
        if not self.look_ahead:
            return
        if len(model.steps.slot) > 1:
            later = forecast_beside(model, self.forecast[:, 1:])
            objective_cost(later)
            self._outputs = np.hstack([self._outputs, later.output])
        if self.final_value is not None:
            objective_final_level(model, self.final_value, self._outputs)

    def cost(self, model: Model, solution: Solution) -> float:
        slots = slice(model.start.slot, model.start.slot + self._outputs.shape[1])
        return model.system.cost(solution.value(self._outputs), slots)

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


@dataclass
class _Nearest(Goal):
    """Least total distance in MW. With `then`, the proposal is held and that goal decides the rest."""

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
    try:
        for direction in (wished, known)[: 1 + bool((wished != known).any())]:
            if distance(best.output, proposed) <= SAME_MW:
                break
            discharging = np.column_stack([direction, outlook.discharging[:, 1:]])
            turned = replace(outlook, discharging=discharging)
            found = optimise(turned, certified.work or WorkingSet(), _Nearest(proposed), solver)
            if found is None or found.solution.objective >= distance(best.output, proposed):
                continue
            best = Decision.of(found, "proposal")
            held = np.where(np.isnan(proposed), np.nan, best.output)
            cheapest = optimise(turned, found.work, _Nearest(held, cost), solver, 0)
            best = Decision.of(cheapest or found, "proposal")
    except NoAnswer:
        pass
    return best

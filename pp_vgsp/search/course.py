"""The plan on the forecast, where every uncertain source can be curtailed to its calmest path.

Serving that path makes the day safe, but following it would waste the wind. So the plan follows the
forecast, and keeps a way back from each slot: if a source falls short there, an escape serves the
fastest fall of all sources and joins the dispatch of the calmest path.
"""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.escapes import Escapes, escapes_beside
from pp_vgsp.formulation.held import HeldShares
from pp_vgsp.formulation.model import Model, Steps
from pp_vgsp.formulation.plans import PlanModel
from pp_vgsp.formulation.problems import held_problem
from pp_vgsp.formulation.working_set import Monitored, WorkingSet
from pp_vgsp.search import settings
from pp_vgsp.search.candidates import day_ahead, groupings
from pp_vgsp.search.generation import generate
from pp_vgsp.search.objectives import Cheapest, Objective
from pp_vgsp.search.screening import overloaded
from pp_vgsp.solvers.solution import unless_numbers_fail
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.system import System
from pp_vgsp.theory.band import Band
from pp_vgsp.theory.paths import dashes


@dataclass(frozen=True, eq=False)
class Course:
    output: Floats  # (units + stores) x slots, on the forecast
    prices: Floats
    slot: Ints  # of every dispatch that the plan may come to
    outputs: Floats  # (units + stores) x those
    injection: Floats  # nodes x those


@dataclass
class _WithEscapes(Objective):
    cost: Cheapest
    escapes: Escapes
    monitored: Monitored = field(default_factory=Monitored.none)
    model: Model = field(init=False)

    def state(self, model: PlanModel) -> None:
        self.cost.state(model)
        self.model = escapes_beside(model, self.escapes, self.monitored)


def has_calmest_path(system: System) -> bool:
    band = system.sources.band
    uncertain = band.high > band.low
    held = system.curtailable[:, None] & (band.high <= 0)
    return bool(uncertain.any() and (held | ~uncertain).all())


def cheapest_course(
    system: System, work: WorkingSet, cost: Cheapest, solver: Solver
) -> Course | None:
    """None where the calmest path of the sources' own bounds cannot be served."""
    held = HeldShares.none(day_ahead(system, groupings(system)[0], False))
    objective = _WithEscapes(cost, escapes := _escapes(system))
    with unless_numbers_fail():
        while solved := generate(partial(held_problem, held), work, objective, solver):
            model, solution, work = objective.model, solved.solution, solved.work
            outputs = solution.value(model.output)
            injection = system.injection @ outputs - model.demand
            flows, known = system.network.flows(injection), objective.monitored
            objective.monitored |= overloaded(
                system.network, np.arange(len(flows)), flows, flows, escapes.steps.ids, known
            )
            if len(objective.monitored) == len(known):
                base = solved.certificate.base
                return Course(
                    base,
                    solved.model.prices(solution),
                    np.append(np.arange(system.slots), escapes.steps.slot),
                    np.hstack([base, outputs]),
                    np.hstack([system.injection @ base - solved.model.demand, injection]),
                )
    return None


def _escapes(system: System) -> Escapes:
    """A short one costs less to solve for, and a long one can leave more room."""
    whole, slots = system.sources.band, system.slots
    band, before = Band(whole.low, whole.high, whole.step, whole.nominal), np.arange(slots - 1)
    longest = max(min(settings.ESCAPE_SIZE // (len(system.labels) * slots), slots - 1), 1)
    later = before[:, None] + np.arange(1, longest + 1)
    falls = dashes(band, before, band.nominal[:, :-1], np.ones(len(band.low)), longest)[0]
    taken = (later < slots) & (falls[..., :1] > band.nominal[:, 1:, None]).any(axis=0)
    if len(system.labels) * slots * longest > settings.ESCAPE_SIZE // 4:
        falling = (falls < band.high[:, later.clip(max=slots - 1)]).any(axis=0)
        taken &= np.arange(longest) < falling.sum(axis=1, keepdims=True) + settings.ESCAPE_MARGIN
    origin, ahead = np.nonzero(taken)
    node = slots + np.arange(len(origin))
    calm = Steps.in_a_row(np.arange(slots))
    steps = replace(
        calm,
        ids=slots + np.arange(slots + len(origin)),
        slot=np.append(calm.slot, later[taken]),
        parent=np.append(calm.parent, np.where(ahead > 0, node - 1, -1)),
    )
    last = np.diff(origin, append=slots) > 0
    return Escapes(steps, np.hstack([band.high, falls[:, taken]]), node[ahead == 0], node[last])

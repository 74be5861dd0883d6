"""Operating cost along the nominal path."""

import numpy as np

from pp_vgsp.arrays import Floats, Ints, sum_by
from pp_vgsp.formulation.keys import Family, key
from pp_vgsp.formulation.model import Model
from pp_vgsp.system import System


def objective_cost(model: Model, counted: slice = slice(None)) -> Ints:
    """Of the steps `counted`. Returns the rows of the kinks."""
    programme, costs, hours = model.programme, model.system.costs, model.system.slot_hours
    output, slots = model.output[:, counted], model.steps.slot[counted]
    programme.minimise(output, hours * costs.linear[:, slots], hours * costs.quadratic[:, slots])
    slope = costs.kink_slope[:, slots]
    keys = key(np.arange(len(slope))[:, None], slots)
    beyond = programme.variables(Family.KINK, keys, where=slope > 0)
    rows = programme.rows(Family.KINK, keys, upper=costs.kink_at[:, None], where=slope > 0)
    programme.add(rows, output[costs.kink_owner])
    programme.add(rows, beyond, -1.0)
    programme.minimise(beyond, hours * slope)
    return rows


def objective_final_level(model: Model, value_per_mwh: Floats, output: Ints) -> None:
    """Charge for the energy by which the columns `output` leave a store below its initial level."""
    system, programme = model.system, model.programme
    valued = np.flatnonzero(value_per_mwh > 0)
    power, theta = output[len(system.units) + valued], system.stores.round_trip[valued, None]
    keys = model.steps.keys(valued)
    discharge = programme.variables(Family.NOMINAL_DISCHARGE, keys, where=theta < 1)
    positive = programme.rows(Family.NOMINAL_DISCHARGE, keys, upper=0.0, where=theta < 1)
    programme.add(positive, power)
    programme.add(positive, discharge, -1.0)

    idle = system.levels(
        model.start.soc, 0 * system.stores.leak[:, model.steps.slot], model.start.slot
    )
    surplus = idle[:, -1] - system.level_at(system.stores.initial_soc)
    kept = 1 - system.stores.leak[valued][:, model.steps.slot]
    lasts = np.cumprod(kept[:, ::-1], axis=1)[:, ::-1] / kept  # of a slot's change, to the end
    shortfall = programme.variables(Family.SHORTFALL, valued)
    drained = programme.rows(Family.SHORTFALL, valued, upper=surplus[valued])
    programme.add(drained[:, None], power, theta * lasts)
    programme.add(drained[:, None], discharge, (1 - theta) * lasts)
    programme.add(drained, shortfall, -1.0)
    programme.minimise(shortfall, (value_per_mwh / system.level_per_mwh)[valued])


def typical_price(system: System) -> float:
    """The order of magnitude of the dearer marginal costs, per MWh."""
    costs = system.costs
    steepest = np.abs(costs.linear).max(axis=1, initial=0.0)
    steepest += sum_by(costs.kink_owner, costs.kink_slope.max(axis=1), len(steepest))
    steepest += 200 * costs.quadratic.max(axis=1, initial=0.0)
    return float(np.quantile(steepest[steepest > 0], 0.9)) if steepest.any() else 1.0


def tie_breaker(system: System) -> float:
    """A cost per MW and slot that is just enough to choose between equals."""
    return 1e-6 * typical_price(system) * system.slot_hours

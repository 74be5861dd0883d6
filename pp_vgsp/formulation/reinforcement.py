"""The options of a `Reinforcement` as variables in the rows that they loosen."""

import numpy as np

from pp_vgsp.formulation.keys import Family, key
from pp_vgsp.formulation.model import Model
from pp_vgsp.solvers.programme import ABSENT
from pp_vgsp.system import Limit


def variable_reinforcement(model: Model) -> None:
    system, programme, storage = model.system, model.programme, model.storage
    options, first = model.reinforcement.options, model.steps.parent < 0
    most = [option.most for option in options]
    model.added = programme.variables(Family.REINFORCEMENT, np.arange(len(options)), 0.0, most)
    loosened = {
        Limit.RAMP_UP: (model.ramp.upper, -1.0),
        Limit.RAMP_DOWN: (model.ramp.lower, 1.0),
        Limit.MAX_P: (model.limits.upper, -1.0),
        Limit.MIN_P: (model.limits.lower, 1.0),
    }
    for option, (limit, resource, amount) in model.reinforcement.effects(*loosened):
        rows, sign = loosened[limit]
        per_step = np.broadcast_to(amount, system.slots)[model.steps.slot]
        programme.add(rows[resource], model.added[option], sign * per_step)

    for option, (limit, resource, amount) in model.reinforcement.effects(Limit.ENERGY, Limit.LEVEL):
        store, added = resource - len(system.units), model.added[option]
        whole = amount * system.level_per_mwh[store]
        level, full = (
            (model.start.soc[store] * whole, whole) if limit is Limit.ENERGY else (whole, 0)
        )
        leak = system.stores.leak[store, model.steps.slot]
        programme.add(storage.level_step[store], added, -level * first * (1 - leak))
        programme.add(
            storage.room_step[store], added, (level - full) * first * (1 - leak) - full * leak
        )
        programme.add(
            storage.final[store], added, -np.nan_to_num(system.stores.final_soc[store]) * full
        )

    outage, count = system.cases.outage_of(model.flow.lines.branch), len(system.outages)
    at_stake = np.isin(range(count), outage) | (np.arange(count) >= system.cases.branch_outages)
    model.excused = programme.variables(
        Family.LOSS,
        key(3, np.arange(count)),
        where=at_stake & (model.reinforcement.outage_price is not None),
    )
    programme.add(model.flow.rows, np.append(model.excused, ABSENT)[outage, None], -1.0)

    # A branch has one limit for the intact grid, and one for all outages.
    limits = system.cases.branch_of(model.flow.lines.branch) + system.cases.branches * (outage >= 0)
    branches, branch = np.unique(limits, return_inverse=True)
    allowed = model.reinforcement.branch_price is not None
    model.added_flow = programme.variables(Family.BRANCH_REINFORCEMENT, branches, where=allowed)[
        branch
    ]
    programme.add(model.flow.rows, model.added_flow[:, None], -1.0)


def objective_reinforcement(model: Model, weight: float = 1.0) -> None:
    prices = np.array([option.price for option in model.reinforcement.options])
    model.programme.minimise(model.added, weight * prices)
    price = model.reinforcement.branch_price or 0.0
    model.programme.minimise(np.unique(model.added_flow), weight * price)
    model.programme.minimise(model.excused, weight * (model.reinforcement.outage_price or 0.0))

"""What every safe commitment must leave room for, island by island and without branches.

These rows are few, and catch most of what a tree of whole paths would.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.keys import Family, key
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.output import output_limits
from pp_vgsp.formulation.status import Status
from pp_vgsp.formulation.switched import add_least, add_most, add_moves
from pp_vgsp.system import System


class Demands(NamedTuple):
    """Net demands that the units must meet, or get down to with `sign` -1."""

    sign: int
    ahead: Ints  # per slot, how many slots later each comes
    sources: Floats  # sources x slots


def constraint_extreme(
    status: Status, blank: System, path: Demands, reserve: Floats | None = None
) -> None:
    """Along one path, or on the whole grid at once with a `reserve` on top."""
    programme, stores, slots = status.programme, blank.stores, np.arange(blank.slots)
    lacking = _lacking(blank, path, ramped=np.zeros(len(blank.labels), dtype=bool))
    island = blank.network.island[np.concatenate([blank.units.node, stores.node])]
    if reserve is not None:
        lacking, island = lacking.sum(axis=0, keepdims=True) + reserve, 0 * island
    keys = key(path.sign, reserve is None, np.arange(len(lacking))[:, None], slots)
    rows = programme.rows(Family.ADEQUACY, keys, upper=-lacking)
    if path.sign < 0:
        add_least(status, rows[island[status.fleet.unit]], slots, -1.0)
        return
    add_most(status, rows[island[status.fleet.unit]], slots, reserve=reserve is not None)
    # The stores have been counted at full power. What they hold back keeps their level up.
    keys = key(reserve is None, np.arange(len(stores))[:, None], slots)
    held_back = programme.variables(Family.ADEQUACY, key(0, keys), 0.0, stores.p_max - stores.p_min)
    programme.add(rows[island[len(blank.units) :]], held_back)
    least = np.nan_to_num(blank.level_at(stores.final_soc))[:, None] * (slots == slots[-1])
    level = programme.variables(
        Family.ADEQUACY, key(1, keys), least.clip(min=0), blank.level_at(1.0)[:, None]
    )
    initial = blank.level_at(stores.initial_soc)[:, None] * (slots == 0)
    for kind, loss in enumerate(stores.round_trip[:, None] ** power for power in (0, 1)):
        step = programme.rows(
            Family.ADEQUACY, key(kind, 2, keys), upper=initial - loss * stores.p_max
        )
        programme.add(step, level)
        programme.add(step[:, 1:], level[:, :-1], -1.0)
        programme.add(step, held_back, -loss)


def constraint_ready(
    model: Model, status: Status, blank: System, dashes: Demands, span: int
) -> None:
    """From each slot of the nominal path in `model`, the units can follow a dash to its end."""
    programme, fleet, units, sign = model.programme, status.fleet, blank.units, dashes.sign
    side, slots = int(sign < 0), np.arange(blank.slots)
    ramped = (units.node >= 0) & (units.curtails < 0)
    lacking = _lacking(blank, dashes, np.pad(ramped, (0, len(blank.stores))))

    def mean(values: Floats) -> Floats:
        return values.reshape(len(values), -1, span).mean(axis=2)

    travel = np.zeros(units.on.shape)
    for ahead in range(1, dashes.ahead.max() + 1):
        move = (units.ramp_up, units.ramp_down)[side][:, np.minimum(slots + ahead, slots[-1])]
        travel += np.where(dashes.ahead >= ahead, move, 0.0)
    end = mean(output_limits(blank, slots + dashes.ahead)[1 - side][: len(units)])
    keys = key(sign, model.steps.keys(len(units)))
    reached = programme.variables(Family.READY, keys, -np.inf, where=ramped[:, None])
    limit, ramp = (
        programme.limit(Family.READY, key(kind, keys), sign, bound, ramped[:, None])
        for kind, bound in enumerate((end, sign * mean(travel)))
    )
    programme.add([limit, ramp], reached)
    programme.add(ramp, model.output[: len(units)], -1.0)
    step = slots // span
    (add_least if side else add_most)(
        status, limit[fleet.unit][:, step], slots + dashes.ahead, 1 / span
    )
    for ahead in range(1, dashes.ahead.max() + 1):
        weight = (dashes.ahead >= ahead) / span
        add_moves(status, ramp[fleet.unit][:, step], slots + ahead, side, weight)
    met = programme.rows(Family.READY, key(sign, 2, model.steps.keys(len(lacking))), mean(lacking))
    programme.add(met[blank.network.island[units.node]], reached, sign)


def _lacking(system: System, demands: Demands, ramped: np.ndarray) -> Floats:
    """Islands x slots: what is missing that way once all but the `ramped` do their most."""
    network, later = system.network, np.arange(system.slots) + demands.ahead
    least, most = output_limits(system, later)
    least[system.curtailers[0]] = np.minimum(demands.sources[system.curtailers[1]], 0.0)
    weight = (
        demands.sign * sparse.csr_array(network.island_sums(system.injection)).toarray() * ~ramped
    )
    given = np.array(
        [own[own > 0] @ most[own > 0] + own[own < 0] @ least[own < 0] for own in weight]
    )
    demand = system.fixed.demand[:, later] + system.source_nodes @ demands.sources
    return demands.sign * network.island_sums(demand) - given

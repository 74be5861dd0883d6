"""Further dispatches in a model's programme, which begin from its own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.balance import constraint_balance
from pp_vgsp.formulation.branches import constraint_flows
from pp_vgsp.formulation.keys import Family, key
from pp_vgsp.formulation.losses import constraint_losses
from pp_vgsp.formulation.model import Model, Steps
from pp_vgsp.formulation.options import Reinforcement
from pp_vgsp.formulation.output import output_limits, variable_output
from pp_vgsp.formulation.ramp import constraint_ramp
from pp_vgsp.formulation.reinforcement import variable_reinforcement
from pp_vgsp.formulation.storage import constraint_storage, constraint_storage_on_known_paths
from pp_vgsp.formulation.working_set import Monitored


class Escapes(NamedTuple):
    """The calmest path comes first, a step for each slot."""

    steps: Steps
    sources: Floats  # net demand, sources x steps
    pools: list[Ints]  # the sources of each group with a bounded total
    pooled: Floats  # pools x steps: what they are sure to offer beyond `sources`, at one or another
    first: Ints  # the steps that leave the forecast
    last: Ints  # and those after which the calmest path's dispatch goes on


def forecast_beside(first: Model, forecast: Floats) -> Model:
    """A second dispatch of the later slots. It keeps the branch limits that `first` does."""
    slots = first.steps.slot[1:]
    steps = replace(Steps.in_a_row(slots), ids=slots + first.system.slots)
    line, column = np.nonzero(first.flow.rows[:, 1:] >= 0)
    model = _beside(
        first, steps, forecast, Monitored.of(*first.flow.lines[line].columns, steps.ids[column])
    )
    constraint_storage_on_known_paths(model)
    _secure(model)
    _go_on_from(first, model, np.zeros(1, dtype=np.int64))
    return model


def escapes_beside(
    forecast: Model, escapes: Escapes, monitored: Monitored, may_waste: bool
) -> tuple[Model, Ints]:
    """Also returns the columns of the pooled power that is used."""
    system, programme, steps = forecast.system, forecast.programme, escapes.steps
    model = _beside(forecast, steps, escapes.sources, monitored)
    if may_waste:
        constraint_storage_on_known_paths(model)
    else:
        constraint_storage(model, system.stores.round_trip[:, None])
    _secure(model)
    _go_on_from(forecast, model, escapes.first)

    last = escapes.last[steps.slot[escapes.last] < system.slots - 1]
    units, slot = system.units, steps.slot[last]
    keys = key(np.arange(len(units))[:, None], slot, steps.ids[last])
    joins = programme.rows(
        Family.JOIN, keys, -units.ramp_down[:, slot + 1], units.ramp_up[:, slot + 1]
    )
    programme.add(joins, model.output[: len(units), slot + 1])
    programme.add(joins, model.output[: len(units), last], -1.0)
    for side, track in enumerate((model.storage.level, model.storage.room)):
        ahead = programme.rows(Family.JOIN, key(side, steps.keys(len(track))[:, last]), lower=0.0)
        programme.add(ahead, track[:, last])
        programme.add(ahead, track[:, slot], -1.0)

    keys = steps.keys(len(escapes.pools))
    pooled = programme.variables(Family.JOIN, keys, 0.0, escapes.pooled, escapes.pooled > 0)
    for members, power in zip(escapes.pools, pooled, strict=True):
        nodes = system.sources.node[members]
        programme.add(model.balance[system.network.island[nodes[0]]], power)
        programme.add(model.flow.rows, power, model.flow.factors[:, nodes].max(axis=1)[:, None])
    return model, pooled


def _beside(first: Model, steps: Steps, sources: Floats, monitored: Monitored) -> Model:
    system = first.system
    demand = system.fixed.demand[:, steps.slot] + system.source_nodes @ sources
    model = Model(
        system, first.start, steps, demand, 1.0, Reinforcement(), programme=first.programme
    )
    least, most = output_limits(system, steps.slot)
    least[system.curtailers[0]] = np.minimum(sources[system.curtailers[1]], 0.0)
    variable_output(model, least, most)
    constraint_balance(model)
    constraint_ramp(model)
    constraint_flows(model, monitored)
    return model


def _secure(model: Model) -> None:
    if model.system.losses is not None:
        variable_reinforcement(model)
        constraint_losses(model)


def _go_on_from(first: Model, model: Model, steps: Ints) -> None:
    """These `steps` of `model` follow the slot before them in `first`."""
    programme, before = model.programme, model.steps.slot[steps] - 1 - first.start.slot
    units, storage = len(model.system.units), model.storage
    kept = 1 - model.system.stores.leak[:, model.steps.slot[steps]]
    programme.add(model.ramp.upper[:, steps], first.output[:units, before], -1.0)
    programme.add(storage.level_step[:, steps], first.storage.level[:, before], -kept)
    programme.add(storage.room_step[:, steps], first.storage.room[:, before], -kept)

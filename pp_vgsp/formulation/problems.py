"""The problems, each as its list of variables and constraints. Objectives come separately."""

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.formulation.balance import constraint_balance
from pp_vgsp.formulation.branches import constraint_flows, share_flows
from pp_vgsp.formulation.curtailment import (
    constraint_curtailment_on_tree,
    nominal_limits,
    share_curtailment,
)
from pp_vgsp.formulation.held import HeldShares
from pp_vgsp.formulation.lookahead import Lookahead
from pp_vgsp.formulation.losses import constraint_losses, takes_part
from pp_vgsp.formulation.model import Model, Steps
from pp_vgsp.formulation.options import Reinforcement
from pp_vgsp.formulation.output import output_limits, variable_output
from pp_vgsp.formulation.plans import HeldModel, SharesModel
from pp_vgsp.formulation.ramp import constraint_ramp
from pp_vgsp.formulation.reinforcement import variable_reinforcement
from pp_vgsp.formulation.shares import (
    constraint_split,
    share_output,
    share_ramp,
    share_storage,
    variable_shares,
)
from pp_vgsp.formulation.storage import (
    constraint_reserves,
    constraint_storage,
    constraint_storage_on_known_paths,
    room_per_mw,
)
from pp_vgsp.formulation.working_set import Monitored, WorkingSet
from pp_vgsp.solvers.programme import Programme
from pp_vgsp.system import System
from pp_vgsp.verification import Start


def certificate_problem(look: Lookahead, work: WorkingSet, surplus: float = 0.0) -> SharesModel:
    """Base schedules and shares that serve s times the set, and `surplus` more."""
    model = SharesModel.of(look)
    model.surplus = surplus
    model.shares = shares = variable_shares(model, look, work)
    shared = shares.taken_by(len(look.system.labels)) & look.unseen
    moving = shared[: len(look.system.units)].copy()
    moving[:, 1:] |= moving[:, :-1].copy()
    shared[look.system.curtailers[0]] = True

    variable_output(model, *nominal_limits(look), shared | takes_part(look.system))
    constraint_balance(model)
    # A small unit's share leaves less surplus than an interior point rounds away.
    # A start or a stop may need its whole ramp.
    units = look.system.units
    running = (units.on & np.pad(units.on, ((0, 0), (1, 0)), "edge")[:, :-1])[:, look.window]
    spare = 10 * surplus * (moving & running & (units.rate.min(axis=1) > 1e3 * surplus)[:, None])
    constraint_ramp(model, (-spare, spare), moving)
    constraint_storage(model, room_per_mw(look))
    model.reserved, model.reserves = constraint_reserves(model, look)
    constraint_flows(model, work.monitored)
    model.split = constraint_split(model, look, shares)
    share_output(model, look, shares)
    share_ramp(model, look, shares)
    share_storage(model, look, shares, model.reserves)
    share_curtailment(model, look, shares, surplus)
    model.response = share_flows(model, look, shares, work.corners)
    variable_reinforcement(model)
    constraint_losses(model, beside_shares=True)
    model.cover(1.0, 1.0)
    return model


def held_problem(held: HeldShares, work: WorkingSet) -> HeldModel:
    """Base schedules for known shares: an ordinary dispatch within narrower limits."""
    model = HeldModel.holding(held)
    variable_output(model, *held.limits, takes_part(model.system))
    constraint_balance(model)
    constraint_ramp(model, held.moves)
    constraint_storage(model, room_per_mw(held.look), held.store_margins)
    model.reserved, _ = constraint_reserves(model, held.look, held.reserve_needs)
    constraint_flows(model, work.monitored, held.flows)
    variable_reinforcement(model)
    constraint_losses(model, beside_shares=True)
    return model


def forecast_problem(held: HeldShares, work: WorkingSet) -> HeldModel:
    """The nominal path alone, for `HeldShares.none`. Stores may charge and discharge at once."""
    model = HeldModel.holding(held)
    variable_output(model, *held.limits)
    constraint_balance(model)
    constraint_ramp(model)
    constraint_storage_on_known_paths(model)
    constraint_flows(model, work.monitored)
    variable_reinforcement(model)
    constraint_losses(model)
    return model


def tree_problem(
    system: System,
    steps: Steps,
    deviation: Floats,
    monitored: Monitored,
    reinforcement: Reinforcement,
    multiples: tuple[float, float],
    programme: Programme | None = None,
) -> Model:
    """One dispatch per node, so that every causal policy is a solution.

    Demand is nominal plus s times `deviation` (sources x nodes). The range `multiples` of s must
    not straddle 1. Stores may charge and discharge at once, which only helps.
    """
    band = system.sources.band
    nominal = system.fixed.demand[:, steps.slot] + system.source_nodes @ band.nominal[:, steps.slot]
    scale = float((band.high - band.low).sum(axis=0).max(initial=1.0))
    model = Model(
        system,
        Start.of_day(system),
        steps,
        nominal,
        scale,
        reinforcement,
        programme=programme or Programme(),
    )
    variable_output(model, *output_limits(system, steps.slot))
    constraint_balance(model)
    constraint_ramp(model)
    constraint_storage_on_known_paths(model)
    constraint_curtailment_on_tree(model, deviation, beyond=multiples[0] >= 1)
    constraint_flows(model, monitored)
    variable_reinforcement(model)
    constraint_losses(model)
    uncertain = system.source_nodes @ deviation / scale
    model.programme.add(model.balance, model.covered, -system.network.island_sums(uncertain))
    model.programme.add(model.flow.rows, model.covered, -model.flow.factors @ uncertain)
    model.cover(*multiples)
    return model

"""One slot of real-time dispatch."""

from dataclasses import replace

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.dispatch.best_effort import best_effort, start_afresh
from pp_vgsp.dispatch.decision import Decision, Options
from pp_vgsp.dispatch.emergency import emergency
from pp_vgsp.dispatch.guaranteed import follow, improve
from pp_vgsp.dispatch.nearest import nearest
from pp_vgsp.formulation.storage import level_per_mwh
from pp_vgsp.search.goals import Cheapest
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.state import State
from pp_vgsp.system import SlotResult, System
from pp_vgsp.theory.leaf import drain


def step(
    system: System,
    state: State,
    demand: Floats,
    options: Options,
    solver: Solver,
    proposed: Floats | None = None,
) -> tuple[SlotResult, State]:
    """Decide `state.slot` on seeing `demand` per source, and on nothing later."""
    solver.restart_clock()
    band = system.sources.band
    in_set = band.admits(state.slot, demand, state.demand)
    seen = band.observe(state.slot, demand, system.slot_hours)
    cost = Cheapest(look_ahead=options.look_ahead, final_value=state.final_value)
    if in_set and state.guaranteed and state.certificate is not None:
        fallback, outlook = follow(system, state, state.certificate, seen)
        decision = improve(fallback, outlook, cost, options, solver)
    else:
        outlooks = start_afresh(system, state, seen)
        attempt = best_effort(outlooks, state.work, cost, solver)
        decision, outlook = attempt or (emergency(outlooks[0]), outlooks[0])
    if proposed is not None and _certified(decision):
        decision = nearest(decision, outlook, proposed, cost, solver)

    result = _result(system, state, demand, decision, in_set, solver.name)
    return result, replace(
        state,
        slot=state.slot + 1,
        previous=result.unit_p,
        soc=result.store_soc,
        demand=demand,
        certificate=decision.certificate,
        work=decision.work,
    )


def _certified(decision: Decision) -> bool:
    return decision.certificate is not None and decision.certificate.covered >= 1


def _result(
    system: System, state: State, demand: Floats, decision: Decision, in_set: bool, solver: str
) -> SlotResult:
    stores, slot, output = system.stores, state.slot, decision.output
    unit_p, store_p = np.split(output, [len(system.units)])
    fallen_mwh = drain(store_p, stores.round_trip) / level_per_mwh(system)
    capacity = np.where(stores.max_e_mwh > 0, stores.max_e_mwh, np.inf)
    everywhere = np.zeros(system.network.node_count)
    injection = system.injection @ output - system.source_nodes @ demand
    injection += decision.unserved - system.fixed.demand[:, slot]
    return SlotResult(
        slot=slot,
        unit_p=unit_p,
        store_p=store_p,
        store_soc=(state.soc - fallen_mwh / capacity).clip(stores.min_e_mwh / capacity, 1.0),
        demand=demand,
        unserved=everywhere + decision.unserved,
        injection=injection,
        flow=system.network.flows(injection[:, None])[:, 0],
        price=everywhere + decision.price,
        cost=system.cost(output[:, None], slice(slot, slot + 1)),
        guaranteed=in_set and _certified(decision),
        in_set=in_set,
        decided_by=decision.decided_by,
        solver=solver,
    )

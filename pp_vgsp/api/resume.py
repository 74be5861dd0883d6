"""Picks the day up from a net's tables. A certificate holds only for the input it was made for."""

from dataclasses import replace

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.dispatch.final_value import final_values
from pp_vgsp.results.history import last_dispatch
from pp_vgsp.results.state import read_state
from pp_vgsp.state import State, same
from pp_vgsp.system import System


def resume(
    net: pandapowerNet, system: System, stamp: Floats, slot: int, paired: bool
) -> State | None:
    """The state before `slot`; None where that is the first and a fresh assessment is due."""
    saved, saved_stamp = read_state(net) or (None, stamp)
    fits = (
        saved is not None
        and (saved.slot, saved.paired) == (slot, paired)
        and same(saved_stamp, stamp)
    )
    if slot == 0:
        return saved if fits else None

    # Users may correct the history, say by a measured state of charge, so it has the last word.
    previous, soc, demand = last_dispatch(net, system)
    if saved is not None and fits:
        pairs = (previous, saved.previous), (soc, saved.soc), (demand, saved.demand)
        if all(same(read, kept) for read, kept in pairs):
            return saved

    units, stores = system.units, system.stores
    # A unit that has just entered service starts up: it may reach its minimum, or one ramp.
    started = np.maximum(units.p_min[:, slot] - units.ramp_up[:, slot], 0.0)
    state = State(
        slot=slot,
        paired=paired,
        previous=np.where(np.isnan(previous), started, previous),
        soc=np.where(np.isnan(soc), stores.initial_soc, soc),
        demand=demand,
        final_value=final_values(system, None),
    )
    if saved is not None and len(saved.final_value) == len(stores):
        kept = np.where(np.isnan(stores.final_value), saved.final_value, stores.final_value)
        return replace(state, final_value=kept)
    return state

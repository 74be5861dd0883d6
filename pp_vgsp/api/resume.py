"""Picks the day up from a net's tables, whatever has been edited since the last call."""

from dataclasses import replace

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.dispatch.final_value import final_values
from pp_vgsp.grid.units import with_real_starts
from pp_vgsp.results.history import last_dispatch
from pp_vgsp.results.identity import identify, matched
from pp_vgsp.results.state import read_state
from pp_vgsp.state import State
from pp_vgsp.switching import Switching
from pp_vgsp.system import System

_ROUNDING = 1e-12  # of the history's per cents and signs, or of a file format


def resume(
    net: pandapowerNet, system: System, slot: int, paired: bool | None = None
) -> tuple[System, State]:
    """The state before `slot`, and the system with that slot's real starts and stops.

    The state has the saved certificate unless that is for another slot, or method if one is given.
    """
    identity, saved = identify(net, system), read_state(net)
    units, stores = system.units, system.stores
    first = State.of_day(system, paired is not False, final_values(system, None), identity)
    state = replace(first, slot=slot)
    kept = saved and matched(saved, system, identity)
    if kept is not None:
        automatic = np.isnan(stores.final_value) & np.isfinite(kept.final_value)
        value = np.where(automatic, kept.final_value, state.final_value)
        state = replace(state, final_value=value, fingerprint=kept.fingerprint)
        if kept.slot != slot:
            kept = None
        elif paired in (None, kept.paired):
            state = replace(
                state,
                paired=kept.paired,
                certificate=kept.certificate,
                work=kept.work,
                in_set=bool(kept.in_set),
            )
    if slot == 0:
        return system, state

    # Users may correct the history, say by a measured state of charge, so it has the last word.
    was_tracked = kept is None or np.isfinite(kept.soc)
    previous, soc, demand = last_dispatch(net, system, was_tracked)
    was_on = units.on[:, slot - 1] if kept is None or kept.was_on is None else kept.was_on
    was_on = np.where(np.isnan(previous), False, was_on | (previous != 0))
    previous = np.nan_to_num(previous)
    if kept is not None:
        previous, soc, demand = (
            _unrounded(read, exact)
            for read, exact in ((previous, kept.previous), (soc, kept.soc), (demand, kept.demand))
        )
    if system.switching is not None:
        state = replace(state, minutes=_minutes(system.switching, slot, kept))
    if slot < system.slots:
        system = replace(system, units=with_real_starts(units, slot, was_on))
    return system, replace(state, previous=previous, soc=soc, demand=demand, was_on=was_on)


def _minutes(switching: Switching, slot: int, kept: State | None) -> Floats:
    """As the units really ran. The net's commitment may have been edited, past slots included."""
    known = {}
    if kept is not None and kept.switched is not None and kept.minutes is not None:
        known = dict(zip(*map(np.ravel, (kept.switched, kept.minutes)), strict=False))
    minutes = np.array([known.get(key, np.nan) for key in switching.key.tolist()])
    if np.isnan(minutes).any():
        return np.where(np.isnan(minutes), switching.minutes_before(slot), minutes)
    return minutes


def _unrounded(read: Floats, exact: Floats) -> Floats:
    """So that a day comes out the same in one call as in many."""
    return np.where(np.abs(read - exact) <= _ROUNDING * (1 + np.abs(exact)), exact, read)

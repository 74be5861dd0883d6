"""Picks the day up from a net's tables, whatever has been edited since the last call."""

from dataclasses import replace

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.dispatch.final_value import final_values
from pp_vgsp.grid import read_system
from pp_vgsp.grid.units import with_real_starts
from pp_vgsp.limits import MAX_SLOTS
from pp_vgsp.operation.refitting import in_window
from pp_vgsp.results.history import last_dispatch
from pp_vgsp.results.identity import identify, matched
from pp_vgsp.state import State
from pp_vgsp.switching import Switching
from pp_vgsp.system import System
from pp_vgsp.tables.horizon import read_horizon
from pp_vgsp.warning import silenced

_ROUNDING = 1e-12  # of the history's per cents and signs, or of a file format


def resume(
    net: pandapowerNet, system: System, slot: int, saved: State | None, paired: bool | None = None
) -> tuple[System, State]:
    """The state before `slot` of the horizon, and the system with its real starts and stops.

    The state has the saved certificate unless that is for another slot, or method if one is given.
    """
    identity, local = identify(net, system), slot - system.first
    units, stores = system.units, system.stores
    first = State.of_day(system, paired is not False, final_values(system, None), identity)
    state = replace(first, slot=local)
    kept = saved and matched(saved, system, identity)
    if kept is not None:
        automatic = np.isnan(stores.final_value) & np.isfinite(kept.final_value)
        value = np.where(automatic, kept.final_value, state.final_value)
        state = replace(state, final_value=value, fingerprint=kept.fingerprint)
        if kept.first + kept.slot != slot:
            kept = None
        elif paired in (None, kept.paired):
            kept = in_window(kept, system)
            carried = ("paired", "certificate", "work", "band", "kept", "in_set", "alerted")
            state = replace(state, **{name: getattr(kept, name) for name in carried})
    if slot == 0:
        return system, state

    # Users may correct the history, say by a measured state of charge, so it has the last word.
    was_tracked = kept is None or np.isfinite(kept.soc)
    previous, soc, demand = last_dispatch(net, system, was_tracked)
    was_on = units.on[:, local - 1] if kept is None or kept.was_on is None else kept.was_on
    was_on = np.where(np.isnan(previous), False, was_on | (previous != 0))
    previous = np.nan_to_num(previous)
    if kept is not None:
        previous, soc, demand = (
            _unrounded(read, exact)
            for read, exact in ((previous, kept.previous), (soc, kept.soc), (demand, kept.demand))
        )
    if system.switching is not None:
        state = replace(state, minutes=_minutes(net, system.switching, slot, kept))
    if local < system.slots:
        system = replace(system, units=with_real_starts(units, local, was_on))
    return system, replace(state, previous=previous, soc=soc, demand=demand, was_on=was_on)


def _minutes(net: pandapowerNet, switching: Switching, slot: int, kept: State | None) -> Floats:
    """As the units really ran. The net's commitment may have been edited, past slots included."""
    known = {}
    if kept is not None and kept.switched is not None and kept.minutes is not None:
        known = dict(zip(*map(np.ravel, (kept.switched, kept.minutes)), strict=False))
    minutes = np.array([known.get(key, np.nan) for key in switching.key.tolist()])
    if np.isnan(minutes).any():
        past = read_horizon(net).part(first := max(slot - MAX_SLOTS, 0), slot, slot - first - 1)
        with silenced():
            earlier = read_system(net, past, all_on=True).switching
        assert earlier is not None
        return np.where(np.isnan(minutes), earlier.minutes_before(past.slots), minutes)
    return minutes


def _unrounded(read: Floats, exact: Floats) -> Floats:
    """So that a day comes out the same in one call as in many."""
    return np.where(np.abs(read - exact) <= _ROUNDING * (1 + np.abs(exact)), exact, read)

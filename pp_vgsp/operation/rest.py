"""The rest of a window as a system of its own, which begins where dispatch stands."""

from dataclasses import replace

from pp_vgsp.slicing import sliced
from pp_vgsp.state import State
from pp_vgsp.system import System
from pp_vgsp.theory.band import Band
from pp_vgsp.theory.joint_paths import NoPath, nearest_path


def rest_of(system: System, state: State) -> System:
    rest = sliced(system, state.slot, system.slots)
    switching, minutes = rest.switching, state.minutes
    if switching is not None and minutes is not None:
        switching = replace(switching, initial_minutes=minutes)
    return replace(
        rest.with_band(_still_possible(system.sources.band, state)),
        units=replace(rest.units, initial=state.previous),
        stores=replace(rest.stores, initial_soc=state.soc),
        switching=switching,
    )


def _still_possible(band: Band, state: State) -> Band:
    """After the last observation. All of the set, where none of it can be reached from there."""
    whole, reached = band.after(state.slot), band.following(state.slot, state.demand)
    if not whole.holds(reached):
        return whole
    try:
        nominal = nearest_path(reached, reached.nominal)
    except NoPath:
        return whole
    joint = reached.joint
    joint = joint and replace(joint, total=replace(joint.total, nominal=joint.add_up(nominal)))
    return replace(reached, nominal=nominal, joint=joint)

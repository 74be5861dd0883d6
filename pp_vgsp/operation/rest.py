"""The rest of a window as a system of its own, which begins where dispatch stands."""

from dataclasses import replace
from typing import TypeVar

from pp_vgsp.state import State
from pp_vgsp.system import System
from pp_vgsp.theory.band import Band
from pp_vgsp.theory.joint_paths import NoPath, nearest_path

Part = TypeVar("Part")


def rest_of(system: System, state: State) -> System:
    def later(part: Part, names: str, **changes: object) -> Part:
        cut = {name: getattr(part, name)[..., state.slot :] for name in names.split()}
        return replace(part, **cut, **changes)  # type: ignore[type-var]

    switching, reserve = system.switching, system.reserve
    return replace(
        system.with_band(_still_possible(system.sources.band, state)),
        slots=system.slots - state.slot,
        first=system.first + state.slot,
        past=0,
        units=later(system.units, "on p_min p_max ramp_up ramp_down", initial=state.previous),
        stores=later(system.stores, "p_min p_max leak", initial_soc=state.soc),
        fixed=later(system.fixed, "p demand"),
        costs=later(system.costs, "constant linear quadratic kink_slope"),
        switching=switching and later(switching, "on", initial_minutes=state.minutes),
        security=system.security and system.security.at(slice(state.slot, None)),
        reserve=reserve and later(reserve, "up down"),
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

"""Some consecutive slots of a system, as a system of their own."""

from dataclasses import replace
from typing import TypeVar

from pp_vgsp.system import System

Part = TypeVar("Part")


def sliced(system: System, first: int, end: int) -> System:
    """What the grid starts from is left for the caller to set."""

    def cut(part: Part, names: str) -> Part:
        arrays = {name: getattr(part, name)[..., first:end] for name in names.split()}
        return replace(part, **arrays)  # type: ignore[type-var]

    return replace(
        system.with_band(system.sources.band.after(first, end)),
        slots=end - first,
        first=system.first + first,
        past=0,
        units=cut(system.units, "on p_min p_max ramp_up ramp_down"),
        stores=cut(system.stores, "p_min p_max leak"),
        fixed=cut(system.fixed, "p demand"),
        costs=cut(system.costs, "constant linear quadratic kink_slope"),
        switching=system.switching and cut(system.switching, "on"),
        reserve=system.reserve and cut(system.reserve, "up down"),
        security=system.security and system.security.at(slice(first, end)),
    )

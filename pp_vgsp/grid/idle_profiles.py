"""Profiles that have no effect.

One that contradicts the part that its element plays is refused. One that merely lies idle, as
while a unit is out of service, gets a warning.
"""

from collections.abc import Collection, Iterable

import numpy as np

from pp_vgsp.arrays import Bools
from pp_vgsp.errors import InputError
from pp_vgsp.grid.elements import Elements
from pp_vgsp.network import Label
from pp_vgsp.tables.cells import listed
from pp_vgsp.tables.profile import PRICE, TYPES_BY_COLUMN
from pp_vgsp.tables.schema import BAND, PROFILE
from pp_vgsp.warning import warn

_SCALED_TYPES = ("gen", "sgen", "load", "storage", "motor")


def check_profiles(
    kinds: Iterable[Elements], with_forecast: Collection[Label], partly: bool
) -> None:
    """`with_forecast` are the uncertain elements that have a forecast of their own.

    `partly` says that the horizon has other slots, in which an element may be in service.
    """
    idle: dict[str, list[str]] = {}
    for kind in kinds:
        profiled = {column: kind.has_profile(column) for column in TYPES_BY_COLUMN}
        if not any(rows.any() for rows in profiled.values()):
            continue
        _refuse_contradictions(kind, profiled)
        for columns, rows, reason in _reasons(kind, with_forecast, partly):
            for column in columns:
                for name, index in kind.labels(rows & profiled[column]):
                    idle.setdefault(reason, []).append(f"{column} of {name} {index}")
                profiled[column] &= ~rows  # one reason is enough
    for reason, profiles in idle.items():
        warn(
            f"net.{PROFILE}: the profile for {listed(profiles, most=3)} has no effect, as "
            f"{reason}, or remove the profile with set_profile(..., values=None)."
        )


def _refuse_contradictions(kind: Elements, profiled: dict[str, Bools]) -> None:
    fixed = "is not controllable. Set controllable=True"
    contradictions = [
        (column, kind.uncertain, "is uncertain. Change its bounds instead")
        for column in ("in_service", "min_p_mw", "max_p_mw", PRICE)
    ]
    contradictions += [
        ("p_mw", kind.controllable, "is controllable. Set controllable=False"),
        ("min_p_mw", ~kind.controllable, fixed),
        ("max_p_mw", ~kind.controllable, fixed),
        (PRICE, ~kind.controllable & (kind.name != "gen"), fixed),
    ]
    for column, rows, reason in contradictions:
        for name, index in kind.labels(rows & profiled[column]):
            raise InputError(
                f"net.{PROFILE}: the {column} profile of {name} {index} would have no effect, as "
                f"the element {reason}, or remove the profile with set_profile(..., values=None)."
            )


def _reasons(
    kind: Elements, with_forecast: Collection[Label], partly: bool
) -> list[tuple[list[str], Bools, str]]:
    """The columns whose profiles lie idle, in which rows, and why, with the cure."""
    every = list(TYPES_BY_COLUMN)
    values = [column for column in every if column != "in_service"]
    scaled = ~kind.controllable & (kind.name in _SCALED_TYPES)
    forecast = [index for name, index in with_forecast if name == kind.name]
    return [
        (
            every,
            ~kind.connected & ~kind.tripped,
            "the element's bus is out of service. Put the bus in service",
        ),
        (
            values,
            ~kind.active
            & ~kind.switchable
            & ~kind.tripped
            & ~(kind.has_profile("in_service") & partly),
            "the element is out of service in every slot. Put it in service",
        ),
        (
            values if kind.name == "gen" else every,  # a gen that is on still has its fixed cost
            scaled & (kind.table.numbers("scaling", 1.0) == 0),
            "the element's scaling is 0. Set it above 0",
        ),
        (
            ["p_mw"],
            np.isin(kind.table.index, forecast),
            f"the element's forecast_p_mw in net.{BAND} takes its place. Set that to NaN",
        ),
    ]

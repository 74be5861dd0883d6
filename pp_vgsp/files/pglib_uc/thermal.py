"""A thermal generator of an instance, checked and put in the terms of the plugin's tables."""

from typing import NamedTuple

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.files.pglib_uc.document import Entry
from pp_vgsp.warning import warn

KEYS = (
    *("must_run", "unit_on_t0", "piecewise_production", "startup"),
    *("power_output_minimum", "power_output_maximum", "power_output_t0"),
    *("ramp_up_limit", "ramp_down_limit", "ramp_startup_limit", "ramp_shutdown_limit"),
    *("time_up_minimum", "time_down_minimum", "time_up_t0", "time_down_t0"),
)
_ROUNDING = 1e-6
_JUST_NOW_MINUTES = 1e-3  # an initial_minutes of 0 would say neither on nor off


class Thermal(NamedTuple):
    min_p_mw: float
    max_p_mw: float
    up_mw_per_min: float
    down_mw_per_min: float
    initial_p_mw: float
    min_up_minutes: float
    min_down_minutes: float
    initial_minutes: float
    startup_p_mw: float
    shutdown_p_mw: float
    must_run: bool
    start_costs: Floats  # rows of minutes off and cost
    curve: Floats  # rows of MW and cost per hour, convex


def read_thermal(unit: Entry, hours: int) -> Thermal:
    least, most = unit.number("power_output_minimum"), unit.number("power_output_maximum")
    if least > most:
        raise unit.error("power_output_minimum", "it is above power_output_maximum. Uncross them.")
    on, must_run = unit.flag("unit_on_t0"), unit.flag("must_run")
    initial = unit.number("power_output_t0") if on else 0.0
    if on and not least - _ROUNDING <= initial <= most + _ROUNDING:
        problem = f"the unit is on, so give an output from {least:g} to {most:g} MW."
        raise unit.error("power_output_t0", problem)
    since = unit.number("time_up_t0" if on else "time_down_t0")
    up, down = unit.number("time_up_minimum"), unit.number("time_down_minimum")
    start_costs = _start_costs(unit, down)

    # A level below the minimum output rules the switch out, and so does a time that never ends.
    start, stop = unit.number("ramp_startup_limit"), unit.number("ramp_shutdown_limit")
    if start < least - _ROUNDING:
        down = max(down, since * (not on) + hours + 1)
    if stop < least - _ROUNDING:
        up = max(up, since * on + hours + 1)
    if must_run and not on and since < down:
        raise unit.error(
            "must_run",
            "the unit is off, and its time_down_minimum or ramp_startup_limit keeps it from "
            "starting in the first period. Correct one of them.",
        )
    return Thermal(
        min_p_mw=least,
        max_p_mw=most,
        up_mw_per_min=unit.number("ramp_up_limit") / 60,
        down_mw_per_min=unit.number("ramp_down_limit") / 60,
        initial_p_mw=initial,
        min_up_minutes=60 * up,
        min_down_minutes=60 * down,
        initial_minutes=max(60 * since, _JUST_NOW_MINUTES) * (1 if on else -1),
        startup_p_mw=max(start, least),
        shutdown_p_mw=max(stop, least),
        must_run=must_run,
        start_costs=start_costs,
        curve=_curve(unit, least, most),
    )


def _start_costs(unit: Entry, down: float) -> Floats:
    steps = unit.points("startup", "lag")
    if (np.diff(steps[:, 1], prepend=0) < 0).any():
        raise unit.error("startup", "a cost is negative, or less after a longer lag. Correct it.")
    if len(steps) > 1 and steps[0, 0] > max(down, 1):
        raise unit.error(
            "startup",
            f"no category covers a start after {max(down, 1):g} hours off. Lower the first lag "
            "to time_down_minimum.",
        )
    return steps * [60, 1]


def _curve(unit: Entry, least: float, most: float) -> Floats:
    """The model may mix any of the points, so it pays their lower convex hull."""
    points = unit.points("piecewise_production", "mw")
    if not np.allclose(points[[0, -1], 0], [least, most], rtol=0, atol=_ROUNDING):
        problem = f"the points must run from the least output to the most, {least:g} to {most:g}."
        raise unit.error("piecewise_production", problem)
    hull: list[Floats] = []
    for point in points:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    curve = np.array(hull)
    if not np.allclose(np.interp(points[:, 0], *curve.T), points[:, 1], _ROUNDING, _ROUNDING):
        warn(
            f"{unit.place}: piecewise_production is not convex. As in the benchmark's model, the "
            "cost is the convex curve below its points."
        )
    return curve


def _slope(start: Floats, end: Floats) -> float:
    return (end[1] - start[1]) / (end[0] - start[0])

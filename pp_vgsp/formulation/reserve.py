"""Spinning reserve on the nominal path: within each holder's limits, and its ramp over one step."""

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.keys import Family, key
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.output import output_limits
from pp_vgsp.formulation.status import Status
from pp_vgsp.formulation.switched import (
    add_least,
    add_mean_moves,
    add_most,
    add_moves,
    constraint_brief_runs,
)
from pp_vgsp.solvers.programme import ABSENT
from pp_vgsp.system import System


def constraint_reserve(
    model: Model, step: int, status: Status | None = None, span: int = 1
) -> Ints:
    """`step` is in slots. With a `status`, the model is of `Fleet.blank`, as means of `span`.

    Returns the rows that ask for the reserve, as (up, down) x slots.
    """
    system, programme, back = model.system, model.programme, step // span
    asked = np.full((2, system.slots), ABSENT)
    if system.reserve is None:
        return asked
    units, holders, slots = system.units, system.reserve.holders[:, None], model.steps.slot
    output, early = model.output[: len(units)], slots < back
    before = np.where(early, ABSENT, output[:, np.maximum(slots - back, 0)])
    initial = np.where(early, units.initial[:, None], 0.0)
    for side, (sign, needed) in enumerate(((1.0, system.reserve.up), (-1.0, system.reserve.down))):
        if not needed.any():
            continue
        keys = key(side, model.steps.keys(len(units)))
        most = np.where(np.isnan(initial), step * units.rate[:, [side]], np.inf)
        held = programme.variables(Family.SPINNING, keys, 0.0, most, holders)
        asked[side] = programme.rows(Family.SPINNING, key(side, slots), lower=needed)
        programme.add(asked[side], held)

        room, travel = _limits(system, side, back)
        # Both kinds of row are written as for the output itself: upper bounds for up, else lower.
        bounds = [sign * room, initial + sign * travel]
        limit, ramp = (
            programme.limit(Family.SPINNING, key(kind, keys), sign, bound, holders)
            for kind, bound in enumerate(bounds)
        )
        for rows in (limit, ramp):
            programme.add(rows, output)
            programme.add(rows, held, sign)
        programme.add(ramp, before, -1.0)
        if status is not None:
            _by_status(model, status, side, limit, ramp, span)
            if side == 0:
                constraint_brief_runs(model, status, held[status.fleet.unit], span)
    return asked


def _limits(system: System, side: int, back: int) -> tuple[Floats, Floats]:
    """How far each unit may go that way in each slot: at all, and from `back` slots before."""
    units = system.units
    least, most = (each[: len(units)] for each in output_limits(system, np.arange(system.slots)))
    ramp = (units.ramp_up, units.ramp_down)[side]
    stops = units.on[:, :-1] & ~units.on[:, 1:]
    level = np.where(np.isnan(units.levels[:, 1:]), units.ramp_down[:, 1:], units.levels[:, 1:])
    most[:, :-1] = np.where(stops, np.minimum(most[:, :-1], level), most[:, :-1])
    running = np.pad(np.where(units.on, ramp, 0.0), ((0, 0), (back - 1, 0)))
    travel = sum(running[:, ago : ago + system.slots] for ago in range(back))
    return (most, -least)[side], np.where(units.on, travel, np.inf)


def _by_status(model: Model, status: Status, side: int, limit: Ints, ramp: Ints, span: int) -> None:
    unit, first = status.fleet.unit, model.steps.slot * span
    for offset in range(span):
        if side:
            add_least(status, limit[unit], first + offset, 1 / span)
        else:
            add_most(status, limit[unit], first + offset, 1 / span, reserve=True)
    if span > 1:
        add_mean_moves(status, ramp[unit], first, side, span)
    for ago in range(status.fleet.step * (span == 1)):
        add_moves(status, ramp[unit], first - ago, side, 1.0)

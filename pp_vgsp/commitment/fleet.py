"""Which states are open to each unit in each step."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from pp_vgsp.arrays import Bools
from pp_vgsp.errors import InputError
from pp_vgsp.formulation.fleet import Fleet
from pp_vgsp.switching import Switching
from pp_vgsp.system import NO_LIMIT_MW, System
from pp_vgsp.tables.schema import COMMITMENT


def fleet_of(system: System, step: int, keep: bool) -> Fleet:
    """`system` has every unit on that can be. Those that never can are left out."""
    assert system.switching is not None
    terms = _select(system.switching, system.switching.unit >= 0)
    starts = np.arange(0, system.slots, step)
    available = np.logical_and.reduceat(system.units.on[terms.unit], starts, axis=1)
    kept = np.logical_or.reduceat(terms.on, starts, axis=1) & keep
    fleet = Fleet(system, terms, step, kept, available)

    def refuse(bad: Bools, problem: str) -> None:
        for unit, at in np.argwhere(bad):
            (name, index), slot = terms.labels[unit], system.first + starts[at]
            raise InputError(f"net.{COMMITMENT}, {name} {index}, slot {slot}: {problem}")

    boundless = np.maximum(-fleet.least, fleet.most)[:, starts] >= NO_LIMIT_MW
    refuse(boundless, "a unit that is switched needs limits. Give it min_p_mw and max_p_mw.")
    minutes, steps = terms.initial_minutes, np.arange(len(starts))
    still_on = steps < (fleet.in_steps(terms.min_up - minutes) * (minutes > 0))[:, None]
    still_off = steps < (fleet.in_steps(terms.min_down + minutes) * (minutes < 0))[:, None]
    initial, (up, down) = system.units.initial[terms.unit], fleet.allowances
    held = (initial > down.stopping[:, 0] + 1e-9) | (-initial > up.stopping[:, 0] + 1e-9)
    still_on[:, 0] |= held & available[:, 0]
    refuse(
        kept & still_off,
        "keep=True has the unit on, but its minimum down time has not passed. Correct its "
        "in_service or its initial_minutes.",
    )
    refuse(
        (kept | still_on) & ~available,
        "keep=True or its minimum up time has the unit on, but its max_p_mw is below its min_p_mw "
        "within that step. Correct one of them.",
    )
    may_run = available & ~still_off
    resting = np.zeros(may_run.shape, dtype=bool)  # after an outage
    for ago in range(1, fleet.in_steps(terms.min_down)[terms.must_run].max(initial=0)):
        stopped = ~available & np.column_stack([fleet.was_on == 1, may_run[:, :-1]])
        resting[:, ago:] |= stopped[:, :-ago] & (fleet.in_steps(terms.min_down) > ago)[:, None]
    must_run = terms.must_run[:, None] & may_run & ~resting
    return replace(fleet, must_be_on=kept | still_on | must_run, may_be_on=may_run)


def _select(terms: Switching, chosen: Bools) -> Switching:
    values = {each.name: getattr(terms, each.name) for each in fields(terms)}
    arrays: dict[str, Any] = {
        name: each[chosen] for name, each in values.items() if isinstance(each, np.ndarray)
    }
    labels = tuple(label for label, kept in zip(terms.labels, chosen, strict=True) if kept)
    return replace(terms, labels=labels, **arrays)

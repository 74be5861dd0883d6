"""Moves a state into another window. Its certificate is then a hint, until it has been verified."""

from dataclasses import replace

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.certificate import Certificate
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.state import State
from pp_vgsp.system import System
from pp_vgsp.theory.band import Band
from pp_vgsp.theory.catalogue import ramps, resized


def in_window(state: State, system: System) -> State:
    if (state.first, state.slots) == (system.first, system.slots):
        return state
    shift, policy, work = state.first - system.first, state.certificate, state.work or WorkingSet()
    if shift:
        work = WorkingSet(monitored=replace(work.monitored, step=work.monitored.step + shift))
    ahead = system.sources.band.after(state.slot + shift)
    fits = policy is not None and policy.base.shape[1] > 0 and ahead.slots > 0
    return replace(
        state,
        slot=state.slot + shift,
        first=system.first,
        slots=system.slots,
        certificate=_to_length(policy, ahead) if policy and fits else None,
        work=work,
        band=None,
    )


def _to_length(policy: Certificate, band: Band) -> Certificate:
    """Cut off, or with its last shares going on."""

    def fitted(values: Floats, later: Floats | None = None) -> Floats:
        later = values[:, -1:].repeat(band.slots, axis=1) if later is None else later
        return np.hstack([values[:, : band.slots], later[:, values.shape[1] :]])

    cut, cap, pairs, cover = policy.curtailment, policy.cap, policy.pairs, policy.cover
    cap = cap and replace(cap, level=fitted(cap.level), total=fitted(cap.total))
    left = band if cap is None else cap.leaves(band)
    totals = left.totals(policy.source_group, len(policy.anchor))
    rise, fall = ramps(totals, pairs.group, np.nan_to_num(pairs.speed, nan=1.0))
    pairs = replace(
        pairs,
        rise=fitted(pairs.rise, rise),
        fall=fitted(pairs.fall, fall),
        more_energy=fitted(pairs.more_energy, 0 * rise),
        more_room=fitted(pairs.more_room, 0 * rise),
    )
    return replace(
        policy,
        base=fitted(policy.base),
        anchor=fitted(policy.anchor, totals.nominal),
        varying=fitted(policy.varying),
        pairs=resized(pairs, left, policy.source_group)
        if band.slots > policy.base.shape[1]
        else pairs,
        curtailment=cut
        and replace(cut, share=fitted(cut.share), anchor=fitted(cut.anchor, left.nominal)),
        cap=cap,
        cover=cover and replace(cover, ready=fitted(cover.ready), amounts=fitted(cover.amounts)),
    )

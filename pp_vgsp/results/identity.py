"""Matches a saved state's arrays to the elements that a net has now."""

from dataclasses import replace
from zlib import crc32

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.certificate import Certificate
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.state import State
from pp_vgsp.system import System
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.links import KEY
from pp_vgsp.theory.band import UNBOUNDED, Band
from pp_vgsp.theory.pairs import NO_STORE
from pp_vgsp.verification.structure import Counts, is_well_formed

_NO_KEY = 0


def identify(net: pandapowerNet, system: System) -> Ints:
    """Per unit, store and source: checksums of its key, which survives renumbering, and label."""
    units, sources = system.units, system.sources
    owners = [
        sources.labels[source] if source >= 0 else label
        for label, source in zip(units.labels, units.curtails.tolist(), strict=True)
    ] + [*system.stores.labels, *sources.labels]
    tables = [Table.of(net, name) for name in {name for name, _ in owners}]
    keys = {
        (table.name, index): key
        for table in tables
        for index, key in zip(table.index.tolist(), table.texts(KEY), strict=True)
    }
    rows = [(crc32(keys[owner].encode()), crc32(repr(owner).encode())) for owner in owners]
    return np.array(rows, dtype=np.int64).reshape(-1, 2)


def matched(saved: State, system: System, identity: Ints) -> State:
    """`saved` in the order of `system`. An element that is new has NaN, and no share."""
    then = Counts(len(saved.previous), len(saved.soc), len(saved.demand))
    now = Counts.of(system)
    known = saved.identity is not None and saved.identity.shape == (sum(then), 2)
    before = saved.identity if saved.identity is not None and known else np.zeros((sum(then), 2))
    unit, store, source = (
        _origins(old, new, known)
        for old, new in zip(_by_kind(before, then), _by_kind(identity, now), strict=True)
    )
    policy = saved.certificate
    if policy is not None and not is_well_formed(
        policy, then, saved.end - saved.first - saved.slot
    ):
        policy = None
    same = then == now and all(np.array_equal(a, np.arange(len(a))) for a in (unit, store, source))
    if policy is not None and not same:
        policy = _moved(policy, then, unit, store, source)
    if policy is not None:
        theta = np.append(system.stores.round_trip, 1.0)[policy.pairs.store]
        policy = replace(policy, pairs=replace(policy.pairs, round_trip=theta)).pruned()
    was_on = saved.was_on if np.shape(saved.was_on) == (then.units,) else None  # type: ignore[arg-type]
    return replace(
        saved,
        previous=_picked(saved.previous, unit),
        soc=_picked(saved.soc, store),
        demand=_picked(saved.demand, source),
        final_value=_picked(np.resize(saved.final_value, then.stores), store),
        certificate=policy,
        work=_usable(saved.work, system),
        was_on=None if was_on is None else _picked(was_on, unit) == 1,
        identity=identity,
        band=_band(saved, source),
    )


def _band(saved: State, source: Ints) -> Band | None:
    """None unless it is a set for just these sources."""
    band, shape = saved.band, (len(source), saved.slots)
    if band is None or not np.array_equal(np.sort(source), np.arange(len(saved.demand))):
        return None
    if not _is_whole(band, shape):
        return None
    if (joint := band.joint) is not None:
        groups = len(joint.total.step) if np.ndim(joint.total.step) else 0
        named = np.shape(joint.group) == shape[:1] and np.isin(joint.group, range(-1, groups)).all()
        if not (named and _is_whole(joint.total, (groups, saved.slots))):
            return None
    return band if np.array_equal(source, np.arange(len(source))) else band.select(source)


def _is_whole(band: Band, shape: tuple) -> bool:
    arrays = band.low, band.high, band.nominal
    fits = all(np.shape(each) == shape and np.isfinite(each).all() for each in arrays)
    return fits and np.shape(band.step) == shape[:1] and bool((band.step >= 0).all())


def _usable(work: WorkingSet | None, system: System) -> WorkingSet:
    """Only the rows that make sense here. They are hints, so a wrong one costs nothing but time."""
    work = work or WorkingSet()
    rows, resting = work.monitored, work.resting
    if any(
        len({np.shape(c) for c in table.columns}) > 1 for table in (rows, resting, work.corners)
    ):
        return WorkingSet()
    known = (rows.branch >= 0) & (rows.branch < system.cases.count)
    return replace(
        work.without_shares(),
        monitored=rows[known & (np.abs(rows.direction) == 1)],
        resting=resting[(resting.unit >= 0) & (resting.unit < len(system.units))],
    )


def _by_kind(rows: np.ndarray, counts: Counts) -> list[np.ndarray]:
    return np.split(rows, np.cumsum(counts)[:2])


def _origins(old: Ints, new: Ints, known: bool) -> Ints:
    """Per present element, its position in the saved state, or -1."""
    if len(old) == len(new) and (old[:, 0] == new[:, 0] if known else np.True_).all():
        # Unless some have come and gone, new labels only mean a renumbering.
        moved = np.isin(old[:, 1], new[:, 1]) & (old[:, 1] != new[:, 1])
        if not (moved & (old[:, 0] == _NO_KEY)).any():
            return np.arange(len(new))
    by_key = {key: at for at, key in enumerate(old[:, 0].tolist()) if key != _NO_KEY}
    by_label = {label: at for at, (key, label) in enumerate(old.tolist()) if key == _NO_KEY}
    found = [by_key.get(key, by_label.get(label, -1)) for key, label in new.tolist()]
    return np.array(found, dtype=np.int64)


def _picked(values: np.ndarray, origin: Ints) -> Floats:
    return np.append(values, np.nan)[origin]


def _moved(policy: Certificate, then: Counts, unit: Ints, store: Ints, source: Ints) -> Certificate:
    """Without the shares of what has gone. A new source joins the first group."""
    origin = np.concatenate([unit, np.where(store < 0, -1, then.units + store)])
    position = np.full(then.units + then.stores + 1, -1)
    position[origin] = np.arange(len(origin))
    cut, cap = policy.curtailment, policy.cap
    direct = policy.pairs.store == NO_STORE
    owner = np.where(direct, NO_STORE, position[then.units + policy.pairs.store] - len(unit))
    pairs = np.flatnonzero(direct | (owner >= 0))
    shares = (position[policy.share_unit] >= 0) & np.isin(policy.share_pair, pairs)
    entries = position[policy.varying_resource] >= 0
    return replace(
        policy,
        cover=None,
        base=np.pad(policy.base, ((0, 1), (0, 0)))[origin],
        source_group=np.append(policy.source_group, 0)[source],
        pairs=replace(policy.pairs, store=owner).select(pairs),
        level=policy.level[pairs],
        share_unit=position[policy.share_unit[shares]],
        share_pair=np.searchsorted(pairs, policy.share_pair[shares]),
        share=policy.share[shares],
        varying_resource=position[policy.varying_resource[entries]],
        varying_group=policy.varying_group[entries],
        varying=policy.varying[entries],
        curtailment=cut and replace(cut, anchor=np.pad(cut.anchor, ((0, 1), (0, 0)))[source]),
        cap=cap
        and replace(
            cap,
            limited=np.append(cap.limited, False)[source],
            level=np.pad(cap.level, ((0, 1), (0, 0)))[source],
            group=np.append(cap.group, UNBOUNDED)[source],
        ),
    )

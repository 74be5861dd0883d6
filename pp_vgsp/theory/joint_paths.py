"""Paths under bounds on totals, where a step that is allowed may lead into a dead end."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from pp_vgsp.arrays import Floats
from pp_vgsp.theory.band import Band, tighten

_ROUNDS = 20


class NoPath(Exception):
    """The set holds no path, or none with the given start. The argument is the group."""


def nearest_path(band: Band, target: Floats, kept: int = 0) -> Floats:
    """A path in the set, to its last slot, near `target` and with its first `kept` slots."""
    path = band.follow(target)
    if band.joint is None or band.contains(path):
        return path
    for group in range(len(band.joint.total.low)):
        members = band.joint.group == group
        own = band.select(members)
        if not own.contains(path[members]):
            path[members] = _by_programme(own, group, target[members], kept)
    return path


def _by_programme(band: Band, group: int, target: Floats, kept: int) -> Floats:
    """The least sum of distances. The variables are the parts above and below the target."""
    assert band.joint is not None
    total, (sources, slots) = band.joint.total.select(np.array([group])), target.shape
    target = target.clip(band.low, band.high)
    change = sparse.eye_array(slots - 1, slots, k=1) - sparse.eye_array(slots - 1, slots)
    summed = sparse.kron(np.ones((1, sources)), sparse.eye_array(slots))
    rows = sparse.vstack([sparse.kron(sparse.eye_array(sources), change), change @ summed, summed])
    step = np.append(band.step, total.step).repeat(slots - 1)
    now, free = rows @ target.ravel(), np.arange(slots) >= kept
    most = np.concatenate([(band.high - target) * free, (target - band.low) * free]).ravel()
    found = linprog(
        np.ones(len(most)),
        sparse.block_array([[rows, -rows], [-rows, rows]]),
        np.concatenate([np.append(step, total.high) - now, now - np.append(-step, total.low)]),
        bounds=np.column_stack([0 * most, most]),
        options={"primal_feasibility_tolerance": 1e-9},
    )
    if found.status != 0:
        raise NoPath(group)
    above, below = found.x.reshape(2, sources, slots)
    return (target + above - below).clip(band.low, band.high)


def jointly_tightened(band: Band) -> Band:
    """Cut each source's bounds and rate down to what the total leaves it, and the reverse."""
    for _ in range(_ROUNDS):
        joint = band.joint
        assert joint is not None
        for group in np.flatnonzero(band.dead_ends):
            raise NoPath(int(group))
        met = band.totals(joint.group, len(joint.total.low))
        joint = replace(joint, total=met.band)
        bounded, total = joint.group >= 0, joint.total.select(joint.group)
        sums = band.sums.select(joint.group)
        step = np.where(
            bounded, np.minimum(band.step, total.step + sums.step - band.step), band.step
        )
        least = np.where(bounded[:, None], total.low - sums.high + band.high, -np.inf)
        most = np.where(bounded[:, None], total.high - sums.low + band.low, np.inf)
        least = np.where(least > band.low + 1e-10, least, band.low)
        most = np.where(most < band.high - 1e-10, most, band.high)
        low, high = tighten(least, most, step)
        for source in np.flatnonzero((low > high + 1e-7).any(axis=1)):
            raise NoPath(int(joint.group[source]))
        settled = np.allclose([low, high], [band.low, band.high], rtol=0, atol=1e-9)
        band = Band(low, np.maximum(low, high), step, band.nominal, joint)
        if settled:
            break
    return band

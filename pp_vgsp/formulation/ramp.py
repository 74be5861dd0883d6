"""Ramp limits on every path: (4) and (33)."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.keys import Family, key
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.output import Sides
from pp_vgsp.formulation.shares import Shares
from pp_vgsp.solvers.programme import Programme


@dataclass(frozen=True, eq=False)
class AffineRamp:
    """The worst of w' e' - w e over two slots, as groups x slots.

    It is `now * w' + before * w + growth * max(0, w' - w)`: the worst corner moves along an edge
    of the set where the share grows, and does so for every source of the group at once.
    """

    now: Floats
    before: Floats
    growth: Floats


def affine_ramps(outlook: Outlook) -> tuple[AffineRamp, AffineRamp]:
    """The largest rise and the (negative) largest fall."""
    totals = outlook.totals
    zero = np.zeros((outlook.group_count, 1))

    def towards(end: Floats, start: Floats, reached: Floats) -> AffineRamp:
        now = np.hstack([end[:, :1], reached - totals.nominal[:, 1:]])
        growth = np.where(np.abs(end - now) > 1e-10, end - now, 0.0)
        return AffineRamp(now, np.hstack([zero, -start[:, :-1]]), growth)

    return (
        towards(outlook.above, outlook.below, totals.low[:, :-1] + totals.rise),
        towards(outlook.below, outlook.above, totals.high[:, :-1] - totals.fall),
    )


def ramp_limits(outlook: Outlook) -> tuple[Floats, Floats]:
    """Bounds on the change in output, units x slots. In the first slot, on the output itself."""
    units = outlook.system.units
    least, most = -units.ramp_down[:, outlook.window], units.ramp_up[:, outlook.window].copy()
    free = np.isnan(outlook.previous)
    least[:, 0] = np.where(free, -np.inf, outlook.previous + least[:, 0])
    most[:, 0] = np.where(free, np.inf, outlook.previous + most[:, 0])
    return least, most


def constraint_ramp(programme: Programme, outlook: Outlook, base: Ints, shares: Shares) -> Sides:
    """Where a unit has no share it has one row with two sides, which stands in both tables."""
    count, scale = len(outlook.system.units), outlook.scale
    least, most = ramp_limits(outlook)
    affine = np.flatnonzero(shares.resource < count)
    unit, group, share = shares.resource[affine], shares.group[affine], shares.varying[affine]
    sharing = shares.taken_by(len(base))[:count]
    sharing[:, 1:] |= sharing[:, :-1].copy()

    keys = outlook.keys(count)
    upper = programme.rows(Family.RAMP_UP, keys, np.where(sharing, -np.inf, least), most)
    lower = programme.rows(Family.RAMP_DOWN, keys, lower=least, where=sharing)

    up, down = affine_ramps(outlook)
    limited = (upper[unit] >= 0) | (lower[unit] >= 0)
    where = limited & (share >= 0) & ((up.growth != 0) | (down.growth != 0))[group]
    growth = programme.variables(Family.GROWTH, outlook.keys(key(unit, group)), where=where)
    grows = programme.rows(Family.GROWTH, outlook.keys(key(unit, group)), lower=0.0, where=where)
    programme.add(grows, growth)
    programme.add(grows, share, -1.0)
    programme.add(grows[:, 1:], share[:, :-1])

    for rows, steady, worst in (
        (upper, outlook.reach.rise, up),
        (lower, -outlook.reach.fall, down),
    ):
        programme.add(rows, base[:count])
        programme.add(rows[:, 1:], base[:count, :-1], -1.0)
        programme.add(rows[shares.unit], shares.steady[:, None], steady[shares.pair] / scale)
        programme.add(rows[unit], share, worst.now[group] / scale)
        programme.add(rows[unit, 1:], share[:, :-1], worst.before[group, 1:] / scale)
        programme.add(rows[unit], growth, worst.growth[group] / scale)
    return Sides(upper, np.where(sharing, lower, upper))

"""Limits for shares that are held at known values.

What the shares take of each unit is then a constant, so the unit keeps its plain bounds and one
ramp row a slot, only narrower. Simplex restarts on that programme as on an ordinary dispatch.
"""

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.certificate import Certificate
from pp_vgsp.formulation.keys import Family
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.output import Sides
from pp_vgsp.formulation.ramp import AffineRamp, affine_ramps, ramp_limits
from pp_vgsp.solvers.programme import Programme

_ROUNDING_MW = 1e-7


def output_range(outlook: Outlook, shares: Certificate) -> tuple[Floats, Floats]:
    """How far below and above its base the shares can take each resource, pairs' stores aside."""
    varying, group, reach = _varying(outlook, shares), shares.varying_group, outlook.reach
    return (
        _total(shares, reach.below, varying * outlook.below[group]),
        _total(shares, reach.above, varying * outlook.above[group]),
    )


def narrow_output(programme: Programme, outlook: Outlook, base: Ints, shares: Certificate) -> None:
    units = np.flatnonzero(outlook.system.units.curtails < 0)
    (least, most), (below, above) = outlook.limits, output_range(outlook, shares)
    programme.set_bounds(base[units], *_ordered((least - below)[units], (most - above)[units]))


def constraint_held_ramp(
    programme: Programme, outlook: Outlook, base: Ints, shares: Certificate
) -> Sides:
    count = len(outlook.system.units)
    now, group = _varying(outlook, shares), shares.varying_group
    before = np.pad(now, ((0, 0), (1, 0)))[:, :-1]

    def taken(steady: Floats, worst: AffineRamp) -> Floats:
        affine = now * worst.now[group] + before * worst.before[group]
        affine += np.maximum(now - before, 0.0) * worst.growth[group]
        return _total(shares, steady, affine)[:count]

    (least, most), (up, down) = ramp_limits(outlook), affine_ramps(outlook)
    limits = least - taken(-outlook.reach.fall, down), most - taken(outlook.reach.rise, up)
    rows = programme.rows(Family.RAMP_UP, outlook.keys(count), *_ordered(*limits))
    programme.add(rows, base[:count])
    programme.add(rows[:, 1:], base[:count, :-1], -1.0)
    return Sides(rows, rows)


def _varying(outlook: Outlook, shares: Certificate) -> Floats:
    """Entries x the outlook's slots, of which the certificate may lack the first."""
    padded = np.pad(shares.varying, ((0, 0), (len(outlook.slots) - shares.varying.shape[1], 0)))
    return padded * outlook.uncertain[shares.varying_group]


def _total(shares: Certificate, per_pair: Floats, per_entry: Floats) -> Floats:
    total = np.zeros((len(shares.base), per_pair.shape[1]))
    np.add.at(total, shares.share_unit, shares.share[:, None] * per_pair[shares.share_pair])
    np.add.at(total, shares.varying_resource, per_entry)
    return total


def _ordered(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Shares that use a unit to the full leave bounds that rounding may have crossed."""
    return np.where(lower - upper <= _ROUNDING_MW, np.minimum(lower, upper), lower), upper

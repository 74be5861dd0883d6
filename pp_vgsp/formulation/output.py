"""Output limits on every path: (3), (31) and (32) for units, (38) for stores."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Ints
from pp_vgsp.formulation.keys import Family
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.shares import Shares
from pp_vgsp.solvers.programme import Programme


@dataclass(frozen=True, eq=False)
class Sides:
    """The rows that bound something from above and from below, as elements x slots."""

    upper: Ints
    lower: Ints


def constraint_output(
    programme: Programme, outlook: Outlook, base: Ints, shares: Shares, all_rows: bool, held: bool
) -> Sides:
    """A unit whose shares are absent or `held` needs only bounds. `all_rows` makes those rows."""
    units, scale = outlook.system.units, outlook.scale
    least, most = outlook.limits
    curtailer, source, allowed = outlook.curtailing
    unbounded = np.ones(base.shape, dtype=bool)  # a store's limits are always rows
    unbounded[: len(units)] = all_rows & units.on[:, outlook.window] & (units.curtails < 0)[:, None]
    programme.set_bounds(base[unbounded], -np.inf, np.inf)
    where = unbounded | shares.taken_by(len(base)) & outlook.unseen & (not held)
    where[curtailer] = allowed

    keys = outlook.keys(len(base))
    upper = programme.rows(Family.UPPER, keys, upper=most, where=where)
    lower = programme.rows(Family.LOWER, keys, lower=least, where=where)
    for rows, reach, deviation in (
        (upper, outlook.reach.above, outlook.above),
        (lower, outlook.reach.below, outlook.below),
    ):
        programme.add(rows, base)
        programme.add(rows[shares.unit], shares.steady[:, None], reach[shares.pair] / scale)
        programme.add(rows[shares.resource], shares.varying, deviation[shares.group] / scale)

    # Curtailment has least to spare when its own source blows least and the others most.
    band = outlook.band
    own = shares.varying[len(shares.varying) - len(curtailer) :]
    programme.add(lower[curtailer], own, (band.high - band.low)[source] / scale)
    programme.add(lower[curtailer], shares.covered, (band.nominal - band.high)[source] / scale)
    return Sides(upper, lower)

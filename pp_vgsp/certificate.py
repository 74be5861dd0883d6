"""A causal policy that serves a share of the uncertainty set, as the programme found it."""

from dataclasses import dataclass, replace

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.theory.band import Band
from pp_vgsp.theory.pairs import NO_STORE, Pairs


@dataclass(frozen=True, eq=False)
class Certificate:
    """P = m + w e + sum y (x - d) for units, and Phi = f + v e + sum y (D - x) for stores.

    Resources are the units, then the stores. The arrays start at the next slot to be decided.
    """

    covered: float  # the multiple s of the set that is served; the guarantee needs 1
    base: Floats  # resources x slots: m and f
    anchor: Floats  # groups x slots: the nominal path d that `base` serves
    source_group: Ints
    pairs: Pairs
    level: Floats  # per pair: q
    share_unit: Ints  # one entry per VGSP
    share_pair: Ints
    share: Floats  # y
    varying_resource: Ints  # one entry per affine share
    varying_group: Ints
    varying: Floats  # entries x slots: w and v

    def later(self) -> "Certificate":
        """Without its first slot. The pairs are left as they are."""
        return replace(
            self, base=self.base[:, 1:], anchor=self.anchor[:, 1:], varying=self.varying[:, 1:]
        )

    def step(self, seen: Band, round_trip: Floats) -> tuple[Floats, "Certificate"]:
        """Every resource's output in the first slot of `seen`, and the certificate for the rest."""
        pairs, stores = self.pairs, len(round_trip)
        totals = seen.totals(self.source_group, len(self.anchor))
        demand = totals.nominal[:, 0]
        output = pairs.policy(self.level, totals)
        lag = demand[pairs.group] - output  # what a whole pair's store gives

        deviation = (demand - self.anchor[:, 0])[self.varying_group]
        p = self.base[:, 0] + _sum_by(
            self.varying_resource, self.varying[:, 0] * deviation, len(self.base)
        )
        moved = (output - self.anchor[pairs.group, 0])[self.share_pair]
        p += _sum_by(self.share_unit, self.share * moved, len(p))

        # A store whose parts pull against each other loses less than they would. The saving goes
        # to the discharging parts, so that the parts keep adding up to the real level.
        stored = np.flatnonzero(pairs.store != NO_STORE)
        parts = (_sum_by(self.share_pair, self.share, len(pairs)) * lag)[stored]
        owner = np.concatenate([np.arange(stores), pairs.store[stored]])
        parts = np.concatenate([p[len(p) - stores :], parts])
        discharge = _sum_by(owner, np.maximum(parts, 0.0), stores)
        charge = _sum_by(owner, np.maximum(-parts, 0.0), stores)
        p[len(p) - stores :] = discharge - charge
        netted = np.divide(
            np.minimum(discharge, charge), discharge, out=np.zeros(stores), where=discharge > 0
        )
        theta = pairs.round_trip
        kept = 1 - (1 - theta) * np.append(netted, 0.0)[pairs.store]
        level = self.level - lag * np.where(lag > 0, kept, theta)
        return p, replace(self.later(), pairs=pairs.moved_to(output), level=level)


def _sum_by(owner: Ints, values: Floats, count: int) -> Floats:
    return np.bincount(owner, values, count).astype(float)

"""A causal policy that serves a share of the uncertainty set, as the programme found it."""

from dataclasses import dataclass, replace

import numpy as np

from pp_vgsp.arrays import Floats, Ints, sum_by
from pp_vgsp.system import System
from pp_vgsp.theory.band import Band
from pp_vgsp.theory.cap import Cap
from pp_vgsp.theory.pairs import NO_STORE, Pairs


@dataclass(frozen=True, eq=False)
class Curtailment:
    """Each source of a group gives up this share of its own deviation, besides its base."""

    share: Floats  # groups x slots: kappa
    anchor: Floats  # sources x slots


@dataclass(frozen=True, eq=False)
class Cover:
    """In what proportions the others make up the loss of a unit or store."""

    ready: Floats  # (up, then down, for each resource) x slots
    # In a slot in which a loss has amounts of its own, those count instead. One row per entry.
    loss: Ints  # as in `Losses.names`
    taker: Ints
    amounts: Floats

    def part(self, slots: slice) -> "Cover":
        return replace(self, ready=self.ready[:, slots], amounts=self.amounts[:, slots])


@dataclass(frozen=True, eq=False)
class Certificate:
    """P = m + w e + sum y (x - d) for units, and Phi = f + v e + sum y (D - x) for stores.

    Shares that need no store may be negative. Resources are the units, then the stores. The arrays
    start at the next slot to be decided. With a `cap`, all else here is for the set that it leaves.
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
    curtailment: Curtailment | None = None
    cap: Cap | None = None
    cover: Cover | None = None  # without it, each takes part by what it has to spare

    @classmethod
    def without_shares(cls, source_group: Ints, pairs: Pairs, slots: int) -> "Certificate":
        """It covers nothing, and has no schedule until it is `rebased`."""
        none, empty = np.zeros(0, dtype=np.int64), np.zeros((0, slots))
        shares = none, none, np.zeros(0), none, none, empty
        return cls(0.0, empty, empty, source_group, pairs, pairs.least_level, *shares)

    def rebased(self, base: Floats, band: Band) -> "Certificate":
        """The same shares around the nominal path of `band`, which may begin one slot earlier."""

        def padded(values: Floats) -> Floats:
            return np.hstack([np.zeros((len(values), band.slots - values.shape[1])), values])

        groups = max(len(self.anchor), int(self.source_group.max(initial=-1)) + 1)
        return replace(
            self,
            base=base,
            cover=None,
            anchor=sum_by(self.source_group, band.nominal, groups),
            level=self.pairs.least_level,
            varying=padded(self.varying),
            curtailment=self.curtailment
            and Curtailment(padded(self.curtailment.share), band.nominal),
        )

    def scaled_to(self, covered: float) -> "Certificate":
        """With every share in proportion. What holds for a set holds for a smaller one."""
        factor, cut = covered / (self.covered or np.inf), self.curtailment
        return replace(
            self,
            covered=covered,
            share=factor * self.share,
            varying=factor * self.varying,
            curtailment=cut and Curtailment(factor * cut.share, cut.anchor),
        )

    def pruned(self) -> "Certificate":
        """Without the pairs that no unit takes."""
        taken = self.share != 0
        used, pair = np.unique(self.share_pair[taken], return_inverse=True)
        return replace(
            self,
            pairs=self.pairs.select(used),
            level=self.level[used],
            share_unit=self.share_unit[taken],
            share_pair=pair,
            share=self.share[taken],
        )

    def later(self) -> "Certificate":
        """Without its first slot. The pairs are left as they are."""
        cut = self.curtailment
        return replace(
            self,
            base=self.base[:, 1:],
            anchor=self.anchor[:, 1:],
            varying=self.varying[:, 1:],
            curtailment=cut and Curtailment(cut.share[:, 1:], cut.anchor[:, 1:]),
            cap=self.cap and self.cap.part(slice(1, None)),
            cover=self.cover and self.cover.part(slice(1, None)),
        )

    def under(self, cap: Cap | None) -> "Certificate":
        return replace(self, cap=cap)

    def balanced(self, band: Band, multiple: float = 1.0) -> Band:
        """The part of `band` that the shares must balance."""
        return band if self.cap is None else self.cap.leaves(band, multiple)

    def schedule(self, system: System) -> Floats:
        """The outputs on the forecast, of a certificate for the whole horizon."""
        if self.cap is None:
            return self.base
        return self.base + system.curtailing(self.cap.surplus(system.sources.band.nominal))

    def step(self, system: System, seen: Band) -> tuple[Floats, "Certificate"]:
        """Every resource's output in the first slot of `seen`, and the certificate for the rest.

        Both `seen` and the output are without what the cap curtails.
        """
        pairs = replace(self.pairs, energy=self.pairs.energy + self.pairs.growth[:, 0])
        level, stores = self.level + pairs.more_energy[:, 0], len(system.stores)
        totals = seen.totals(self.source_group, len(self.anchor))
        demand = totals.nominal[:, 0]
        output = pairs.policy(level, totals)
        lag = demand[pairs.group] - output  # what a whole pair's store gives

        deviation = (demand - self.anchor[:, 0])[self.varying_group]
        p = self.base[:, 0] + sum_by(
            self.varying_resource, self.varying[:, 0] * deviation, len(self.base)
        )
        moved = (output - self.anchor[pairs.group, 0])[self.share_pair]
        p += sum_by(self.share_unit, self.share * moved, len(p))
        if (cut := self.curtailment) is not None:
            own = cut.share[self.source_group, 0] * (seen.nominal - cut.anchor)[:, 0]
            p += system.curtailing(own)

        # A store whose parts pull against each other loses less than they would. The saving goes
        # to the discharging parts, so that the parts keep adding up to the real level.
        stored = np.flatnonzero(pairs.store != NO_STORE)
        parts = (sum_by(self.share_pair, self.share, len(pairs)) * lag)[stored]
        owner = np.concatenate([np.arange(stores), pairs.store[stored]])
        parts = np.concatenate([p[len(p) - stores :], parts])
        discharge = sum_by(owner, np.maximum(parts, 0.0), stores)
        charge = sum_by(owner, np.maximum(-parts, 0.0), stores)
        p[len(p) - stores :] = discharge - charge
        netted = np.divide(
            np.minimum(discharge, charge), discharge, out=np.zeros(stores), where=discharge > 0
        )
        theta = pairs.round_trip
        kept = 1 - (1 - theta) * np.append(netted, 0.0)[pairs.store]
        level = level - lag * np.where(lag > 0, kept, theta)
        return p, replace(self.later(), pairs=pairs.moved_to(output), level=level)

"""How far a certificate's shares can take each unit and store from its base schedule."""

from functools import cached_property

import numpy as np

from pp_vgsp.arrays import Bools, Floats, sum_by
from pp_vgsp.certificate import Certificate
from pp_vgsp.system import System
from pp_vgsp.theory.band import Band
from pp_vgsp.theory.pairs import NO_STORE, Reach


class Envelope:
    """Worst cases over `band`, as (units + stores) x slots.

    A pair without a store follows the demand at once, so its shares count as affine ones here.
    """

    def __init__(self, system: System, certificate: Certificate, band: Band) -> None:
        policy = certificate
        self.system, self.certificate, self.band = system, policy, band
        self._stores = len(system.stores)
        self.totals = band.totals(policy.source_group, len(policy.anchor))
        direct = policy.pairs.store[policy.share_pair] == NO_STORE
        paired = ~direct & (policy.share > 0)

        self.resource = np.concatenate([policy.varying_resource, policy.share_unit[direct]])
        steady_group = policy.pairs.group[policy.share_pair[direct]]
        self.group = np.concatenate([policy.varying_group, steady_group])
        self.affine = np.vstack([policy.varying, policy.share[direct, None].repeat(band.slots, 1)])

        used, self.pair = np.unique(policy.share_pair[paired], return_inverse=True)
        self.unit, self.share = policy.share_unit[paired], policy.share[paired]
        self.pairs, self.level = policy.pairs.select(used), policy.level[used]
        self.taken = sum_by(self.pair, self.share, len(used))  # per pair, by all its units

    @cached_property
    def cut(self) -> Bools:
        """Groups x slots: where bounds on the total rule out corners of the sources' own."""
        return self.band.is_cut(self.certificate.source_group, self.totals)

    def per_store(self, of_whole_pairs: Floats) -> Floats:
        return sum_by(self.pairs.store, (self.taken * of_whole_pairs.T).T, self._stores)

    @cached_property
    def own_range(self) -> tuple[Floats, Floats]:
        """The least and the most deviation, apart from what the pairs draw from their stores."""
        anchor, reach = self.certificate.anchor, self._reach
        ends = [self.affine * (end - anchor)[self.group] for end in self._ends]
        return (
            self._total(np.minimum(*ends), reach.below) + self.curtailed_at(self.band.low),
            self._total(np.maximum(*ends), reach.above) + self.curtailed_at(self.band.high),
        )

    @cached_property
    def curtailed_share(self) -> Floats:
        """Groups x slots."""
        cut = self.certificate.curtailment
        return np.zeros(self.certificate.anchor.shape) if cut is None else cut.share

    def curtailed_at(self, demand: Floats) -> Floats | float:
        """What those shares add to each resource where the sources stand at `demand`."""
        policy = self.certificate
        if policy.curtailment is None:
            return 0.0
        own = self.curtailed_share[policy.source_group] * (demand - policy.curtailment.anchor)
        return self.system.curtailing(own)

    @cached_property
    def range(self) -> tuple[Floats, Floats]:
        below, above = self.own_range
        drawn = np.zeros((len(below), 1))
        drawn[len(below) - self._stores :, 0] = self.per_store(self.pairs.power)
        return below - drawn, above + drawn

    @cached_property
    def moves(self) -> tuple[Floats, Floats]:
        """The least and the most change in deviation. Into the first slot it is counted from 0.

        Over two slots a source keeps to a hexagon. The corner that is worst for a share is the same
        for every source of the group, so the group's six corners suffice.
        """
        totals, anchor, reach = self.totals, self.certificate.anchor, self._reach
        (low, high), rise, fall = self._ends, totals.rise, totals.fall
        was_low, was_high, low, high = low[:, :-1], high[:, :-1], low[:, 1:], high[:, 1:]
        before = np.array([was_low, was_low, high - rise, was_high, was_high, low + fall])
        after = np.array([low, was_low + rise, high, high, was_high - fall, low])
        change = self.affine[:, 1:] * (after - anchor[:, 1:])[:, self.group]
        change -= self.affine[:, :-1] * (before - anchor[:, :-1])[:, self.group]
        first = [self.affine[:, :1] * (end - anchor)[self.group, :1] for end in self._ends]
        return (
            self._total(np.hstack([np.minimum(*first), change.min(axis=0)]), -reach.fall),
            self._total(np.hstack([np.maximum(*first), change.max(axis=0)]), reach.rise),
        )

    @property
    def _ends(self) -> tuple[Floats, Floats]:
        return self.totals.low, self.totals.high

    @cached_property
    def _reach(self) -> Reach:
        if not len(self.pairs):
            return Reach(*np.zeros((4, 0, self.band.slots)))
        return self.pairs.reach(self.totals, self.certificate.anchor)

    def _total(self, per_entry: Floats, per_pair: Floats) -> Floats:
        parts = np.vstack([per_entry, self.share[:, None] * per_pair[self.pair]])
        return sum_by(np.concatenate([self.resource, self.unit]), parts, len(self.certificate.base))

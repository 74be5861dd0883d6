"""The models whose solutions are certificates."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from pp_vgsp.arrays import Floats, Ints, sum_by
from pp_vgsp.certificate import Certificate, Curtailment
from pp_vgsp.formulation.branches import ResponseRows
from pp_vgsp.formulation.held import HeldShares
from pp_vgsp.formulation.lookahead import Lookahead
from pp_vgsp.formulation.losses import cover_of
from pp_vgsp.formulation.model import Model, Steps
from pp_vgsp.formulation.shares import Shares
from pp_vgsp.solvers.programme import ABSENT
from pp_vgsp.solvers.solution import Solution
from pp_vgsp.theory.pairs import NO_STORE
from pp_vgsp.verification.envelope import Envelope
from pp_vgsp.verification.flows import Flows


@dataclass(eq=False)
class PlanModel(Model):
    look: Lookahead
    reserved: Ints = field(init=False)  # as `constraint_reserves` returns them

    @classmethod
    def of(cls, look: Lookahead) -> Self:
        steps = Steps.in_a_row(look.slots)
        model = cls(
            look.system, look.start, steps, look.demand, look.scale, look.reinforcement, look
        )
        model.reserved = np.full((len(look.system.stores), 3), ABSENT)
        return model

    def certificate(self, solution: Solution) -> Certificate:
        raise NotImplementedError

    def flows(self, certificate: Certificate) -> Flows:
        raise NotImplementedError

    def _with_levels(self, policy: Certificate, solution: Solution) -> Certificate:
        """Deal each store's held energy out to its pairs, all equally far into their range."""
        pairs, count = policy.pairs, len(self.reserved)
        stored = np.flatnonzero(pairs.store != NO_STORE)
        taken = sum_by(policy.share_pair, policy.share, len(pairs))[stored]
        span = pairs.most_level - pairs.least_level
        least = sum_by(pairs.store[stored], taken * pairs.least_level[stored], count)
        spans = sum_by(pairs.store[stored], taken * span[stored], count)
        extra = solution.value(self.reserved[:, 1]) - least
        fraction = np.divide(extra, spans, out=np.full(count, 0.5), where=spans > 0).clip(0, 1)
        return replace(
            policy,
            level=pairs.least_level + np.append(fraction, 0.0)[pairs.store] * span,
            cover=cover_of(self, solution),
        )


@dataclass(eq=False)
class SharesModel(PlanModel):
    surplus: float = field(init=False)
    shares: Shares = field(init=False)
    split: Ints = field(init=False)
    reserves: Ints = field(init=False)
    response: ResponseRows = field(init=False)

    def cover(self, least: float, most: float) -> None:
        super().cover(least * (1 + self.surplus), most * (1 + self.surplus))

    def certificate(self, solution: Solution) -> Certificate:
        look, shares = self.look, self.shares
        share, affine, curtailed = (
            solution.value(columns).clip(min=0.0) / look.scale
            for columns in (shares.of_pairs, shares.affine, shares.curtailed)
        )
        paired, varying = share > 0, affine.any(axis=1)
        policy = Certificate(
            covered=self.multiple(solution),
            base=solution.value(self.output),
            anchor=look.totals.nominal,
            source_group=look.source_group,
            pairs=look.pairs,
            level=look.pairs.least_level,
            share_unit=shares.steady.unit[paired],
            share_pair=shares.steady.pair[paired],
            share=(shares.steady.sign * share)[paired],
            varying_resource=shares.takers.resource[varying],
            varying_group=shares.takers.group[varying],
            varying=(shares.takers.sign[:, None] * affine)[varying],
            curtailment=Curtailment(curtailed, look.band.nominal) if curtailed.any() else None,
        )
        return self._with_levels(policy, solution)

    def flows(self, certificate: Certificate) -> Flows:
        envelope = Envelope(self.system, certificate, self.look.band)
        return Flows(envelope, certificate.covered, self.look.unseen)


@dataclass(eq=False)
class HeldModel(PlanModel):
    held: HeldShares = field(init=False)

    @classmethod
    def holding(cls, held: HeldShares) -> "HeldModel":
        model = cls.of(held.look)
        model.held = held
        Model.cover(model, held.policy.covered, held.policy.covered)
        return model

    def cover(self, least: float, most: float) -> None:
        """The held shares have settled s."""

    def certificate(self, solution: Solution) -> Certificate:
        policy = replace(self.held.policy, base=solution.value(self.output))
        return self._with_levels(policy, solution)

    def flows(self, certificate: Certificate) -> Flows:
        base: Floats = certificate.base
        return self.held.flows.with_more(self.system.injection @ base)

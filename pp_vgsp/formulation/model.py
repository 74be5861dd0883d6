"""The programme whose solutions are certificates."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.certificate import Certificate
from pp_vgsp.formulation.balance import constraint_balance, variable_base
from pp_vgsp.formulation.branches import Branches, constraint_branches
from pp_vgsp.formulation.held import constraint_held_ramp, narrow_output
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.output import Sides, constraint_output
from pp_vgsp.formulation.ramp import constraint_ramp
from pp_vgsp.formulation.shares import Shares, constraint_split, variable_shares
from pp_vgsp.formulation.storage import Storage, constraint_storage
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.solvers.programme import Programme
from pp_vgsp.solvers.solution import Solution
from pp_vgsp.theory.pairs import NO_STORE


@dataclass(frozen=True, eq=False)
class Model:
    """A programme without its objective, and where each family stands in it."""

    outlook: Outlook
    programme: Programme
    base: Ints
    shares: Shares
    balance: Ints
    split: Ints
    output: Sides
    ramp: Sides
    storage: Storage
    branches: Branches
    surplus: float  # s is this much above what is asked

    def cover(self, least: float, most: float) -> None:
        """Bound s, the multiple of the set to be served. It is 1 until this is called."""
        scale = self.outlook.scale * (1 + self.surplus)
        self.programme.set_bounds(self.shares.covered, least * scale, most * scale)

    def certificate(self, solution: Solution) -> Certificate:
        outlook, shares = self.outlook, self.shares
        share = solution.value(shares.steady) / outlook.scale
        varying = solution.value(shares.varying) / outlook.scale
        paired, affine = share > 0, varying.any(axis=1)
        return Certificate(
            covered=float(solution.value(shares.covered)) / outlook.scale,
            base=solution.value(self.base),
            anchor=outlook.totals.nominal,
            source_group=outlook.source_group,
            pairs=outlook.pairs,
            level=self._levels(solution, share),
            share_unit=shares.unit[paired],
            share_pair=shares.pair[paired],
            share=share[paired],
            varying_resource=shares.resource[affine],
            varying_group=shares.group[affine],
            varying=varying[affine],
        )

    def shares_of(self, certificate: Certificate) -> list[tuple[Ints, Floats]]:
        """This model's steady and varying share columns, with their values in `certificate`.

        The certificate may lack the first slot.
        """
        shares, scale = self.shares, self.outlook.scale
        steady = np.zeros((len(self.base), len(self.outlook.pairs)))
        steady[certificate.share_unit, certificate.share_pair] = certificate.share
        # The last row stays zero, for the entries that the certificate does not have.
        entry = np.full((len(self.base), self.outlook.group_count), -1)
        entry[certificate.varying_resource, certificate.varying_group] = np.arange(
            len(certificate.varying)
        )
        varying = np.pad(certificate.varying, ((0, 1), (0, 0)))[
            entry[shares.resource, shares.group]
        ]
        return [
            (shares.steady, scale * steady[shares.unit, shares.pair]),
            (shares.varying[:, self.base.shape[1] - varying.shape[1] :], scale * varying),
        ]

    def _levels(self, solution: Solution, share: Floats) -> Floats:
        """Deal each store's held energy out to its pairs, all equally far into their range."""
        pairs, count = self.outlook.pairs, len(self.storage.reserved)
        stored = np.flatnonzero(pairs.store != NO_STORE)
        taken = np.bincount(self.shares.pair, share, len(pairs))[stored]
        span = pairs.most_level - pairs.least_level
        least = np.bincount(pairs.store[stored], taken * pairs.least_level[stored], count)
        spans = np.bincount(pairs.store[stored], taken * span[stored], count)
        extra = solution.value(self.storage.reserved[:, 1]) - least
        fraction = np.divide(extra, spans, out=np.full(count, 0.5), where=spans > 0).clip(0, 1)
        return pairs.least_level + np.append(fraction, 0.0)[pairs.store] * span

    def prices(self, solution: Solution) -> Floats:
        """Nodes x slots: the cost of one more MWh of known demand."""
        system = self.outlook.system
        congestion = self.branches.factors.T @ solution.dual(self.branches.flow)
        return (solution.dual(self.balance)[system.network.island] + congestion) / system.slot_hours


def build_model(
    outlook: Outlook,
    work: WorkingSet,
    all_rows: bool = False,
    may_waste: bool = False,
    surplus: float = 0.0,
    held: Certificate | None = None,
) -> Model:
    """With `held`, the shares and s are that certificate's, and `work` must list its columns."""
    programme = Programme()
    base = variable_base(programme, outlook)
    shares = variable_shares(programme, outlook, work)
    islands = outlook.keys(len(outlook.system.network.reference))
    balance = constraint_balance(programme, outlook.system, base, outlook.demand, islands)
    split = constraint_split(programme, outlook, shares)
    output = constraint_output(programme, outlook, base, shares, all_rows, held is not None)
    if held is None:
        ramp = constraint_ramp(programme, outlook, base, shares)
    else:
        narrow_output(programme, outlook, base, held)
        ramp = constraint_held_ramp(programme, outlook, base, held)
    storage = constraint_storage(programme, outlook, base, shares, output, may_waste)
    branches = constraint_branches(programme, outlook, work, base, shares)
    model = Model(
        outlook, programme, base, shares, balance, split, output, ramp, storage, branches, surplus
    )
    model.cover(1.0, 1.0)
    return model

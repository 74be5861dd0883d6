"""Demand splitting, (40) and (41): who takes which share of each group's deviation."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Bools, Ints
from pp_vgsp.formulation.keys import Family, key
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.solvers.programme import Programme


@dataclass(frozen=True, eq=False)
class Shares:
    """Columns of the shares, each `Outlook.scale` times its value."""

    covered: Ints  # s
    unit: Ints  # per VGSP
    pair: Ints
    steady: Ints  # y
    resource: Ints  # per affine share
    group: Ints
    varying: Ints  # w and v: entries x slots

    def taken_by(self, resources: int) -> Bools:
        """Resources x slots: where a share is written out."""
        taken = np.zeros((resources, self.varying.shape[1]), dtype=bool)
        entry, column = np.nonzero(self.varying >= 0)
        taken[self.resource[entry], column] = taken[self.unit] = True
        return taken


def variable_shares(programme: Programme, outlook: Outlook, work: WorkingSet) -> Shares:
    system = outlook.system
    unit, pair = work.shares.T
    # Stores and curtailment are few, so theirs are always written out.
    store_island = system.network.island[system.stores.node]
    store, store_group = np.nonzero(store_island[:, None] == outlook.group_island)
    curtailer, source, allowed = outlook.curtailing
    listed = work.varying[work.varying[:, 2] >= outlook.first]
    _, first, entry = np.unique(key(*listed.T[:2]), return_index=True, return_inverse=True)
    resource = np.concatenate([listed[first, 0], len(system.units) + store, curtailer])
    group = np.concatenate([listed[first, 1], store_group, outlook.source_group[source]])
    where = np.vstack(
        [
            np.zeros((len(first), len(outlook.slots)), dtype=bool),
            np.ones((len(store), len(outlook.slots)), dtype=bool),
            allowed,
        ]
    )
    where[entry, listed[:, 2] - outlook.first] = True
    where &= outlook.uncertain[group]
    return Shares(
        covered=programme.variables(Family.COVERED, 0),
        unit=unit,
        pair=pair,
        steady=programme.variables(Family.SHARE, unit * 2**20 + pair),
        resource=resource,
        group=group,
        varying=programme.variables(
            Family.VARYING, outlook.keys(key(resource, group)), where=where
        ),
    )


def constraint_split(programme: Programme, outlook: Outlook, shares: Shares) -> Ints:
    """The shares of a group add up to s in every slot. Returns the rows, groups x slots."""
    groups = np.arange(outlook.group_count)
    steady = programme.variables(Family.STEADY, groups, -np.inf)
    total = programme.rows(Family.STEADY, groups, 0.0, 0.0)
    programme.add(total, steady, -1.0)
    programme.add(total[outlook.pairs.group[shares.pair]], shares.steady)

    split = programme.rows(Family.SPLIT, outlook.keys(groups), 0.0, 0.0, outlook.uncertain)
    programme.add(split, steady[:, None])
    programme.add(split[shares.group], shares.varying)
    programme.add(split, shares.covered, -1.0)
    return split

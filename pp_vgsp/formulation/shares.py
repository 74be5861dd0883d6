"""Demand splitting, (40) and (41): who takes which share of each group's deviation."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Ints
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


def variable_shares(programme: Programme, outlook: Outlook, work: WorkingSet) -> Shares:
    system = outlook.system
    unit, pair = work.shares.T
    # Stores and curtailment are few, so theirs are always written out.
    store_island = system.network.island[system.stores.node]
    store, store_group = np.nonzero(store_island[:, None] == outlook.group_island)
    curtailer, source, allowed = outlook.curtailing
    resource = np.concatenate([work.varying[:, 0], len(system.units) + store, curtailer])
    group = np.concatenate([work.varying[:, 1], store_group, outlook.source_group[source]])
    where = outlook.uncertain[group]
    where[len(where) - len(curtailer) :] &= allowed
    return Shares(
        covered=programme.variables(Family.COVERED, 0, outlook.scale, outlook.scale),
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

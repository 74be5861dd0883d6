"""The base schedules, and the balance of each island on the nominal path: (7) and (39)."""

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.keys import Family
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.solvers.programme import Programme
from pp_vgsp.system import System


def variable_base(programme: Programme, outlook: Outlook) -> Ints:
    """m and f, as (units + stores) x slots."""
    lower, upper = outlook.limits
    return programme.variables(Family.BASE, outlook.keys(len(lower)), lower, upper)


def island_sums(system: System, nodal: Floats) -> Floats:
    """Islands x cases, from nodes x cases."""
    sums = np.zeros((len(system.network.reference), nodal.shape[1]))
    np.add.at(sums, system.network.island, nodal)
    return sums


def constraint_balance(
    programme: Programme, system: System, output: Ints, demand: Floats, keys: Ints
) -> Ints:
    """`demand` is per node. `keys` and the rows returned are islands x slots, or x tree nodes."""
    total = island_sums(system, demand)
    rows = programme.rows(Family.BALANCE, keys, total, total)
    injection = system.injection.tocoo()
    island = system.network.island[injection.row]
    programme.add(rows[island], output[injection.col], injection.data[:, None])
    return rows

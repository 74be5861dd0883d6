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


def constraint_balance(programme: Programme, outlook: Outlook, base: Ints) -> Ints:
    """Returns the rows, islands x slots."""
    system = outlook.system
    demand = island_sums(system, outlook.demand)
    rows = programme.rows(Family.BALANCE, outlook.keys(len(demand)), demand, demand)
    injection = system.injection.tocoo()
    island = system.network.island[injection.row]
    programme.add(rows[island], base[injection.col], injection.data[:, None])
    return rows

"""Branch limits on every path: (8), with Lemma 9 for pairs across buses.

When a group's demand rises, a line's flow rises by its response a, the share-weighted shift factor
of the resources, less the shift factor of the source itself. The worst corner of the sources is
therefore "those below a at their top, the others at their bottom": one of sources + 1 corners.
"""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.keys import Family, key
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.shares import Shares
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.network import Network
from pp_vgsp.solvers.programme import Programme


@dataclass(frozen=True, eq=False)
class Branches:
    lines: Ints
    factors: Floats  # lines x nodes, in each line's direction
    resource_factors: Floats  # lines x (units + stores)
    flow: Ints  # rows, lines x slots
    response: Ints  # rows, lines x groups x slots
    steady_response: Ints  # rows, lines x groups
    swing: Ints  # rows, per line


def directed(network: Network, lines: Ints) -> tuple[Floats, Floats]:
    """The shift factors of `lines`, and their limits less the flow that phase shifts drive."""
    branch, sign = lines // 2, 1.0 - 2.0 * (lines % 2)
    factors = sign[:, None] * network.shift_factors(branch)
    factors[np.abs(factors) < 1e-12] = 0.0
    limit = np.where(sign > 0, network.flow_max[branch], -network.flow_min[branch])
    return factors, limit - sign * network.loop_flow[branch]


def constraint_branches(
    programme: Programme, outlook: Outlook, work: WorkingSet, base: Ints, shares: Shares
) -> Branches:
    system, pairs, scale = outlook.system, outlook.pairs, outlook.scale
    ahead = work.watched[work.watched[:, 1] >= outlook.first]
    lines, position = np.unique(ahead[:, 0], return_inverse=True)
    column = ahead[:, 1] - outlook.first
    watched = np.zeros((len(lines), len(outlook.slots)), dtype=bool)
    watched[position, column] = True
    factors, limit = directed(system.network, lines)
    by_resource = factors @ system.injection

    spare = limit[:, None] + factors @ outlook.demand
    flow = programme.rows(Family.FLOW, outlook.keys(lines), upper=spare, where=watched)
    programme.add(flow[position, column][:, None], base.T[column], by_resource[position])

    # How a pair divides its share between generator and store is not known in advance.
    swing = programme.variables(Family.SWING, lines, -np.inf)
    swings = programme.rows(Family.SWING, lines, 0.0, 0.0)
    of_unit = by_resource[:, shares.unit]
    of_store = by_resource[:, len(system.units) + pairs.store[shares.pair]]
    swung = np.abs(of_unit - of_store) * pairs.power[shares.pair] / scale
    programme.add(swings, swing, -1.0)
    programme.add(swings[:, None], shares.steady, swung)
    programme.add(flow, swing[:, None], 1.0 * outlook.unseen)

    ids = key(lines[:, None], np.arange(outlook.group_count))
    steady = programme.variables(Family.STEADY_RESPONSE, ids, -np.inf)
    steadies = programme.rows(Family.STEADY_RESPONSE, ids, 0.0, 0.0)
    programme.add(steadies, steady, -1.0)
    programme.add(steadies[:, pairs.group[shares.pair]], shares.steady, of_unit)

    keys, where = key(ids[..., None], outlook.slots), watched[:, None] & outlook.uncertain
    response = programme.variables(Family.RESPONSE, keys, -np.inf, where=where)
    responses = programme.rows(Family.RESPONSE, keys, 0.0, 0.0, where)
    programme.add(responses, response, -1.0)
    programme.add(responses, steady[..., None])
    programme.add(
        responses[position, :, column][:, shares.group],
        shares.varying.T[column],
        by_resource[:, shares.resource][position],
    )

    deviation = programme.variables(Family.DEVIATION, keys, -np.inf, where=where)
    programme.add(flow[:, None], deviation)
    for group in range(outlook.group_count):
        members = np.flatnonzero(outlook.source_group == group)
        line, topped = _corners(work, lines, group, len(members))
        own = factors[:, system.sources.node[members]]
        at_top = own.argsort(axis=1).argsort(axis=1)[line] < topped[:, None]
        band = outlook.band.select(members)
        below, width = band.low - band.nominal, band.high - band.low
        total = below.sum(axis=0) + at_top @ width
        weighted = own[line] @ below + (at_top * own[line]) @ width
        corner_ids = key(2 * lines[line], 0) + (outlook.source_group < group).sum() + group + topped
        rows = programme.rows(
            Family.DEVIATION, outlook.keys(corner_ids), lower=0.0, where=where[line, group]
        )
        programme.add(rows, deviation[line, group])
        programme.add(rows, response[line, group], -total / scale)
        programme.add(rows, shares.covered, weighted / scale)
    return Branches(lines, factors, by_resource, flow, responses, steadies, swings)


def _corners(work: WorkingSet, lines: Ints, group: int, sources: int) -> tuple[Ints, Ints]:
    """Positions in `lines` and counts of sources at their top: none, all, and those found since."""
    line, of_group, topped = work.corners.T
    found = (of_group == group) & np.isin(line, lines) & (topped > 0) & (topped < sources)
    every = np.arange(len(lines))
    return (
        np.concatenate([every, every, np.searchsorted(lines, line[found])]),
        np.concatenate([np.repeat([0, sources], len(lines)), topped[found]]),
    )

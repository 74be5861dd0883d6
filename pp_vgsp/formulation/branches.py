"""Branch limits: (8), with Lemma 9 for pairs across buses.

When a group's demand rises, a line's flow rises by its response a, the share-weighted shift factor
of the resources, less the shift factor of the source itself. The worst corner of the sources is
therefore "those below a at their top, the others at their bottom": one of sources + 1 corners.
Bounds on the group's total shift the divide between the two.
"""

from typing import NamedTuple

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.keys import Family, key
from pp_vgsp.formulation.lookahead import Lookahead
from pp_vgsp.formulation.model import FlowRows, Model
from pp_vgsp.formulation.shares import Shares
from pp_vgsp.formulation.working_set import Corners, Lines, Monitored
from pp_vgsp.verification.flows import Flows


class ResponseRows(NamedTuple):
    varying: Ints  # lines x groups x slots
    steady: Ints  # lines x groups
    swing: Ints  # per line


def constraint_flows(
    model: Model, monitored: Monitored, without_output: Flows | None = None
) -> None:
    """On the nominal path, or beside the worst that held shares and the demand cause."""
    system, steps, network, cases = (
        model.system,
        model.steps,
        model.system.network,
        model.system.cases,
    )
    monitored = monitored[np.isin(monitored.step, steps.ids)]
    (lines, line), step = monitored.lines.unique(), np.searchsorted(steps.ids, monitored.step)
    factors = lines.direction[:, None] * cases.shift_factors(lines.branch)
    factors[np.abs(factors) < 1e-12] = 0.0
    forwards, (lowest, highest) = (
        lines.direction[:, None] > 0,
        cases.limits(lines.branch, steps.slot),
    )
    rated = np.where(forwards, highest, -lowest)
    limit = rated - lines.direction[:, None] * cases.picker(lines.branch)(
        network.loop_flow[:, None]
    )
    if without_output is None:
        spare = limit + factors @ model.demand
    else:
        least, most = without_output.extremes(lines.branch)
        spare = rated - np.where(forwards, most, -least)
    where = np.zeros(spare.shape, dtype=bool)
    where[line, step] = True
    rows = model.programme.rows(Family.FLOW, steps.keys(lines.keys), upper=spare, where=where)
    by_resource = factors @ system.injection
    model.programme.add(rows[line, step][:, None], model.output.T[step], by_resource[line])
    loosest = np.max(limit, axis=1, where=np.isfinite(limit), initial=-np.inf)
    lasting = cases.loss_of(lines.branch) < 0
    if system.security is not None and system.security.varies:
        lasting &= (cases.limits(lines.branch, np.arange(system.slots))[1] == highest[:, :1]).all(
            axis=1
        ) & np.isfinite(highest[:, 0])
    model.flow = FlowRows(
        lines, factors, by_resource, np.nan_to_num(loosest, neginf=0.0), rows, lasting
    )


def share_flows(model: Model, look: Lookahead, shares: Shares, corners: Corners) -> ResponseRows:
    programme, pairs, scale = model.programme, look.pairs, look.scale
    lines, by_resource, flow = model.flow.lines, model.flow.resource_factors, model.flow.rows
    steady, takers, totals = shares.steady, shares.takers, look.totals

    # How a pair divides its share between generator and store is not known in advance.
    swing = programme.variables(Family.SWING, lines.keys, -np.inf)
    swings = programme.rows(Family.SWING, lines.keys, 0.0, 0.0)
    of_unit = by_resource[:, steady.unit]
    of_store = by_resource[:, len(look.system.units) + pairs.store[steady.pair]]
    programme.add(swings, swing, -1.0)
    swung = np.abs(of_unit - of_store) * pairs.power[steady.pair] / scale
    programme.add(swings[:, None], shares.of_pairs, swung)
    programme.add(flow, swing[:, None], 1.0 * look.unseen)

    ids = key(lines.keys[:, None], np.arange(look.group_count))
    constant = programme.variables(Family.STEADY_RESPONSE, ids, -np.inf)
    constants = programme.rows(Family.STEADY_RESPONSE, ids, 0.0, 0.0)
    programme.add(constants, constant, -1.0)
    programme.add(constants[:, pairs.group[steady.pair]], shares.of_pairs, of_unit * steady.sign)

    keys, where = key(ids[..., None], look.slots), (flow >= 0)[:, None] & look.unknown
    response = programme.variables(Family.RESPONSE, keys, -np.inf, where=where)
    responses = programme.rows(Family.RESPONSE, keys, 0.0, 0.0, where)
    programme.add(responses, response, -1.0)
    programme.add(responses, constant[..., None])
    line, slot = np.nonzero(flow >= 0)
    programme.add(
        responses[line, :, slot][:, takers.group],
        shares.affine.T[slot],
        (by_resource[:, takers.resource] * takers.sign)[line],
    )

    deviation = programme.variables(Family.DEVIATION, keys, -np.inf, where=where)
    programme.add(flow[:, None], deviation)
    for group in range(look.group_count):
        members = np.flatnonzero(look.source_group == group)
        line, topped = _corners(corners, lines, group, len(members))
        own = model.flow.factors[:, look.system.sources.node[members]]
        at_top = own.argsort(axis=1).argsort(axis=1)[line] < topped[:, None]
        band = look.band.select(members)
        below, width = band.low - band.nominal, band.high - band.low
        total: Floats = below.sum(axis=0) + at_top @ width
        weighted = own[line] @ below + (at_top * own[line]) @ width
        if look.cut[group].any():
            ends = (end[group] - look.totals.nominal[group] for end in (totals.low, totals.high))
            total = total.clip(*ends)
            weighted = _filled(own[line], below, width, total)
        named = model.steps.keys(key(ids[line, group], topped))
        rows = programme.rows(Family.DEVIATION, named, lower=0.0, where=where[line, group])
        programme.add(rows, deviation[line, group])
        programme.add(rows, response[line, group], -total / scale)
        programme.add(rows, model.covered, weighted / scale)
        programme.add(rows, shares.curtailed[group], -weighted / scale)
    return ResponseRows(responses, constants, swings)


def _filled(own: Floats, below: Floats, width: Floats, total: Floats) -> Floats:
    """Corners x slots: `own` times the deviations that add up to `total`, lowest factors first."""
    weighted, left = own @ below, total - below.sum(axis=0)
    for member in own.argsort(axis=1).T:
        raised = left.clip(0, width[member])
        weighted += np.take_along_axis(own, member[:, None], axis=1) * raised
        left -= raised
    return weighted


def _corners(corners: Corners, lines: Lines, group: int, sources: int) -> tuple[Ints, Ints]:
    """Positions in `lines` and counts of sources at their top: none, all, and those found since."""
    line, every = corners.lines.positions_in(lines), np.arange(len(lines))
    found = (line >= 0) & (corners.group == group) & (corners.topped < sources)
    return (
        np.concatenate([every, every, line[found]]),
        np.concatenate([np.repeat([0, sources], len(lines)), corners.topped[found]]),
    )

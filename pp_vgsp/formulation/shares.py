"""Demand splitting, (40) and (41): who takes which share of each group's deviation.

Each `share_*` function adds the worst case of the shares to the rows of one family.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pp_vgsp.arrays import Bools, Floats, Ints, sum_by
from pp_vgsp.formulation.keys import Family
from pp_vgsp.formulation.lookahead import Lookahead, mirrored
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.storage import reserve_needs, room_per_mw
from pp_vgsp.formulation.working_set import Steady, Takers, WorkingSet
from pp_vgsp.solvers.programme import ABSENT
from pp_vgsp.theory.pairs import NO_STORE

_FEW_CURTAILED = 16


@dataclass(frozen=True, eq=False)
class Shares:
    """Columns of the shares, each `Lookahead.scale` times its size."""

    steady: Steady
    of_pairs: Ints  # y, per row of `steady`
    takers: Takers
    affine: Ints  # w and v: takers x slots
    curtailed: Ints  # kappa: groups x slots

    def taken_by(self, resources: int) -> Bools:
        """Resources x slots: where a share is written out."""
        taken = np.zeros((resources, self.affine.shape[1]), dtype=bool)
        entry, column = np.nonzero(self.affine >= 0)
        taken[self.takers.resource[entry], column] = taken[self.steady.unit] = True
        return taken


class AffineRamp(NamedTuple):
    """The worst of w' e' - w e over two slots, as entries x slots.

    It is `now * w' + before * w + growth * max(0, w' - w)`: the worst corner moves along an edge
    of the set where the share grows, and does so for every source of the group at once.
    """

    now: Floats
    before: Floats
    growth: Floats


def affine_ramps(look: Lookahead, group: Ints, sign: Ints) -> tuple[AffineRamp, AffineRamp]:
    """The (negative) largest fall and the largest rise."""
    totals = look.totals
    below, above = totals.low - totals.nominal, totals.high - totals.nominal

    def towards(end: Floats, start: Floats, reached: Floats) -> list[Floats]:
        now = np.hstack([end[:, :1], reached - totals.nominal[:, 1:]])
        growth = np.where(np.abs(end - now) > 1e-10, end - now, 0.0)
        return [part[group] for part in (now, np.hstack([0 * now[:, :1], -start[:, :-1]]), growth)]

    down = towards(below, above, totals.high[:, :-1] - totals.fall)
    up = towards(above, below, totals.low[:, :-1] + totals.rise)
    least, most = zip(*(mirrored(sign, *ends) for ends in zip(down, up, strict=True)), strict=True)
    return AffineRamp(*least), AffineRamp(*most)


def variable_shares(model: Model, look: Lookahead, work: WorkingSet) -> Shares:
    system, programme = look.system, model.programme
    listed = work.affine[work.affine.slot >= look.start.slot]
    # Stores are few, so their shares with the demand are always written out.
    store, group = np.nonzero(system.network.island[system.stores.node, None] == look.group_island)
    stores = Takers.of(len(system.units) + store, group, 1)
    # So are those of a few curtailed sources, in the deviation of the others in their group.
    unit, source = system.curtailers
    group = look.source_group[source]
    among_others = (np.bincount(look.source_group)[group] > 1) & (len(unit) <= _FEW_CURTAILED)
    takers, entry = (listed.takers + stores + Takers.of(unit, group, 1)[among_others]).unique()
    where = np.zeros((len(takers), len(look.slots)), dtype=bool)
    where[entry[: len(listed)], listed.slot - look.start.slot] = where[entry[len(listed) :]] = True
    where &= look.uncertain[takers.group]
    whole = sum_by(look.source_group, (~look.may_curtail).astype(float), look.group_count) == 0
    return Shares(
        work.steady,
        programme.variables(Family.SHARE, work.steady.keys),
        takers,
        programme.variables(Family.VARYING, model.steps.keys(takers.keys), where=where),
        programme.variables(
            Family.CURTAILED, model.steps.keys(look.group_count), where=whole & look.unknown
        ),
    )


def constraint_split(model: Model, look: Lookahead, shares: Shares) -> Ints:
    """The shares of a group add up to s in every slot. Returns the rows, groups x slots."""
    programme, groups = model.programme, np.arange(look.group_count)
    steady = programme.variables(Family.STEADY, groups, -np.inf)
    total = programme.rows(Family.STEADY, groups, 0.0, 0.0)
    programme.add(total, steady, -1.0)
    programme.add(total[look.pairs.group[shares.steady.pair]], shares.of_pairs, shares.steady.sign)

    split = programme.rows(Family.SPLIT, model.steps.keys(groups), 0.0, 0.0, look.uncertain)
    programme.add(split, steady[:, None])
    programme.add(split[shares.takers.group], shares.affine, shares.takers.sign[:, None])
    programme.add(split, shares.curtailed)
    programme.add(split, model.covered, -1.0)
    return split


def share_output(model: Model, look: Lookahead, shares: Shares) -> None:
    steady, takers = shares.steady, shares.takers
    reach = look.reach(steady.pair, steady.sign)
    below, above = look.deviations(takers.group, takers.sign)
    for rows, of_pair, deviation in zip(
        model.limits, (reach.above, reach.below), (above, below), strict=True
    ):
        model.programme.add(rows[steady.unit], shares.of_pairs[:, None], of_pair / look.scale)
        model.programme.add(rows[takers.resource], shares.affine, deviation / look.scale)


def share_ramp(model: Model, look: Lookahead, shares: Shares) -> None:
    programme, scale, steady = model.programme, look.scale, shares.steady
    of_units = shares.takers.resource < len(look.system.units)
    takers, share = shares.takers[of_units], shares.affine[of_units]
    down, up = affine_ramps(look, takers.group, takers.sign)
    limited = (model.ramp.upper[takers.resource] >= 0) | (model.ramp.lower[takers.resource] >= 0)
    where = limited & (share >= 0) & ((up.growth != 0) | (down.growth != 0))
    growth = programme.variables(Family.GROWTH, model.steps.keys(takers.keys), where=where)
    grows = programme.rows(Family.GROWTH, model.steps.keys(takers.keys), lower=0.0, where=where)
    programme.add(grows, growth)
    programme.add(grows, share, -1.0)
    programme.add(grows[:, 1:], share[:, :-1])

    reach = look.reach(steady.pair, steady.sign)
    for rows, of_pair, worst in zip(model.ramp, (reach.rise, -reach.fall), (up, down), strict=True):
        programme.add(rows[steady.unit], shares.of_pairs[:, None], of_pair / scale)
        programme.add(rows[takers.resource], share, worst.now / scale)
        programme.add(rows[takers.resource, 1:], share[:, :-1], worst.before[:, 1:] / scale)
        programme.add(rows[takers.resource], growth, worst.growth / scale)


def share_storage(model: Model, look: Lookahead, shares: Shares, reserves: Ints) -> None:
    programme, storage, pair = model.programme, model.storage, shares.steady.pair
    owner = np.vstack([reserves, np.full(4, ABSENT)])[look.pairs.store[pair]]
    programme.add(owner, shares.of_pairs[:, None], -reserve_needs(look.pairs)[pair] / look.scale)
    stored = look.pairs.store[pair] != NO_STORE
    for rows, more in zip((storage.level_step, storage.room_step), look.handed, strict=True):
        handed = more[pair[stored]] / look.scale
        programme.add(rows[look.pairs.store[pair[stored]]], shares.of_pairs[stored, None], handed)

    own = shares.takers.resource >= len(look.system.units)
    takers, share = shares.takers[own], shares.affine[own]
    store = takers.resource - len(look.system.units)
    below, above = (end / look.scale for end in look.deviations(takers.group, takers.sign))
    programme.add(storage.discharged[store], share, above)
    programme.add(
        storage.level_step[store], share, look.system.stores.round_trip[store, None] * above
    )
    programme.add(storage.room_step[store], share, -room_per_mw(look)[store] * below)

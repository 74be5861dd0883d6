"""Column generation: which shares that are not written out would improve the solution."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from pp_vgsp.arrays import Bools, Floats
from pp_vgsp.certificate import Certificate
from pp_vgsp.formulation.lookahead import Lookahead
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.plans import SharesModel
from pp_vgsp.formulation.shares import affine_ramps
from pp_vgsp.formulation.storage import reserve_needs
from pp_vgsp.formulation.working_set import Affine, Steady, Takers, WorkingSet
from pp_vgsp.search import settings
from pp_vgsp.search.duals import congestion, limit_prices
from pp_vgsp.solvers.solution import Solution
from pp_vgsp.system import Limit
from pp_vgsp.theory.pairs import NO_STORE


def eligible(look: Lookahead) -> Bools:
    """Units x groups: who may take a share."""
    units = look.system.units
    able = (units.node >= 0) & (units.curtails < 0) & (_ranges(look) > 0).any(axis=1)
    same_island = look.system.network.island[units.node][:, None] == look.group_island
    return able[:, None] & same_island & look.uncertain.any(axis=1)


def every_column(look: Lookahead) -> WorkingSet:
    """Of the shares that move with the demand, all of each kind that is not too many."""
    able, work = eligible(look), WorkingSet()
    unit, pair = np.nonzero(able[:, look.pairs.group])
    if look.size <= settings.SMALL or len(unit) <= settings.WRITTEN_OUT_PAIRS:
        work = WorkingSet(Steady.of(unit, pair, 1))
    if look.size <= settings.WRITTEN_OUT:
        unit, group, column = np.nonzero(
            able[..., None] & look.uncertain & (_ranges(look) > 0)[:, None]
        )
        work = replace(work, affine=Affine.of(unit, group, 1, look.slots[column]))
    return work


def columns_of(policy: Certificate, slots: int) -> WorkingSet:
    """The shares that `policy` uses, on a horizon of `slots`."""
    entry, column = np.nonzero(policy.varying)
    affine = Affine.of(
        policy.varying_resource[entry],
        policy.varying_group[entry],
        np.sign(policy.varying[entry, column]),
        slots - policy.varying.shape[1] + column,
    )
    steady = Steady.of(policy.share_unit, policy.share_pair, np.where(policy.share < 0, -1, 1))
    return WorkingSet() | WorkingSet(steady, affine)


def few_pairs_each(steady: Steady) -> Steady:
    """Merged units all take the same pairs. A few each, in turn, leave nearly the same choice."""
    _, first, count = np.unique(steady.unit, return_index=True, return_counts=True)
    turn = np.arange(len(steady)) - first.repeat(count) + steady.unit
    return steady[turn % count.repeat(count) < settings.PAIRS_EACH]


def worthwhile_columns(
    model: SharesModel, solution: Solution, work: WorkingSet, negligible: float
) -> WorkingSet:
    """Steady shares go first, as they are much the cheaper to solve for."""
    if np.isfinite(negligible) and model.look.uncertain.any():
        # Only a branch can make it pay to move against the demand.
        for sign in (1, -1) if congestion(model, solution) > 1e-7 else (1,):
            for price in (_price_steady, _price_affine):
                columns, gain = price(model, solution, work, sign)
                if gain > negligible:
                    return columns
    return WorkingSet()


def cheapest_holders(look: Lookahead, model: Model, solution: Solution, times: float) -> WorkingSet:
    """In each slot the cheapest units by any duals, enough to cover the set `times` over."""
    takers = Takers.of(*np.nonzero(eligible(look)), 1)
    if len(takers) >= settings.SIFTED_UNITS:
        fits = _affine_fits(look, takers)
        minor = np.searchsorted(np.cumsum(np.sort(fits)), settings.MINOR_HOLDERS * fits.sum())
        takers = takers[fits >= np.sort(fits)[minor:].min(initial=np.inf)]
    holding, _ = _affine_costs(look, model, solution, takers)
    flow = model.flow
    fits, chosen = _affine_fits(look, takers), np.zeros(holding.shape, dtype=bool)
    for group in np.unique(takers.group):
        mine = np.flatnonzero(takers.group == group)
        # A unit far from the group's sources takes some of each congested line.
        centre = flow.factors[:, look.system.sources.node[look.source_group == group]].mean(axis=1)
        apart = np.abs(flow.resource_factors[:, takers.resource[mine]] - centre[:, None])
        half_width = (look.totals.high - look.totals.low)[group] / 2
        cost = holding[mine] - apart.T @ solution.dual(flow.rows) * half_width
        order = mine[np.argsort(cost, axis=0, kind="stable")]
        np.put_along_axis(
            chosen, order, np.cumsum(fits[order], axis=0) - fits[order] < times, axis=0
        )
    return _listed(look, takers, _widened(chosen) & np.isfinite(holding))


def _price_steady(
    model: SharesModel, solution: Solution, work: WorkingSet, sign: int
) -> tuple[WorkingSet, float]:
    """The best pair of each of the best units and of each store, and about what all could save."""
    look, pairs = model.look, model.look.pairs
    reach = look.reach(np.arange(len(pairs)), np.full(len(pairs), sign))
    absent = eligible(look)[:, pairs.group] & ((pairs.store == NO_STORE) | (sign > 0))
    present = work.steady[work.steady.sign == sign]
    absent[present.unit, present.pair] = False
    unit_fits = np.minimum(
        _fit(_ranges(look), reach.above - reach.below),
        _fit(_agility(look)[:, 1:], (reach.rise + reach.fall)[:, 1:]),
    )
    saving = -_steady_costs(model, solution, sign)
    saving *= absent & (saving > settings.PRICING_NOISE * look.scale) & (unit_fits > 0)
    store_fits = np.ones(len(pairs)) if look.reinforcement.options else _store_fits(look)
    worth = saving * np.minimum(unit_fits, store_fits)
    columns, by_units, by_stores = [], 0.0, 0.0
    for group in np.unique(pairs.group[worth.any(axis=0)]):
        offered = np.where(pairs.group == group, worth, 0.0)
        unit = np.flatnonzero(offered.any(axis=1))
        pair = offered[unit].argmax(axis=1)
        order = np.argsort(-saving[unit, pair], kind="stable")
        unit, pair = unit[order], pair[order]
        taken = int(np.searchsorted(np.cumsum(unit_fits[unit, pair]), 1.0)) + 1
        columns += list(zip(unit, pair, strict=True))[: max(settings.FEWEST_NEW_UNITS, taken)]
        by_units += (saving * unit_fits)[:, pairs.group == group].max(axis=1).sum()
        for store in np.unique(pairs.store[offered.any(axis=0)]):
            own = offered * (pairs.store == store)
            columns.append(np.unravel_index(own.argmax(), own.shape))
            by_stores += (saving * store_fits)[own > 0].max()
    return WorkingSet(Steady.of(*np.reshape(columns, (-1, 2)).T, sign)), min(by_units, by_stores)


def _steady_costs(model: SharesModel, solution: Solution, sign: int) -> Floats:
    """Units x pairs: the reduced cost of a whole share."""
    look, dual, limit = model.look, solution.dual, limit_prices(model, solution)
    pairs, count = look.pairs, len(look.system.units)
    reach = look.reach(np.arange(len(pairs)), np.full(len(pairs), sign))
    cost = (limit[Limit.MAX_P] @ reach.above.T - limit[Limit.MIN_P] @ reach.below.T)[:count]
    cost += limit[Limit.RAMP_UP] @ reach.rise.T + limit[Limit.RAMP_DOWN] @ reach.fall.T
    of_unit, of_store = np.hsplit(model.flow.resource_factors, [count])
    served = dual(model.split).sum(axis=1) + of_unit.T @ dual(model.response.steady)
    cost -= sign * look.scale * served[:, pairs.group]
    # While a store reserves nothing, its bounds carry part of the price of doing so.
    price = dual(model.reserves)
    price[:, :3] += solution.reduced_cost(model.reserved)
    price[:, 1:3] += price[:, 3:]
    price[:, 3] = price[:, 1:3].min(axis=1)
    price[:, 1:3] -= price[:, 3:]
    cost += (np.vstack([price, np.zeros(4)])[pairs.store] * reserve_needs(pairs)).sum(axis=1)
    for store, factors in enumerate(of_store.T):
        handed = look.handed[0] @ dual(model.storage.level_step[store])
        handed += look.handed[1] @ dual(model.storage.room_step[store])
        cost -= handed * (pairs.store == store)
        apart = dual(model.response.swing) @ np.abs(of_unit - factors[:, None])
        cost -= apart[:, None] * np.where(pairs.store == store, pairs.power, 0.0)
    return cost


def _price_affine(
    model: SharesModel, solution: Solution, work: WorkingSet, sign: int
) -> tuple[WorkingSet, float]:
    """Any share w(t) is a sum of shares that are constant over an interval, so price those."""
    look = model.look
    takers = Takers.of(*np.nonzero(eligible(look)), sign)
    holding, starting = _affine_costs(look, model, solution, takers)
    response = np.tensordot(
        model.flow.resource_factors, solution.dual(model.response.varying), (0, 0)
    )
    served = solution.dual(model.split)[takers.group] + response[takers.resource, takers.group]
    holding += look.scale * (settings.PRICING_NOISE - sign * served)
    chosen = _cheapest_intervals(holding, starting)
    absent, entry = np.isfinite(holding), work.affine.takers.positions_in(takers)
    present = (entry >= 0) & (work.affine.slot >= look.start.slot)
    absent[entry[present], work.affine.slot[present] - look.start.slot] = False
    started = chosen & ~np.pad(chosen, ((0, 0), (1, 0)))[:, :-1]
    saved = -(np.where(chosen, holding, 0.0) + started * starting).sum(axis=1)
    saved = np.where((chosen & absent).any(axis=1), saved, 0.0)

    # The best first, for as long as a slot's share is not yet given away twice over.
    fits = _affine_fits(look, takers)
    order = np.argsort(-saved / np.maximum(chosen.sum(axis=1), 1), kind="stable")
    given, gain = np.zeros(look.uncertain.shape), 0.0
    taken = np.zeros(len(takers), dtype=bool)
    for rank, best in enumerate(order[saved[order] > 0]):
        before = given[takers.group[best], chosen[best]]
        taken[best] = rank < settings.FEWEST_NEW_UNITS or before.min() < 2
        gain += saved[best] * np.clip(1 - before, 0.0, fits[best]).mean()
        given[takers.group[best], chosen[best]] += fits[best]
    return _listed(look, takers, _widened(chosen & taken[:, None]) & absent), gain


def _affine_costs(
    look: Lookahead, model: Model, solution: Solution, takers: Takers
) -> tuple[Floats, Floats]:
    """Takers x slots: what their own limits charge for holding a whole share, and for starting."""
    limit, unit = limit_prices(model, solution), takers.resource
    down, up = affine_ramps(look, takers.group, takers.sign)
    below, above = look.deviations(takers.group, takers.sign)
    rise, fall = limit[Limit.RAMP_UP][unit], limit[Limit.RAMP_DOWN][unit]
    holding = limit[Limit.MAX_P][unit] * above - limit[Limit.MIN_P][unit] * below
    holding += rise * up.now - fall * down.now
    holding[:, :-1] += (rise * up.before - fall * down.before)[:, 1:]
    holding[~look.uncertain[takers.group] | (_ranges(look)[unit] <= 0)] = np.inf
    return holding, rise * up.growth - fall * down.growth


def _affine_fits(look: Lookahead, takers: Takers) -> Floats:
    """Roughly the largest share that each unit has the range and the ramp for."""
    totals, unit = look.totals, takers.resource
    width = (totals.high - totals.low).mean(axis=1)[takers.group]
    travel = (totals.rise + totals.fall).max(axis=1, initial=1e-9)[takers.group]
    fits = np.minimum(_ranges(look).max(axis=1)[unit] / width, _agility(look)[unit, -1] / travel)
    return fits.clip(1e-5, 1.0)


def _listed(look: Lookahead, takers: Takers, chosen: Bools) -> WorkingSet:
    entry, column = np.nonzero(chosen)
    return WorkingSet(affine=Affine.of(*takers[entry].columns, look.slots[column]))


def _ranges(look: Lookahead) -> Floats:
    units = look.system.units
    raised = look.reinforcement.raises(len(look.system.labels), Limit.MAX_P, Limit.MIN_P)
    return np.where(raised[: len(units)] & units.on, np.inf, units.p_max - units.p_min)[
        :, look.window
    ]


def _agility(look: Lookahead) -> Floats:
    units = look.system.units
    raised = look.reinforcement.raises(len(units), Limit.RAMP_UP, Limit.RAMP_DOWN)
    return np.where(raised, np.inf, units.ramp_up + units.ramp_down)[:, look.window]


def _cheapest_intervals(holding: Floats, starting: Floats) -> Bools:
    """Per row, the slots whose holding costs, and starting costs at each run, add up to least."""
    lead = np.full(len(holding), np.inf)  # of being inside an interval over being outside
    leads = np.empty(holding.shape)
    for slot in range(holding.shape[1]):
        lead = np.minimum(lead, starting[:, slot]) - np.minimum(lead, 0.0) + holding[:, slot]
        leads[:, slot] = lead
    chosen = leads < 0
    for slot in range(holding.shape[1] - 2, -1, -1):
        chosen[:, slot] |= chosen[:, slot + 1] & (leads[:, slot] < starting[:, slot + 1])
    return chosen


def _widened(chosen: Bools) -> Bools:
    """Also the slots around each chosen one: a share needs a few to grow and to fade."""
    return maximum_filter1d(chosen, 2 * (1 + chosen.shape[1] // 24) + 1, axis=1)


def _store_fits(look: Lookahead) -> Floats:
    """Per pair, the largest share, up to 1, that its store has the energy and the power for."""
    system, pairs = look.system, look.pairs
    span = (system.stores.p_max - system.stores.p_min)[:, look.window].min(axis=1)
    energy = np.append(system.level_at(1.0), 1.0)[pairs.store] / np.maximum(pairs.energy, 1e-12)
    power = np.append(span, 1.0)[pairs.store] / np.maximum(2 * pairs.power, 1e-12)
    return np.minimum(np.minimum(energy, power), 1.0)


def _fit(room: Floats, need: Floats) -> Floats:
    """Units x pairs: the largest share, up to 1, whose `need` is within `room` in every slot."""
    fits = np.ones((len(room), len(need)))
    for available, asked in zip(room.T, need.T, strict=True):
        np.minimum(
            fits, (available[:, None] + 1e-12 * (asked <= 0)) / np.maximum(asked, 1e-12), out=fits
        )
    return fits

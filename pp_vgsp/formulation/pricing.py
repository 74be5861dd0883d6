"""Column generation: which shares that are not written out would improve the solution."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from pp_vgsp.arrays import Bools, Floats, Ints
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.ramp import affine_ramps
from pp_vgsp.formulation.storage import level_at, reserve_needs
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.solvers.solution import Solution

_NOISE = 1e-7  # per MW of share: the solvers' tolerance on reduced costs
_FEWEST = 4  # units taken on in a round, if so many are on offer


@dataclass(frozen=True, eq=False)
class Offer:
    columns: WorkingSet
    gain: float  # an estimate of the most that all absent columns of this kind could save


def eligible(outlook: Outlook) -> Bools:
    """Units x groups: who may take a share."""
    units = outlook.system.units
    able = (units.node >= 0) & (units.curtails < 0)
    least, most = outlook.limits
    able &= (most > least)[: len(units)].any(axis=1)
    same_island = outlook.system.network.island[units.node][:, None] == outlook.group_island
    return able[:, None] & same_island & outlook.uncertain.any(axis=1)


def every_column(outlook: Outlook) -> WorkingSet:
    able = eligible(outlook)
    least, most = outlook.limits
    varying = np.argwhere(able[..., None] & outlook.uncertain & (most > least)[: len(able), None])
    varying[:, 2] += outlook.first
    return WorkingSet(shares=np.argwhere(able[:, outlook.pairs.group]), varying=varying)


class Prices:
    """What the duals charge, per unit and slot, for one MW of each of its four limits."""

    def __init__(self, model: Model, solution: Solution) -> None:
        self._model, self._solution = model, solution
        outlook = model.outlook
        units = outlook.system.units
        count = len(units)
        bound = solution.reduced_cost(model.base[:count])
        self._above = -solution.dual(model.output.upper[:count]) - np.minimum(bound, 0.0)
        self._below = solution.dual(model.output.lower[:count]) + np.maximum(bound, 0.0)
        self._rise = -np.minimum(solution.dual(model.ramp.upper), 0.0)
        self._fall = np.maximum(solution.dual(model.ramp.lower), 0.0)
        self._split = solution.dual(model.split) * outlook.scale
        self._factors = model.branches.resource_factors
        self._able = eligible(outlook)
        least, most = outlook.limits
        self._range = (most - least)[:count]
        self._agility = (units.ramp_up + units.ramp_down)[:, outlook.window]

    def steady(self, work: WorkingSet, stores_grow: bool = False) -> Offer:
        """The best pair of each of the best units, and of each store."""
        outlook = self._model.outlook
        reach, pairs = outlook.reach, outlook.pairs
        absent = self._able[:, pairs.group]
        absent[tuple(work.shares.T)] = False
        saving = -self._steady_costs()
        saving = np.where(absent & (saving > _NOISE * outlook.scale), saving, 0.0)
        unit_fits = np.minimum(
            _fit(self._range, reach.above - reach.below),
            _fit(self._agility[:, 1:], (reach.rise + reach.fall)[:, 1:]),
        )
        saving[unit_fits <= 0] = 0.0
        store_fits = np.ones(len(pairs)) if stores_grow else _store_fits(outlook)
        worth = saving * np.minimum(unit_fits, store_fits)
        columns, by_units, by_stores = [], 0.0, 0.0
        for group in np.unique(pairs.group[worth.any(axis=0)]):
            offered = np.where(pairs.group == group, worth, 0.0)
            unit = np.flatnonzero(offered.any(axis=1))
            pair = offered[unit].argmax(axis=1)
            order = np.argsort(-saving[unit, pair], kind="stable")
            unit, pair = unit[order], pair[order]
            taken = int(np.searchsorted(np.cumsum(unit_fits[unit, pair]), 1.0)) + 1
            columns += list(zip(unit, pair, strict=True))[: max(_FEWEST, taken)]
            by_units += (saving * unit_fits)[:, pairs.group == group].max(axis=1).sum()
            for store in np.unique(pairs.store[offered.any(axis=0)]):
                own = offered * (pairs.store == store)
                columns.append(np.unravel_index(own.argmax(), own.shape))
                by_stores += (saving * store_fits)[own > 0].max()
        shares = np.array(columns, dtype=np.int64).reshape(-1, 2)
        return Offer(WorkingSet(shares=shares), min(by_units, by_stores))

    def _steady_costs(self) -> Floats:
        """Units x pairs: the reduced cost of a whole share."""
        model, dual = self._model, self._solution.dual
        outlook, branches = model.outlook, model.branches
        pairs, reach, count = outlook.pairs, outlook.reach, len(self._above)
        cost = self._above @ reach.above.T - self._below @ reach.below.T
        cost += self._rise @ reach.rise.T + self._fall @ reach.fall.T
        cost -= self._split.sum(axis=1)[pairs.group]
        # While a store reserves nothing, its bounds carry part of the price of doing so.
        price = dual(model.storage.reserves)
        price[:, :3] += self._solution.reduced_cost(model.storage.reserved)
        price[:, 1:3] += price[:, 3:]
        price[:, 3] = price[:, 1:3].min(axis=1)
        price[:, 1:3] -= price[:, 3:]
        cost += (np.vstack([price, np.zeros(4)])[pairs.store] * reserve_needs(pairs)).sum(axis=1)
        of_unit = self._factors[:, :count]
        cost -= outlook.scale * (of_unit.T @ dual(branches.steady_response))[:, pairs.group]
        swing = dual(branches.swing)
        for store in range(len(outlook.system.stores)):
            apart = swing @ np.abs(of_unit - self._factors[:, count + store, None])
            cost -= apart[:, None] * np.where(pairs.store == store, pairs.power, 0.0)
        return cost

    def varying(self, work: WorkingSet) -> Offer:
        """Any share w(t) is a sum of shares that are constant over an interval, so price those."""
        outlook = self._model.outlook
        unit, group = np.nonzero(self._able)
        holding, starting = self._affine_costs(unit, group)
        holding += _NOISE * outlook.scale - self._split[group]
        chosen = _cheapest_intervals(holding, starting)
        present = np.zeros((*self._able.shape, outlook.system.slots), dtype=bool)
        present[tuple(work.varying.T)] = True
        absent = ~present[unit, group, outlook.window] & np.isfinite(holding)
        started = chosen & ~np.pad(chosen, ((0, 0), (1, 0)))[:, :-1]
        saved = -(np.where(chosen, holding, 0.0) + started * starting).sum(axis=1)
        saved = np.where((chosen & absent).any(axis=1), saved, 0.0)

        # The best first, for as long as a slot's share is not yet given away twice over.
        fits = self._affine_fits(unit, group)
        order = np.argsort(-saved / np.maximum(chosen.sum(axis=1), 1), kind="stable")
        given, gain = np.zeros(outlook.uncertain.shape), 0.0
        taken = np.zeros(len(unit), dtype=bool)
        for rank, entry in enumerate(order[saved[order] > 0]):
            before = given[group[entry], chosen[entry]]
            taken[entry] = rank < _FEWEST or before.min() < 2
            gain += saved[entry] * np.clip(1 - before, 0.0, fits[entry]).mean()
            given[group[entry], chosen[entry]] += fits[entry]
        return Offer(self._listed(unit, group, _widened(chosen & taken[:, None]) & absent), gain)

    def cheapest_holders(self, times: float) -> WorkingSet:
        """In each slot the cheapest units, enough to cover the set `times` over."""
        unit, group = np.nonzero(self._able)
        holding, _ = self._affine_costs(unit, group)
        fits = self._affine_fits(unit, group)
        chosen = np.zeros(holding.shape, dtype=bool)
        for each in np.unique(group):
            order = np.flatnonzero(group == each)[
                np.argsort(holding[group == each], axis=0, kind="stable")
            ]
            needed = np.cumsum(fits[order], axis=0) - fits[order] < times
            np.put_along_axis(chosen, order, needed, axis=0)
        return self._listed(unit, group, _widened(chosen) & np.isfinite(holding))

    def _listed(self, unit: Ints, group: Ints, chosen: Bools) -> WorkingSet:
        entry, column = np.nonzero(chosen)
        slot = self._model.outlook.slots[column]
        return WorkingSet(varying=np.column_stack([unit[entry], group[entry], slot]))

    def _affine_costs(self, unit: Ints, group: Ints) -> tuple[Floats, Floats]:
        """Entries x slots: the price of holding a whole share, and of starting to."""
        model = self._model
        outlook = model.outlook
        up, down = affine_ramps(outlook)
        rise, fall = self._rise[unit], self._fall[unit]
        response = self._solution.dual(model.branches.response)
        holding = (
            self._above[unit] * outlook.above[group] - self._below[unit] * outlook.below[group]
        )
        holding += rise * up.now[group] - fall * down.now[group]
        holding[:, :-1] += (rise * up.before[group] - fall * down.before[group])[:, 1:]
        holding -= outlook.scale * np.tensordot(self._factors, response, (0, 0))[unit, group]
        holding[~outlook.uncertain[group] | (self._range[unit] <= 0)] = np.inf
        return holding, rise * up.growth[group] - fall * down.growth[group]

    def _affine_fits(self, unit: Ints, group: Ints) -> Floats:
        """Roughly the largest share that each unit has the range and the ramp for."""
        totals = self._model.outlook.totals
        width = (totals.high - totals.low).mean(axis=1)[group]
        travel = (totals.rise + totals.fall).max(axis=1, initial=1e-9)[group]
        fits = np.minimum(self._range.max(axis=1)[unit] / width, self._agility[unit, -1] / travel)
        return fits.clip(1e-3, 1.0)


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


def _store_fits(outlook: Outlook) -> Floats:
    """Per pair, the largest share, up to 1, that its store has the energy and the power for."""
    system, pairs = outlook.system, outlook.pairs
    span = (system.stores.p_max - system.stores.p_min)[:, outlook.window].min(axis=1)
    energy = np.append(level_at(system, 1.0), 1.0)[pairs.store] / np.maximum(pairs.energy, 1e-12)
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

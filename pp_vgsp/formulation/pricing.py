"""Column generation: which shares that are not written out would improve the solution."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Bools, Floats
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.ramp import affine_ramps
from pp_vgsp.formulation.storage import reserve_needs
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
    return WorkingSet(shares=np.argwhere(able[:, outlook.pairs.group]), varying=np.argwhere(able))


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

    def steady(self, work: WorkingSet, seeding: bool = False) -> Offer:
        """The best pair of each of the best units. `seeding` takes enough to cover the set."""
        outlook = self._model.outlook
        reach, group = outlook.reach, outlook.pairs.group
        cost = self._steady_costs()
        fits = np.minimum(
            _fit(self._range, reach.above - reach.below),
            _fit(self._agility[:, 1:], (reach.rise + reach.fall)[:, 1:]),
        )
        absent = self._able[:, group] & (fits > 0)
        absent[tuple(work.shares.T)] = False
        if seeding:
            absent &= outlook.pairs.power == 0
        else:
            absent &= cost < -_NOISE * outlook.scale
        columns, gain = [work.shares[:0]], 0.0
        for each in np.unique(group[absent.any(axis=0)]):
            offered = absent & (group == each)
            unit = np.flatnonzero(offered.any(axis=1))
            pair = np.where(offered, cost * fits, np.inf)[unit].argmin(axis=1)
            order = np.argsort(cost[unit, pair], kind="stable")
            unit, pair = unit[order], pair[order]
            filled = np.cumsum(fits[unit, pair])
            gain -= float(np.diff(np.minimum(filled, 1.0), prepend=0.0) @ cost[unit, pair])
            taken = max(_FEWEST, int(np.searchsorted(filled, 2.0 if seeding else 1.0)) + 1)
            columns.append(np.column_stack([unit, pair])[:taken])
        return Offer(WorkingSet(shares=np.vstack(columns)), gain)

    def _steady_costs(self) -> Floats:
        """Units x pairs: the reduced cost of a whole share."""
        model, dual = self._model, self._solution.dual
        outlook, branches = model.outlook, model.branches
        pairs, reach, count = outlook.pairs, outlook.reach, len(self._above)
        cost = self._above @ reach.above.T - self._below @ reach.below.T
        cost += self._rise @ reach.rise.T + self._fall @ reach.fall.T
        cost -= self._split.sum(axis=1)[pairs.group]
        reserves = np.vstack([dual(model.storage.reserves), np.zeros(4)])[pairs.store]
        cost += (reserves * reserve_needs(pairs)).sum(axis=1)
        of_unit = self._factors[:, :count]
        cost -= outlook.scale * (of_unit.T @ dual(branches.steady_response))[:, pairs.group]
        swing = dual(branches.swing)
        for store in range(len(outlook.system.stores)):
            apart = swing @ np.abs(of_unit - self._factors[:, count + store, None])
            cost -= apart[:, None] * np.where(pairs.store == store, pairs.power, 0.0)
        return cost

    def varying(self, work: WorkingSet) -> Offer:
        """Any share w(t) is a sum of shares that are constant over an interval, so price those."""
        model = self._model
        outlook = model.outlook
        absent = self._able.copy()
        absent[tuple(work.varying.T)] = False
        unit, group = np.nonzero(absent)
        if not len(unit):
            return Offer(WorkingSet(), 0.0)
        up, down = affine_ramps(outlook)
        rise, fall = self._rise[unit], self._fall[unit]
        response = self._solution.dual(model.branches.response)
        holding = (
            self._above[unit] * outlook.above[group] - self._below[unit] * outlook.below[group]
        )
        holding += rise * up.now[group] - fall * down.now[group] - self._split[group]
        holding[:, :-1] += (rise * up.before[group] - fall * down.before[group])[:, 1:]
        holding -= outlook.scale * np.tensordot(self._factors, response, (0, 0))[unit, group]
        holding[~outlook.uncertain[group] | (self._range[unit] <= 0)] = np.inf
        starting = rise * up.growth[group] - fall * down.growth[group]

        outside, inside = np.zeros(len(unit)), np.full(len(unit), np.inf)
        for held, started in zip(holding.T, starting.T, strict=True):
            inside = np.minimum(inside, outside + started) + held
            outside = np.minimum(outside, inside)
        totals = outlook.totals
        width = (totals.high - totals.low).mean(axis=1)[group]
        travel = (totals.rise + totals.fall).max(axis=1, initial=1e-9)[group]
        fits = np.minimum(self._range.max(axis=1)[unit] / width, self._agility[unit, -1] / travel)
        fits = fits.clip(1e-3, 1.0)
        gains = np.where(outside < -_NOISE * outlook.scale, -outside * fits, 0.0)
        order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains)]
        filled = np.cumsum(fits[order])
        taken = order[: max(_FEWEST, int(np.searchsorted(filled, 0.5 * outlook.group_count)) + 1)]
        gain = gains[order[: int(np.searchsorted(filled, outlook.group_count)) + 1]].sum()
        return Offer(WorkingSet(varying=np.column_stack([unit, group])[taken]), float(gain))


def _fit(room: Floats, need: Floats) -> Floats:
    """Units x pairs: the largest share, up to 1, whose `need` is within `room` in every slot."""
    fits = np.ones((len(room), len(need)))
    for available, asked in zip(room.T, need.T, strict=True):
        np.minimum(
            fits, (available[:, None] + 1e-12 * (asked <= 0)) / np.maximum(asked, 1e-12), out=fits
        )
    return fits

"""Merges units that are alike, since costs play no part in a verdict.

In the restriction, the units of a class move in fixed proportion, so each of its certificates is
one of the real system. In the relaxation their limits are added up and the branches are gone, so
what it cannot serve, the real system cannot.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from pp_vgsp.arrays import Floats, Ints, sum_by
from pp_vgsp.certificate import Certificate
from pp_vgsp.network import Network
from pp_vgsp.search import settings
from pp_vgsp.system import NO_LIMIT_MW, Costs, Stores, System, Units

FIXED = -1  # the class of a unit without any range, which joins the known demand
_ALIKE = 1e-9


@dataclass(frozen=True, eq=False)
class Merging:
    """A unit's output is its offset plus its weight times that of its class."""

    system: System
    unit_class: Ints
    loss: float = 0.0  # roughly the share of the fleet's range or ramp that the restriction loses

    @classmethod
    def none(cls, system: System) -> "Merging":
        return cls(system, np.arange(len(system.units)))

    @classmethod
    def of(cls, system: System, apart: Ints | None = None) -> "Merging":
        """As few classes as lose nothing, within a budget. The units `apart` stay on their own."""
        if system.losses is not None:  # each unit picks up within its own limits
            return cls.none(system)
        units = system.units
        span = units.p_max - units.p_min
        alone = (units.node < 0) | (units.curtails >= 0) | (span >= NO_LIMIT_MW).any(axis=1)
        alone[[] if apart is None else apart] = True
        merged = np.flatnonzero(span.any(axis=1) & ~alone)
        kinds = np.column_stack(
            [system.network.island[units.node], units.sign, np.isnan(units.initial), span > 0]
        )
        kind = np.unique(kinds[merged], axis=0, return_inverse=True)[1].ravel()
        size = span[merged].max(axis=1, keepdims=True)
        rate = np.log((units.rate[merged] / size).clip(1e-6, 1.0))
        position = np.nan_to_num(units.initial - units.p_min[:, 0])[merged, None] / size
        traits = np.hstack([rate, position.clip(0, 1), span[merged] / size])
        most = max(settings.MERGED_SIZE // system.slots, settings.FEWEST_CLASSES)
        kind, loss = _bisected(kind, traits, size[:, 0], most)
        unit_class = np.full(len(units), FIXED)
        unit_class[merged] = kind
        unit_class[alone] = kind.max(initial=-1) + 1 + np.arange(alone.sum())
        if unit_class.max(initial=-1) + 1 == len(units):
            return cls.none(system)
        return cls(system, unit_class, loss)

    @cached_property
    def is_identity(self) -> bool:
        return np.array_equal(self.unit_class, np.arange(len(self.unit_class)))

    @cached_property
    def members(self) -> list[Ints]:
        count = self.unit_class.max(initial=-1) + 1
        return [np.flatnonzero(self.unit_class == each) for each in range(count)]

    @cached_property
    def weight(self) -> Floats:
        units, weight = self.system.units, np.zeros(len(self.unit_class))
        for members in self.members:
            size = (units.p_max - units.p_min)[members].max(axis=1)
            weight[members] = size / size.sum() if len(members) > 1 else 1.0
        return weight

    @cached_property
    def _offset(self) -> Floats:
        """Units x slots. Members keep the distances between the outputs that they start from."""
        units = self.system.units
        offset = np.where((self.weight == 1)[:, None], 0.0, units.p_min)
        for members in (each for each in self.members if len(each) > 1):
            span = (units.p_max - units.p_min)[members]
            above = np.nan_to_num(units.initial - units.p_min[:, 0])[members].clip(0, span[:, 0])
            offset[members] += (above - self.weight[members] * above.sum())[:, None] * (span > 0)
        return offset

    @cached_property
    def restriction(self) -> System:
        if self.is_identity:
            return self.system
        units, offset = self.system.units, self._offset
        drift = np.diff(offset, prepend=np.nan_to_num(units.initial)[:, None])
        # An output before the first slot becomes part of that slot's ramp, from 0.
        rooms = (
            offset - units.p_min,
            units.p_max - offset,
            units.ramp_up - drift,
            units.ramp_down + drift,
        )
        below, above, up, down = (
            np.reshape(
                [(room[m] / self.weight[m, None]).min(axis=0) for m in self.members],
                (-1, self.system.slots),
            )
            for room in rooms
        )
        classes = self._classes(-below, above, up, down, 0 * units.initial[self._first])
        return self._with(replace(classes, injection=units.injection @ self._spread), offset)

    @cached_property
    def relaxation(self) -> System:
        system, units = self.system, self.system.units
        moving = self.unit_class != FIXED
        sums = (
            sum_by(self.unit_class[moving], each[moving], len(self.members))
            for each in (units.p_min, units.p_max, units.ramp_up, units.ramp_down, units.initial)
        )
        merged = self._with(self._classes(*sums), np.where(moving[:, None], 0.0, units.p_min))
        return _without_branches(merged) if system.network.labels else merged

    def expand(self, policy: Certificate) -> Certificate:
        """A certificate of the restriction as one of the real system."""
        if self.is_identity:
            return policy
        stores = sparse.eye_array(len(self.system.stores))
        spread = sparse.block_diag([self._spread, stores], format="csc")
        steady, affine = (
            spread[:, each].tocoo() for each in (policy.share_unit, policy.varying_resource)
        )
        return replace(
            policy,
            base=spread @ policy.base + np.pad(self._offset, ((0, stores.shape[0]), (0, 0))),
            share_unit=steady.row.astype(np.int64),
            share_pair=policy.share_pair[steady.col],
            share=steady.data * policy.share[steady.col],
            varying_resource=affine.row.astype(np.int64),
            varying_group=policy.varying_group[affine.col],
            varying=affine.data[:, None] * policy.varying[affine.col],
        )

    def members_of(self, resource: int) -> list[tuple[int, float]]:
        """The real units or store behind a resource of the restriction, with their weights."""
        if resource >= len(self.members):
            return [(len(self.unit_class) + resource - len(self.members), 1.0)]
        return [(unit, float(self.weight[unit])) for unit in self.members[resource].tolist()]

    @property
    def _first(self) -> Ints:
        return np.array([members[0] for members in self.members], dtype=np.int64)

    @cached_property
    def _spread(self) -> sparse.csc_array:
        """Units x classes."""
        unit = np.flatnonzero(self.unit_class != FIXED)
        entries = self.weight[unit], (unit, self.unit_class[unit])
        return sparse.csc_array(entries, shape=(len(self.unit_class), len(self.members)))

    def _classes(
        self, least: Floats, most: Floats, up: Floats, down: Floats, initial: Floats
    ) -> Units:
        units, first = self.system.units, self._first
        return Units(
            labels=tuple(units.labels[each] for each in first),
            sign=units.sign[first],
            node=units.node[first],
            injection=units.injection[:, first],
            on=units.on[first],
            p_min=least,
            p_max=most,
            ramp_up=up,
            ramp_down=down,
            rate=units.rate[first] / self.weight[first, None],
            levels=units.levels[first],
            initial=initial,
            curtails=units.curtails[first],
        )

    def _with(self, classes: Units, known: Floats) -> System:
        system = self.system
        fixed = replace(system.fixed, demand=system.fixed.demand - system.units.injection @ known)
        free = np.zeros((len(classes) + len(system.stores), system.slots))
        costs = Costs(free, free, free, np.zeros(0, dtype=np.int64), np.zeros(0), free[:0])
        return replace(
            system, units=classes, fixed=fixed, costs=costs, switching=None, reserve=None
        )


def pooled(system: System) -> System:
    """With the stores at a node that differ only in size as one."""
    stores = system.stores
    size = np.where(stores.max_e_mwh > 0, stores.max_e_mwh, 1.0)[:, None]
    amounts = np.column_stack([stores.max_e_mwh, stores.min_e_mwh, stores.p_min, stores.p_max])
    ratios = (
        stores.initial_soc,
        stores.final_soc,
        stores.charge_efficiency,
        stores.discharge_efficiency,
    )
    traits = np.column_stack(
        [stores.node, *np.nan_to_num(ratios, nan=-1.0), (amounts / size).round(9), stores.leak]
    )
    _, first, kind = np.unique(traits, axis=0, return_index=True, return_inverse=True)
    summed = ("max_e_mwh", "min_e_mwh", "p_min", "p_max")
    values: dict[str, Any] = {
        name: sum_by(kind.ravel(), each, len(first)) if name in summed else each[first]
        for name, each in vars(stores).items()
        if name != "labels"
    }
    return replace(system, stores=Stores(labels=tuple(stores.labels[at] for at in first), **values))


def _bisected(kind: Ints, traits: Floats, size: Floats, most: int) -> tuple[Ints, float]:
    """Halve the class whose members differ most, until there are `most` or none differ."""

    def spread(number: int) -> tuple[float, Ints]:
        members = np.flatnonzero(kind == number)
        apart = traits[members] - np.average(traits[members], axis=0, weights=size[members])
        trait = np.ptp(apart, axis=0).argmax()
        lost = size[members] @ (apart[:, trait] - apart[:, trait].min())
        return float(lost / size.sum()), members[apart[:, trait] > 0]

    spreads = [spread(number) for number in range(kind.max(initial=-1) + 1)]
    while 0 < len(spreads) < most:
        widest = max(range(len(spreads)), key=lambda number: spreads[number][0])
        if spreads[widest][0] <= _ALIKE:
            break
        kind[spreads[widest][1]] = len(spreads)
        spreads[widest] = spread(widest)
        spreads.append(spread(len(spreads)))
    return kind, sum(lost for lost, _ in spreads)


def _without_branches(system: System) -> System:
    """Each island as one node."""
    network, none, empty = system.network, np.zeros(0, dtype=np.int64), np.zeros(0)
    island, nodes = network.island, np.arange(len(network.reference))
    units, stores, sources = system.units, system.stores, system.sources
    return replace(
        system,
        security=None,
        network=Network(
            nodes, nodes, network.node_bus[network.reference], (), none, none, *[empty] * 5
        ),
        units=replace(
            units,
            node=np.where(units.node < 0, -1, island[units.node]),
            injection=sparse.csc_array(network.island_sums(units.injection)),
        ),
        stores=replace(stores, node=island[stores.node]),
        sources=replace(sources, node=island[sources.node]),
        fixed=replace(system.fixed, demand=network.island_sums(system.fixed.demand)),
    )

"""Curtailing all that a source offers beyond a level, so that a policy has less to balance."""

from dataclasses import dataclass, replace

import numpy as np

from pp_vgsp.arrays import Bools, Floats, Ints, sum_by
from pp_vgsp.theory.band import UNBOUNDED, Band, Joint, tighten


@dataclass(frozen=True, eq=False)
class Cap:
    """The net demand of each `limited` source is held at or above its level, which is at most 0.

    Where a group's total has bounds, a calm source may be made up for by the others. So of what
    they offer beyond their levels, the same fraction is let through to reach the group's `total`.
    """

    limited: Bools  # per source
    level: Floats  # sources x slots
    group: Ints  # per source, its row of `total`, or UNBOUNDED
    total: Floats  # groups x slots

    @classmethod
    def calmest(cls, band: Band, curtailable: Bools, multiple: float = 1.0) -> "Cap":
        """It leaves only what `multiple` times the set is sure to deliver."""
        band = band if multiple == 1 else band.stretched(multiple)
        group = band.joint.group if band.joint else np.full(len(curtailable), UNBOUNDED)
        total = band.totals(group, group.max(initial=UNBOUNDED) + 1).high
        return cls(curtailable, np.minimum(band.high, 0.0), group, total)

    @property
    def shares_out(self) -> bool:
        """Whether it lets one source make up for another."""
        return bool((self.group[self.limited] != UNBOUNDED).any())

    def one_by_one(self) -> "Cap":
        """The same levels, with nothing let through. Those groups' bounds are then of no use."""
        return replace(
            self, group=np.where(self._per_source(self._holds_limited), UNBOUNDED, self.group)
        )

    def towards(self, band: Band, path: Floats, fraction: float) -> "Cap":
        """From this calmest cap, a `fraction` of the way to one that lets `path` through."""
        wanted = np.minimum(path, self.level)
        wanted = np.where(self.limited[:, None], tighten(wanted, wanted, band.step)[1], band.low)
        total = np.minimum(self._add_up(wanted), self.total)
        if band.joint is not None:
            total = tighten(total, total, band.joint.total.step[: len(total)])[1]
        return replace(
            self,
            level=np.minimum(self.level + fraction * (wanted - self.level), 0.0),
            total=self.total + fraction * (total - self.total),
        )

    def part(self, slots: slice) -> "Cap":
        return replace(self, level=self.level[:, slots], total=self.total[:, slots])

    def surplus(self, demand: Floats) -> Floats:
        """What is curtailed of `demand`, as net demand and so not positive: sources x slots."""
        beyond = demand - self._each(demand)
        offered = -self._add_up(beyond)
        lacking = self._add_up(demand - beyond) - self.total
        through = np.divide(lacking, offered, out=0 * offered, where=offered > 0).clip(0, 1)
        return beyond * (1 - self._per_source(through))

    def leaves(self, band: Band, multiple: float = 1.0) -> Band:
        """A set that holds all that is left of `band`, once both are stretched by `multiple`."""
        if multiple in (0, 1):
            return self._leaves(band)
        left = self._leaves(band.stretched(multiple)).stretched(1 / multiple)
        touched = self.limited | self._per_source(self._holds_limited)
        if left.joint is not None:
            before = band.totals(self.group, len(self.total)).band
            joint = replace(
                left.joint, total=_either(self._holds_limited, left.joint.total, before)
            )
            return replace(_either(touched, left, band), joint=joint)
        return _either(touched, left, band)

    def _leaves(self, band: Band) -> Band:
        low, high = self._each(band.low), self._each(band.high)
        nominal = band.nominal - self.surplus(band.nominal)
        step = np.maximum(band.step, self.limited * _fastest(self.level))
        if (self.group == UNBOUNDED).all():
            return Band(low, high, step, nominal)
        # The total becomes max(total, min(self.total, the sum of the capped sources)).
        totals, capping = band.totals(self.group, len(self.total)), self._holds_limited
        least, most = self._add_up(low), self._add_up(high)
        runs_out = (least < self.total - 1e-10).any(axis=1)
        rate = np.maximum(_fastest(self.total), runs_out * self._add_up(step))
        capped = np.where(capping[:, None], np.minimum(self.total, [least, most]), -np.inf)
        total = Band(
            np.maximum(totals.low, capped[0]),
            np.maximum(totals.high, capped[1]),
            np.maximum(totals.step, capping * rate),
            self._add_up(nominal),
        )
        through = self._per_source(np.maximum(most - self.total, 0.0)) * self.limited[:, None]
        low = np.maximum(band.low, low - through)
        whole_range = high.max(axis=1, initial=-np.inf) - low.min(axis=1, initial=np.inf)
        step = np.where(through.any(axis=1), whole_range, step)
        return Band(low, high, step, nominal, Joint(self.group, total))

    def _each(self, demand: Floats) -> Floats:
        return np.where(self.limited[:, None], np.maximum(demand, self.level), demand)

    @property
    def _holds_limited(self) -> Bools:
        return np.isin(np.arange(len(self.total)), self.group[self.limited])

    def _add_up(self, values: Floats) -> Floats:
        return sum_by(self.group + 1, values, len(self.total) + 1)[1:]

    def _per_source(self, of_groups: np.ndarray) -> np.ndarray:
        """Zero for a source without a group."""
        nothing = np.zeros((1, *of_groups.shape[1:]), of_groups.dtype)
        return np.concatenate([of_groups, nothing])[self.group]


def _fastest(paths: Floats) -> Floats:
    return np.abs(np.diff(paths)).max(axis=1, initial=0.0)


def _either(chosen: Bools, one: Band, other: Band) -> Band:
    low, high, step, nominal = (
        np.where(chosen, getattr(one, name).T, getattr(other, name).T).T
        for name in ("low", "high", "step", "nominal")
    )
    return Band(low, high, step, nominal)

"""The uncertainty set (1), (2): bounds per slot and a largest change from slot to slot."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pp_vgsp.arrays import Bools, Floats, Ints, sum_by

TOLERANCE_MW = 1e-7  # rounding that still counts as inside a set
ERROR_DECAY_HOURS = 8.0  # day-ahead wind errors correlate by 0.97 from one quarter hour to the next
UNBOUNDED = -1  # the group of a source that shares no bounds with others


def tighten(low: Floats, high: Floats, step: Floats) -> tuple[Floats, Floats]:
    """Cut bounds (sources x slots) down to what paths can reach. They cross if there is none."""
    travel = step[:, None] * np.arange(high.shape[1])
    return -_reachable(-low, travel, travel), _reachable(high, travel, travel)


def _reachable(high: Floats, climbed: Floats, dropped: Floats) -> Floats:
    """The highest path below `high`, given its largest rises and falls as running sums."""
    forwards = np.minimum.accumulate(high - climbed, axis=1) + climbed
    backwards = np.minimum.accumulate((high + dropped)[:, ::-1], axis=1)[:, ::-1] - dropped
    reach = np.minimum(forwards, backwards)
    # Adding and removing the sums rounds; a bound that was reachable stays exactly as given.
    return np.where(reach < high - 1e-10, reach, high)


@dataclass(frozen=True, eq=False)
class Band:
    """Net demand per source and slot. The bounds are tightened, and `nominal` is in the set."""

    low: Floats
    high: Floats
    step: Floats  # the paper's Delta, per source; finite
    nominal: Floats
    joint: "Joint | None" = None

    @property
    def slots(self) -> int:
        return self.low.shape[1]

    @property
    def has_width(self) -> bool:
        """Whether anything is uncertain."""
        return bool((self.high > self.low).any())

    @property
    def forecast_alone(self) -> "Band":
        return Band(self.nominal, self.nominal, self.step, self.nominal)

    def select(self, sources: Ints | Bools) -> "Band":
        """A total's bounds are widened by what the sources that are left out can add."""
        own = Band(self.low[sources], self.high[sources], self.step[sources], self.nominal[sources])
        joint = self.joint
        if joint is None or (joint.group[sources] == UNBOUNDED).all():
            return own
        part = replace(joint, group=joint.group[sources])
        return replace(
            own, joint=replace(part, total=_less(joint.total, self.sums, part.sums(own)))
        )

    @cached_property
    def sums(self) -> "Band":
        """What the sources' own bounds allow the totals of `joint`."""
        assert self.joint is not None
        return self.joint.sums(self)

    def stretched(self, multiple: float) -> "Band":
        """So many times as wide and as fast, around the nominal path."""
        low, high = (
            self.nominal + multiple * (end - self.nominal) for end in (self.low, self.high)
        )
        drift = np.abs(np.diff(self.nominal)).max(axis=1, initial=0.0)
        step = multiple * self.step + abs(1 - multiple) * drift
        joint = self.joint and replace(self.joint, total=self.joint.total.stretched(multiple))
        return Band(low, high, step, self.nominal, joint)

    def follow(self, target: Floats) -> Floats:
        """The path that chases `target` slot by slot; `target` if that is inside.

        It keeps each source's own limits. Under bounds on a total it may run into a dead end.
        """
        path = np.clip(target, self.low, self.high)
        if self.contains(path):
            return path
        before = np.full(len(path), np.nan)
        for slot in range(self.slots):
            path[:, slot] = before = self.towards(slot, before, path[:, slot])[0]
        return path

    def towards(
        self, slot: int | Ints, before: Floats, target: Floats, weight: Floats | None = None
    ) -> tuple[Floats, Bools]:
        """The step from `before` to `slot` that comes nearest `target`, and whether it is inside.

        With several slots, the arrays are sources x those. Where a total holds the sources back,
        those of least `weight` give way first.
        """
        least, most = self._reach(slot, before)
        point = np.clip(target, least, most)
        if (joint := self.joint) is None:
            return point, np.ones(np.shape(slot), dtype=bool)
        floor, ceiling = joint.total._reach(slot, joint.add_up(before))
        gap = np.clip(joint.add_up(point), floor, ceiling) - joint.add_up(point)
        for group, missing in enumerate(gap):
            members = np.flatnonzero(joint.group == group)
            room = np.where(missing > 0, most[members], least[members]) - point[members]
            weights = 0 * members if weight is None else weight[members].round(9)
            ranks, rank = np.unique(weights, return_inverse=True)
            rooms = sum_by(rank, np.abs(room), len(ranks))
            left = np.abs(missing) - (np.cumsum(rooms, axis=0) - rooms)
            point[members] += room * (left / np.maximum(rooms, 1e-300)).clip(0, 1)[rank]
        total = joint.add_up(point)
        outside = np.maximum(floor - total, total - ceiling)
        return point, np.asarray(outside.max(axis=0) <= TOLERANCE_MW / 10)

    def _reach(self, slot: int | Ints, before: Floats) -> tuple[Floats, Floats]:
        low, high = self.low[:, slot], self.high[:, slot]
        step = self.step.reshape(-1, *[1] * np.ndim(slot))
        least, most = (np.fmin(np.fmax(end, before - step), before + step) for end in (low, high))
        return least, most

    def contains(self, path: Floats) -> bool:
        inside = (path >= self.low - TOLERANCE_MW / 10) & (path <= self.high + TOLERANCE_MW / 10)
        slow = np.abs(np.diff(path)) <= self.step[:, None] + (self.joint is not None) * 1e-8
        if (joint := self.joint) is None or not (inside.all() and slow.all()):
            return bool(inside.all() and slow.all())
        total = joint.total
        return replace(total, step=total.step + 1e-8).contains(joint.add_up(path))

    def after(self, slot: int, end: int | None = None) -> "Band":
        """The set from `slot` on."""
        joint = self.joint and replace(self.joint, total=self.joint.total.after(slot, end))
        later = slice(slot, end)
        return Band(
            self.low[:, later], self.high[:, later], self.step, self.nominal[:, later], joint
        )

    def holds(self, inner: "Band") -> bool:
        """Whether every path of `inner` is plainly one of this set."""
        slack, joint = TOLERANCE_MW / 100, self.joint
        ends = inner.low - self.low, self.high - inner.high, self.step - inner.step
        # A rate that lets a source cross its whole range is no limit.
        free = self.step >= inner.high.max(axis=1) - inner.low.min(axis=1) - slack
        if (
            min(ends[0].min(initial=0), ends[1].min(initial=0), ends[2][~free].min(initial=0))
            < -slack
        ):
            return False
        return joint is None or joint.total.holds(
            inner.totals(joint.group, len(joint.total.low)).band
        )

    def preceded_by(self, past: "Band") -> "Band":
        """With slots in front that are history. They need not connect to the others."""
        low, high, nominal = (
            np.hstack([getattr(past, name), getattr(self, name)])
            for name in ("low", "high", "nominal")
        )
        joint = self.joint and replace(
            self.joint, total=self.joint.total.preceded_by(self.joint.sums(past))
        )
        return Band(low, high, self.step, nominal, joint)

    def following(self, slot: int, before: Floats) -> "Band":
        """The set from `slot` on, after `before` (NaN where unknown) in the slot before it."""
        ahead, joint = self.after(slot), self.joint
        travel = self.step[:, None] * np.arange(1, ahead.slots + 1)
        least, most = before[:, None] - travel, before[:, None] + travel
        low, high = (np.fmin(np.fmax(bound, least), most) for bound in (ahead.low, ahead.high))
        joint = joint and replace(joint, total=joint.total.following(slot, joint.add_up(before)))
        return Band(low, high, self.step, ahead.nominal.clip(low, high), joint)

    def totals(self, group: Ints, count: int) -> "Totals":
        """Sums over each of `count` groups, given the group of every source."""
        member = (group == np.arange(count)[:, None]).astype(float)
        parts = (self.low, self.high, self.nominal, *self._moves, self.step)
        totals = Totals(*(member @ part for part in parts))
        if (joint := self.joint) is None:
            return totals
        # Only a group that lies within one bounded group inherits bounds.
        home = np.full(count, UNBOUNDED)
        home[group[group >= 0]] = joint.group[group >= 0]
        inherits = (home >= 0) & ((joint.group == home[:, None]) >= member).all(axis=1)
        implied = _less(joint.total.select(home), self.sums.select(home), totals.band)
        return totals.within(implied, inherits)

    def is_cut(self, group: Ints, totals: "Totals") -> Bools:
        """Groups x slots: where `totals` is narrower than the sum of the sources' widths."""
        widths = sum_by(group, self.high - self.low, len(totals.low))
        return (widths - (totals.high - totals.low) > 1e-9) & (self.joint is not None)

    @property
    def _moves(self) -> tuple[Floats, Floats]:
        step = self.step[:, None]
        rise = np.minimum(step, self.high[:, 1:] - self.low[:, :-1])
        return rise, np.minimum(step, self.high[:, :-1] - self.low[:, 1:])

    def admits(self, slot: int, demand: Floats, before: Floats) -> bool:
        """Whether `demand` at `slot`, after `before` (NaN where unknown), keeps to the set."""
        outside = np.maximum(self.low[:, slot] - demand, demand - self.high[:, slot])
        too_fast = np.abs(demand - before) - self.step
        if (outside > TOLERANCE_MW).any() or (too_fast > TOLERANCE_MW).any():
            return False
        if (joint := self.joint) is None:
            return True
        return (
            joint.total.admits(slot, joint.add_up(demand), joint.add_up(before))
            and not self._refined(slot, demand, 1.0).dead_ends.any()
        )

    @property
    def dead_ends(self) -> Bools:
        """Per bounded group, whether its bounds and its sources' own plainly leave no path."""
        return self._met[1]

    @property
    def _met(self) -> tuple["Totals", Bools]:
        assert self.joint is not None
        group, count = self.joint.group, len(self.joint.total.low)
        return replace(self, joint=None).totals(group, count).meeting(self.joint.total)

    def observe(self, slot: int, demand: Floats, slot_hours: float) -> "Band":
        """The set from `slot` on, refined by seeing `demand` there.

        The nominal path carries the present forecast error as it decays. Bounds that miss the
        observation are first widened to reach it, by an excess that decays in the same way.
        """
        refined = self._refined(slot, demand, slot_hours)
        if (joint := refined.joint) is not None:
            met, stuck = refined._met
            # A group that has left its set goes on within its sources' own bounds.
            group = np.where(np.append(stuck, True)[joint.group], UNBOUNDED, joint.group)
            low, high, step, nominal = (np.where(stuck, 0, part.T).T for part in met.band._parts)
            refined = replace(refined, joint=Joint(group, Band(low, high, step, nominal)))
        return replace(refined, nominal=refined.follow(refined.nominal))

    @property
    def _parts(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self.low, self.high, self.step, self.nominal

    def _refined(self, slot: int, demand: Floats, slot_hours: float) -> "Band":
        """Its nominal path is still to be brought inside."""
        ahead, now, joint = self.after(slot), demand[:, None], self.joint
        later = np.arange(ahead.slots)
        decay = np.exp(-later * slot_hours / ERROR_DECAY_HOURS)
        travel = self.step[:, None] * later
        high = ahead.high + np.maximum(now - ahead.high[:, :1], 0.0) * decay
        low = ahead.low + np.minimum(now - ahead.low[:, :1], 0.0) * decay
        low, high = (np.clip(bound, now - travel, now + travel) for bound in (low, high))
        if joint is not None:
            total = joint.total._refined(slot, joint.add_up(demand), slot_hours)
            joint = replace(joint, total=total)
        nominal = ahead.nominal + (now - ahead.nominal[:, :1]) * decay
        return Band(*tighten(low, high, self.step), self.step, nominal, joint)


@dataclass(frozen=True, eq=False)
class Joint:
    """Bounds on the totals of groups of sources, beside each source's own."""

    group: Ints  # per source, its row of `total`, or UNBOUNDED
    total: Band

    def add_up(self, values: Floats) -> Floats:
        """From sources (x anything) to groups."""
        return sum_by(self.group + 1, values, len(self.total.low) + 1)[1:]

    def sums(self, band: Band) -> Band:
        low, high, step, nominal = map(self.add_up, band._parts)
        return Band(low, high, step, nominal)


def _less(total: Band, whole: Band, part: Band) -> Band:
    """What `total`, a bound on the sum `whole`, implies for a `part` of that sum."""
    low, high = total.low - (whole.high - part.high), total.high - (whole.low - part.low)
    return Band(low, high, total.step + (whole.step - part.step), part.nominal)


@dataclass(frozen=True, eq=False)
class Totals:
    """A band summed over groups: groups x slots, or x steps between slots."""

    low: Floats
    high: Floats
    nominal: Floats
    rise: Floats  # the largest that the set allows
    fall: Floats
    step: Floats  # per group

    @property
    def band(self) -> Band:
        """With each group as one source."""
        return Band(self.low, self.high, self.step, self.nominal)

    def meeting(self, other: Band) -> tuple["Totals", Bools]:
        """Tightened to the paths that also keep to `other`, and the groups that have none."""
        rise, fall = (np.minimum(move, other.step[:, None]) for move in (self.rise, self.fall))
        climbed, dropped = (np.cumsum(np.pad(m, ((0, 0), (1, 0))), axis=1) for m in (rise, fall))
        slots = slice(self.low.shape[1])
        climbed, dropped = climbed[:, slots], dropped[:, slots]
        low = -_reachable(-np.maximum(self.low, other.low), dropped, climbed)
        high = _reachable(np.minimum(self.high, other.high), climbed, dropped)
        crossed = np.hstack([low - high, -rise - fall])
        empty = crossed.max(axis=1, initial=0.0) > 4 * TOLERANCE_MW
        low, high = np.minimum(low, high), np.maximum(low, high)
        rise = np.minimum(rise, high[:, 1:] - low[:, :-1])
        fall = np.minimum(fall, high[:, :-1] - low[:, 1:])
        return Totals(low, high, self.nominal, rise, fall, np.minimum(self.step, other.step)), empty

    def within(self, other: Band, groups: Bools) -> "Totals":
        """`meeting` for these `groups`. One that would be left without a path stays as it is."""
        met, empty = self.meeting(other)
        parts = zip(vars(met).values(), vars(self).values(), strict=True)
        return Totals(*(np.where(groups & ~empty, new.T, old.T).T for new, old in parts))

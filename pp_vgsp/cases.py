"""Every flow that has a limit: on each branch, in each state of the grid.

A case is a layout of the grid together with one outage, or with none. A row is a branch in a case,
and its flow is a weighted sum of the whole grid's flows. Rows are numbered case by case, so the
first are the branches themselves.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pp_vgsp.arrays import Bools, Floats, Ints
from pp_vgsp.layout import Layout, known_layout
from pp_vgsp.network import Network

INTACT = -1  # in place of an outage
_CELLS_AT_ONCE = 2**21


@dataclass(frozen=True, eq=False)
class Varied:
    """The branches whose limits vary by slot."""

    branches: Ints
    limits: Floats  # (least, most, after an outage, rating) x those x slots


class Cases:
    """Outages are numbered from 0, those of branches first and then the `losses` of resources."""

    def __init__(
        self,
        network: Network,
        emergency: Floats | None = None,
        varied: Varied | None = None,
        planned: tuple[Ints, Bools] | None = None,
        outages: Ints | None = None,
        losses: int = 0,
        ignored: Bools | None = None,
    ) -> None:
        self.network, self.branches, self._varied = network, len(network.labels), varied
        self._steady = network.flow_min, network.flow_max, emergency, network.rating
        self.branch_outages, self.losses = 0 if outages is None else len(outages), losses
        self._per_layout = 1 + self.branch_outages + losses
        self.counted = np.ones(self._per_layout - 1, dtype=bool) if ignored is None else ~ignored
        self.layouts: list[Layout] = []
        if planned is not None and outages is not None:
            states = np.hstack([np.zeros((len(planned[0]), 1), dtype=bool), planned[1]])
            states, layout = np.unique(
                np.pad(states, ((0, 1), (0, 0))), axis=1, return_inverse=True
            )
            self._layout_in = layout.ravel()[1:]
            self.layouts = [
                known_layout(network, planned[0][each[:-1]], outages) for each in states.T
            ]

    @property
    def count(self) -> int:
        return self.branches * self._per_layout * max(len(self.layouts), 1)

    def row(self, layout: Ints | int, outage: Ints | int, branch: Ints) -> Ints:
        return (layout * self._per_layout + outage + 1) * self.branches + branch

    def branch_of(self, rows: Ints) -> Ints:
        return rows % max(self.branches, 1)

    def outage_of(self, rows: Ints) -> Ints:
        return rows // max(self.branches, 1) % self._per_layout - 1

    def loss_of(self, rows: Ints) -> Ints:
        """Negative for any other case."""
        return self.outage_of(rows) - self.branch_outages

    def layout_of(self, rows: Ints) -> Ints:
        return rows // max(self.branches, 1) // self._per_layout

    def in_use(self, slots: Ints) -> Iterator[tuple[int, Layout, Bools]]:
        """Each layout with its number, and which of `slots` have it."""
        for number in np.unique(self._layout_in[slots]).tolist() if self.layouts else ():
            yield number, self.layouts[number], self._layout_in[slots] == number

    def picker(self, rows: Ints) -> Callable[[Floats], Floats]:
        """What turns values per branch of the whole grid into those of `rows`."""
        if rows.max(initial=-1) < self.branches:
            return lambda values: values[rows]
        weights = self._weights(rows)
        return lambda values: weights @ values[: self.branches]

    def shift_factors(self, rows: Ints) -> Floats:
        if rows.max(initial=-1) < self.branches:
            return self.network.shift_factors(rows)
        used = np.unique((weights := self._weights(rows)).indices)
        return weights[:, used] @ self.network.shift_factors(used)

    def _weights(self, rows: Ints) -> sparse.csr_array:
        branch, outage, number = self.branch_of(rows), self.outage_of(rows), self.layout_of(rows)
        shape = len(rows), self.branches
        weights = sparse.csr_array(shape)
        for each in np.unique(number).tolist():
            layout, mine = self.layouts[each], np.flatnonzero(number == each)
            after = mine[(outage[mine] >= 0) & (outage[mine] < self.branch_outages)]
            opened = layout.outages[outage[after]].clip(min=0)
            values = np.append(np.ones(len(mine)), layout.moved(outage[after], branch[after]))
            places = np.append(mine, after.repeat(opened.shape[1])), np.append(branch[mine], opened)
            own = sparse.csr_array((values, places), shape=shape)
            if len(removed := layout.removed):
                onto = sparse.eye_array(self.branches, format="csr")[removed]
                own = own + sparse.csr_array(own @ layout.factors) @ onto
            weights = weights + own
        return weights

    def _per_slot(self, kind: int, branch: Ints, slots: Ints) -> Floats:
        steady, varied = self._steady[kind], self._varied
        assert steady is not None
        values = steady[branch, None].repeat(len(slots), axis=1)
        if varied is not None and len(varied.branches):
            mine = np.isin(branch, varied.branches)
            at = np.searchsorted(varied.branches, branch[mine])
            values[mine] = varied.limits[kind][at][:, slots]
        return values

    def ratings(self, slots: Ints) -> Floats:
        """Branches x slots."""
        return self._per_slot(3, np.arange(self.branches), slots)

    def emergency(self, slots: Ints) -> Floats:
        return self._per_slot(2, np.arange(self.branches), slots)

    def limits(self, rows: Ints, slots: Ints) -> tuple[Floats, Floats]:
        """The least and the most flow, as rows x slots. A row has none outside its layout."""
        branch, outage, number = self.branch_of(rows), self.outage_of(rows), self.layout_of(rows)
        least, most = self._per_slot(0, branch, slots), self._per_slot(1, branch, slots)
        if not self.layouts:
            return least, most
        emergency, intact = self._per_slot(2, branch, slots), (outage == INTACT)[:, None]
        if self.losses:  # after a small loss, flows lie between the intact ones and the worst
            least, most = np.maximum(least, -emergency), np.minimum(most, emergency)
        least, most = np.where(intact, least, -emergency), np.where(intact, most, emergency)
        for each in np.unique(number).tolist():
            idle = (number == each) & np.isin(branch, self.layouts[each].idle)
            least[idle] = most[idle] = 0.0
        applies = self.applies(rows, slots)
        return np.where(applies, least, -np.inf), np.where(applies, most, np.inf)

    def applies(self, rows: Ints, slots: Ints) -> Bools:
        """Rows x slots: the slot has that layout, with the branch in it and the outage covered."""
        branch, outage, number = self.branch_of(rows), self.outage_of(rows), self.layout_of(rows)
        applies = number[:, None] == self._layout_in[slots]
        for each in np.unique(number).tolist():
            layout = self.layouts[each]
            covered = np.concatenate([layout.covered, np.ones(self.losses + 1, dtype=bool)])
            covered[:-1] &= self.counted
            applies[(number == each) & (np.isin(branch, layout.removed) | ~covered[outage])] = False
        return applies

    def intact_limits(self, slots: Ints) -> tuple[Floats, Floats]:
        """Branches x slots, each in its own layout."""
        least, most = self.limits(every := np.arange(self.branches), slots)
        for number, _, mine in self.in_use(slots):
            least[:, mine], most[:, mine] = self.limits(
                self.row(number, INTACT, every), slots[mine]
            )
        return least, most

    def in_service(self, slots: Ints) -> Bools:
        """Branches x slots."""
        on = np.ones((self.branches, len(slots)), dtype=bool)
        for _, layout, mine in self.in_use(slots):
            on[np.ix_(layout.out, mine)] = False
        return on

    def real_flows(self, injection: Floats, slots: Ints) -> Floats:
        """Branches x slots, each in its own layout."""
        flows = self.network.flows(injection)
        for _, layout, mine in self.in_use(slots):
            flows[:, mine] = layout.flows(flows[:, mine])
        return flows

    def standing_in(self, injection: Floats, slot: int) -> Floats:
        """Per node: what gives the whole grid the angles that it has in the layout of `slot`."""
        added = 0 * injection
        for _, layout, _ in self.in_use(np.array([slot])):
            own = self.network.transfer_factors(layout.removed)[layout.removed]
            flows = self.network.flows(injection[:, None])[layout.removed, 0]
            added = self.network.across(layout.removed) @ np.linalg.solve(
                np.eye(len(own)) - own, flows
            )
        return added

    def suspects(
        self,
        centre: Floats,
        radius: Floats,
        slots: Ints,
        after_loss: Callable[[int], Floats],
        limit: Floats | None = None,
    ) -> Ints:
        """The rows that flows within `radius` of `centre` (branches x slots) may overload.

        `after_loss` gives the change in those flows. A `limit` replaces that after an outage.
        """
        every, found = np.arange(self.branches), []
        if not self.layouts:
            least, most = self.network.flow_min[:, None], self.network.flow_max[:, None]
            return every[~((centre + radius <= most) & (centre - radius >= least)).all(axis=1)]
        for number, layout, mine in self.in_use(slots):
            middle, half = _in_layout(layout, centre[:, mine], radius[:, mine])
            least, most = self.limits(rows := self.row(number, INTACT, every), slots[mine])
            found.append(rows[~((middle + half <= most) & (middle - half >= least)).all(axis=1)])
            allowed = self.emergency(slots[mine]) if limit is None else limit[:, mine].copy()
            covered = np.flatnonzero(layout.covered & self.counted[: self.branch_outages])
            for outage, branch in _overloads(layout, covered, middle, half, allowed):
                found.append(self.row(number, outage, branch))
            allowed[layout.idle] = 0.0
            for loss in np.flatnonzero(self.counted[self.branch_outages :]).tolist():
                flows = np.abs(middle + layout.flows(after_loss(loss)[:, mine])) + half
                branch = every[~(flows <= allowed).all(axis=1)]
                found.append(self.row(number, self.branch_outages + loss, branch))
        return np.concatenate(found)

    def likeliest(self, centre: Floats, slots: Ints) -> Ints:
        """For each branch and layout, a row that an outage loads heavily."""
        every, found = np.arange(self.branches), [np.zeros(0, dtype=np.int64)]
        for number, layout, mine in self.in_use(slots):
            middle, covered = (
                layout.flows(centre[:, mine]).mean(axis=1),
                np.flatnonzero(layout.covered),
            )
            worst, largest = np.full(self.branches, self.branch_outages), -np.ones(self.branches)
            for block, factors in layout.outage_factors(covered):
                opened = middle[layout.outages[covered[block]]]
                after = np.abs(middle + np.einsum("owb,ow->ob", factors, opened))
                worst = np.where(
                    after.max(axis=0) > largest, covered[block][after.argmax(axis=0)], worst
                )
                largest = np.maximum(largest, after.max(axis=0))
            if len(covered) or self.losses:
                found.append(self.row(number, worst, every))
        return np.concatenate(found)


def _in_layout(layout: Layout, centre: Floats, radius: Floats) -> tuple[Floats, Floats]:
    radius = radius + np.abs(layout.factors) @ radius[layout.removed]
    radius[layout.removed] = 0.0
    return layout.flows(centre), radius


def _overloads(
    layout: Layout, covered: Ints, centre: Floats, radius: Floats, limit: Floats
) -> Iterator[tuple[Ints, Ints]]:
    """Outages and branches: first by each branch's range over all slots, then slot by slot."""
    low, high = (centre - radius).min(axis=1), (centre + radius).max(axis=1)
    middle, half = (high + low) / 2, (high - low) / 2
    spare, size = limit.min(axis=1) - half, max(_CELLS_AT_ONCE // centre.shape[1], 1)
    for block, factors in layout.outage_factors(covered):
        opened = layout.outages[covered[block]]
        reach = np.abs(middle + np.einsum("owb,ow->ob", factors, middle[opened]))
        reach += np.einsum("owb,ow->ob", np.abs(factors), half[opened])
        outages, branches = np.nonzero(~(reach <= spare))
        for start in range(0, len(outages), size):
            outage, branch = outages[start : start + size], branches[start : start + size]
            moved, lost = factors[outage, :, branch], opened[outage]
            flows = np.abs(centre[branch] + np.einsum("rw,rws->rs", moved, centre[lost]))
            flows += radius[branch] + np.einsum("rw,rws->rs", np.abs(moved), radius[lost])
            over = ~(flows <= limit[branch]).all(axis=1) & (lost != branch[:, None]).all(axis=1)
            yield covered[block][outage[over]], branch[over]

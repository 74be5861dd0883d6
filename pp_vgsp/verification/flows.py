"""The worst flow on every branch, and the worst imbalance of every island, by sparse solves."""

from copy import copy
from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Bools, Floats, Ints, sum_by
from pp_vgsp.verification.envelope import Envelope

_COLUMNS_AT_ONCE = 128
_CELLS_AT_ONCE = 2**21


@dataclass(frozen=True, eq=False)
class GroupResponse:
    """What one more MW of a group's demand does to each row, through the shares and at a source."""

    members: Ints
    response: Floats  # rows x slots, or x 1 where it is the same in every slot
    own: Floats  # rows x members
    delivered: Floats  # per slot: the multiple of a source's deviation that is not curtailed
    # Slots x (least, most): the total's distance from the sum of the middles, if it has bounds.
    total: Floats | None


class Flows:
    """Rows are the branches, then the islands, whose "flow" is their surplus of supply.

    The envelope's band ends with the horizon. Demand is its nominal path plus `multiple` times the
    deviation from it. Pairs move in the slots that are `unseen`.
    """

    def __init__(self, envelope: Envelope, multiple: float, unseen: Bools | bool = True) -> None:
        self._system = system = envelope.system
        policy, band, network = envelope.certificate, envelope.band, system.network
        resources, pairs = len(policy.base), envelope.pairs
        paired_group = pairs.group[envelope.pair]
        middle, self._half = (band.high + band.low) / 2, (band.high - band.low) / 2
        middles = sum_by(policy.source_group, middle, len(policy.anchor))
        offset, ends = (
            middles - policy.anchor,
            np.array([envelope.totals.low, envelope.totals.high]),
        )
        output = policy.base + envelope.curtailed_at(middle)
        self.groups: dict[int, GroupResponse] = {}
        for group in range(len(policy.anchor)):
            # A pair's share counts at its unit here, and what its store does in the swing.
            affine, paired = envelope.group == group, paired_group == group
            taken = sum_by(envelope.resource[affine], envelope.affine[affine], resources)
            taken += sum_by(envelope.unit[paired], envelope.share[paired], resources)[:, None]
            output += taken * offset[group]
            members = np.flatnonzero(policy.source_group == group)
            if self._half[members].any() and (multiple or taken.any()):
                steady = (taken == taken[:, :1]).all()
                response = network.response(system.injection @ (taken[:, :1] if steady else taken))
                own = system.source_factors[:, members]
                delivered = multiple - envelope.curtailed_share[group]
                total = (ends[:, group] - middles[group]).T if envelope.cut[group].any() else None
                self.groups[group] = GroupResponse(members, response, own, delivered, total)

        demand = system.source_nodes @ (band.nominal + multiple * (middle - band.nominal))
        demand += system.fixed.demand[:, system.slots - band.slots :]
        self._centre = network.response(system.injection @ output - demand)
        self._centre[: len(network.labels)] += network.loop_flow[:, None]
        self._swing = self._pair_swing(envelope)[:, None] * unseen

    def with_more(self, injection: Floats) -> "Flows":
        """With `injection` (nodes x slots) added on every path."""
        flows = copy(self)
        flows._centre = self._centre + self._system.network.response(injection)
        return flows

    def extremes(self, rows: Ints) -> tuple[Floats, Floats]:
        """The least and the most over the set, as `rows` x slots."""
        centre = self._centre[rows]
        below, above = np.zeros((2, *centre.shape)) + self._swing[rows]
        for group in self.groups.values():
            half = self._half[group.members].T
            count = max(_CELLS_AT_ONCE // half.size, 1)
            for start in range(0, len(rows), count):
                part = slice(start, start + count)
                own = group.delivered[:, None] * group.own[rows[part], None]
                effect = group.response[rows[part], :, None] - own
                if group.total is None:
                    radius = (np.abs(effect) * half).sum(axis=2)
                    below[part], above[part] = below[part] + radius, above[part] + radius
                else:
                    below[part] += _knapsack(-effect, half, group.total)
                    above[part] += _knapsack(effect, half, group.total)
        return centre - below, centre + above

    def suspects(self) -> Ints:
        """The branches that a quick outer bound does not clear."""
        network = self._system.network
        radius = self._swing
        for group in self.groups.values():
            half, pivot = self._half[group.members], group.response[:, -1:]
            usual = group.delivered[-1]
            radius = radius + np.abs(pivot - usual * group.own) @ half
            if (group.delivered != usual).any():
                radius += np.abs(group.own) @ half * np.abs(group.delivered - usual)
            radius += np.abs(group.response - pivot) * half.sum(axis=0)
        count = len(network.labels)
        most = (self._centre + radius)[:count].max(axis=1)
        least = (self._centre - radius)[:count].min(axis=1)
        return np.flatnonzero(~((most <= network.flow_max) & (least >= network.flow_min)))

    def _pair_swing(self, envelope: Envelope) -> Floats:
        """Lemma 9: per row, the most that the pairs' stores move by standing in for their units."""
        system, pairs = self._system, envelope.pairs
        swing = np.zeros(len(self._centre))
        for start in range(0, len(pairs), _COLUMNS_AT_ONCE):
            part = np.arange(start, min(start + _COLUMNS_AT_ONCE, len(pairs)))
            mine = (envelope.pair[:, None] == part) * envelope.share[:, None]
            transfer = sum_by(envelope.unit, mine, len(envelope.certificate.base))
            transfer[len(system.units) + pairs.store[part], part - start] -= envelope.taken[part]
            swing += (
                np.abs(system.network.response(system.injection @ transfer)) @ pairs.power[part]
            )
        return swing


def _knapsack(effect: Floats, half: Floats, total: Floats) -> Floats:
    """The most of `effect` (rows x slots x members) times y: |y| <= `half`, its sum bounded."""
    order = np.argsort(-effect, axis=2)
    effect, width = (np.take_along_axis(each, order, 2) for each in (effect, 2 * half[None]))
    raised = (width * (effect > 0)).sum(axis=2).clip(*(total.T + half.sum(axis=1)))
    filled = (raised[..., None] - (np.cumsum(width, axis=2) - width)).clip(0, width)
    return (effect * (filled - width / 2)).sum(axis=2)

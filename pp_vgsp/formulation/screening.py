"""The worst flow on every branch under a certificate, by sparse solves."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.certificate import Certificate
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.network import Network

FLOW_TOLERANCE_MW = 1e-6
_NEW_LINES = 12  # a round; the worst few, once held, relieve most of the others
_NEARLY = 0.97  # of its limit: from here on an overloaded line is watched in other slots too
_COLUMNS_AT_ONCE = 128


@dataclass(frozen=True, eq=False)
class _Group:
    members: Ints
    response: Floats  # branches x slots
    own: Floats  # branches x members: s times the sources' shift factors


class Flows:
    """Flows as branches x slots. `unserved` (nodes x slots) is demand that is left out."""

    def __init__(
        self, outlook: Outlook, certificate: Certificate, unserved: Floats | float = 0.0
    ) -> None:
        system, network = outlook.system, outlook.system.network
        self._outlook = outlook
        self.nominal = network.flows(
            system.injection @ certificate.base - outlook.demand + unserved
        )
        self._swing = _swing(outlook, certificate)[:, None] * outlook.unseen
        self._groups = {}
        for group in np.flatnonzero(outlook.uncertain.any(axis=1) & (certificate.covered > 0)):
            members = np.flatnonzero(outlook.source_group == group)
            taken = shares_by_resource(certificate, int(group))
            response = network.flow_change(system.injection @ taken)
            own = network.flow_change(system.source_nodes[:, members].toarray())
            self._groups[group] = _Group(members, response, certificate.covered * own)

    def extremes(self, branches: Ints | slice, exact: bool = True) -> tuple[Floats, Floats]:
        """The least and the most flow over the set. Without `exact`, a quick outer bound."""
        band = self._outlook.band
        middle, half = (band.high + band.low) / 2 - band.nominal, (band.high - band.low) / 2
        centre, radius = self.nominal[branches].copy(), self._swing[branches].copy()
        for group in self._groups.values():
            response, own = group.response[branches], group.own[branches]
            offset, width = middle[group.members], half[group.members]
            centre += response * offset.sum(axis=0) - own @ offset
            if exact:
                for slot in range(band.slots):
                    radius[:, slot] += np.abs(response[:, slot, None] - own) @ width[:, slot]
            else:
                pivot = response[:, -1:]
                radius += np.abs(response - pivot) * width.sum(axis=0) + np.abs(pivot - own) @ width
        return centre - radius, centre + radius

    def violated(self, work: WorkingSet) -> WorkingSet:
        """The lines, slots and corners to add. All that is overloaded is in it or in `work`."""
        network, first = self._outlook.system.network, self._outlook.first
        everything = np.arange(len(self.nominal))
        rough = excess(network, everything, *self.extremes(slice(None), exact=False))
        suspects = np.unique(np.nonzero(rough > FLOW_TOLERANCE_MW)[0] // 2)
        over = excess(network, suspects, *self.extremes(suspects))
        lines = (2 * suspects[:, None] + np.arange(2)).ravel()
        chosen, slot = most_overloaded(network, lines, over, work.watched[:, 0])
        watched = np.column_stack([lines[chosen], slot + first])

        chosen, slot = np.nonzero(
            (over > FLOW_TOLERANCE_MW) & np.isin(lines, watched[:, 0])[:, None]
        )
        branch, sign = lines[chosen] // 2, 1 - 2 * (lines[chosen, None] % 2)
        corners = [work.corners[:0]]
        for number, group in self._groups.items():
            below = sign * group.own[branch] < sign * group.response[branch, slot, None]
            found = np.column_stack([lines[chosen], np.full(len(slot), number), below.sum(axis=1)])
            corners.append(found[(found[:, 2] > 0) & (found[:, 2] < len(group.members))])
        return WorkingSet(watched=watched, corners=np.vstack(corners))


def shares_by_resource(certificate: Certificate, group: int) -> Floats:
    """(Units + stores) x slots: each one's share of `group`, pairs counted at their unit."""
    paired = certificate.pairs.group[certificate.share_pair] == group
    steady = np.bincount(
        certificate.share_unit[paired], certificate.share[paired], len(certificate.base)
    )
    taken = np.zeros(certificate.base.shape) + steady[:, None]
    affine = certificate.varying_group == group
    taken[certificate.varying_resource[affine]] += certificate.varying[affine]
    return taken


def excess(network: Network, branches: Ints, least: Floats, most: Floats) -> Floats:
    """MW above the limit, with two rows a branch: forwards, then backwards."""
    forwards = most - network.flow_max[branches, None]
    backwards = network.flow_min[branches, None] - least
    return np.stack([forwards, backwards], axis=1).reshape(2 * len(branches), most.shape[1])


def most_overloaded(network: Network, lines: Ints, over: Floats, known: Ints) -> tuple[Ints, Ints]:
    """Positions in `over` worth a row: of the overloaded lines, those `known` and the worst few."""
    worst = over.max(axis=1, initial=-np.inf)
    limit = np.minimum(np.abs(network.flow_max), np.abs(network.flow_min))[lines // 2] + 1e-3
    overloaded = worst > FLOW_TOLERANCE_MW
    taken = overloaded & np.isin(lines, known)
    new = np.flatnonzero(overloaded & ~taken)
    quota = max(_NEW_LINES, len(np.unique(known)) // 2)
    taken[new[np.argsort(-worst[new] / limit[new], kind="stable")[:quota]]] = True
    return np.nonzero(taken[:, None] & (over > (_NEARLY - 1) * limit[:, None]))  # type: ignore[return-value]


def _swing(outlook: Outlook, certificate: Certificate) -> Floats:
    """Lemma 9: per branch, the most that the pairs' stores move by standing in for their units."""
    system, pairs = outlook.system, certificate.pairs
    power = certificate.share * pairs.power[certificate.share_pair]
    drawing = power > 0
    ends = np.column_stack([certificate.share_unit, pairs.store[certificate.share_pair]])[drawing]
    ends, same = np.unique(ends, axis=0, return_inverse=True)
    power = np.bincount(same.ravel(), power[drawing], len(ends)).astype(float)
    swing = np.zeros(len(system.network.labels))
    for start in range(0, len(ends), _COLUMNS_AT_ONCE):
        part = slice(start, start + _COLUMNS_AT_ONCE)
        unit, store = ends[part].T
        transfer = system.injection[:, unit] - system.injection[:, len(system.units) + store]
        swing += np.abs(system.network.flow_change(transfer.toarray())) @ power[part]
    return swing

"""The two checks: of a certificate on every path, and of one slot's decision."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.certificate import Certificate
from pp_vgsp.system import System, Violation
from pp_vgsp.theory.band import Band
from pp_vgsp.theory.leaf import drain
from pp_vgsp.verification.envelope import Envelope
from pp_vgsp.verification.flows import Flows
from pp_vgsp.verification.pairs import ProvedSizes, check_pairs
from pp_vgsp.verification.resources import (
    check_cap,
    check_curtailment,
    check_levels,
    check_output,
    check_ramps,
    level_tracks,
)
from pp_vgsp.verification.structure import Counts, is_well_formed
from pp_vgsp.verification.violations import WHOLE, Violations


@dataclass(frozen=True, eq=False)
class Start:
    """Where the grid stands before `slot`."""

    slot: int
    previous: Floats  # per unit, its output in the slot before; NaN where it is free
    soc: Floats  # per store, as a fraction of max_e_mwh

    @classmethod
    def of_day(cls, system: System) -> "Start":
        return cls(0, system.units.initial, system.stores.initial_soc)


class Verifier:
    """Each check returns the limits that are broken, and nothing where all hold."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._sizes = ProvedSizes()

    def certificate(
        self, certificate: Certificate, start: Start, band: Band, multiple: float = 1.0
    ) -> list[Violation]:
        """Does its policy serve every path of `band`, the set from `start.slot` to the end?

        With `multiple`, the paths are stretched so much around the band's nominal path.
        """
        system, found = self.system, Violations(start.slot)
        if not band.slots:
            return []
        if not is_well_formed(certificate, Counts.of(system), band.slots):
            return [Violation(start.slot, "certificate", *WHOLE, np.nan, np.nan, np.nan)]
        base, units = certificate.base, len(system.units)
        check_cap(found, system, certificate.cap, band)
        envelope = Envelope(system, certificate, certificate.balanced(band, multiple))
        check_pairs(found, envelope, self._sizes)
        check_output(found, system, base + envelope.range[0], base + envelope.range[1])
        change = np.diff(base[:units], prepend=start.previous[:, None])
        moves = change + envelope.moves[0][:units], change + envelope.moves[1][:units]
        for move in moves:
            move[np.isnan(start.previous), 0] = 0.0
        check_ramps(found, system, *moves)
        check_curtailment(found, envelope, multiple)
        check_levels(found, system, *level_tracks(envelope, start.soc))
        flows = Flows(envelope, multiple)
        branches = flows.suspects()
        islands = len(system.network.labels) + np.arange(len(system.network.reference))
        self._check_network(found, branches, *flows.extremes(np.concatenate([branches, islands])))
        return found.found

    def holds_day_ahead(self, certificate: Certificate, multiple: float = 1.0) -> bool:
        """Whether `certificate` breaks no limit from the first slot on."""
        start, band = Start.of_day(self.system), self.system.sources.band
        return not self.certificate(certificate, start, band, multiple)

    def decision(
        self, output: Floats, start: Start, demand: Floats, unserved: Floats | float = 0.0
    ) -> list[Violation]:
        """Does `output` (units, then stores) serve `demand` in `start.slot`, but for `unserved`?"""
        system, found = self.system, Violations(start.slot)
        units, network = system.units, system.network
        unit_p, store_p = output[: len(units)], output[len(units) :]
        check_output(found, system, output[:, None], output[:, None])
        change = np.where(np.isnan(start.previous), 0.0, unit_p - start.previous)[:, None]
        check_ramps(found, system, change, change)
        curtailer, source = system.curtailers
        curtailed, available = -unit_p[curtailer, None], -demand[source, None].clip(max=0)
        found.at_most(
            "curtailment", [system.sources.labels[s] for s in source], curtailed, available
        )
        fall = drain(store_p, system.stores.round_trip)
        level = system.levels(start.soc, fall[:, None], start.slot)
        check_levels(found, system, level, level)

        flow = network.response(system.net_injection(start.slot, output, demand, unserved)[:, None])
        flow[: len(network.labels), 0] += network.loop_flow
        self._check_network(found, np.arange(len(network.labels)), flow, flow)
        return found.found

    def _check_network(
        self, found: Violations, branches: Ints, least: Floats, most: Floats
    ) -> None:
        """The rows are `branches`, then the islands."""
        network, count = self.system.network, len(branches)
        labels = network.labels
        if count < len(labels):
            labels = tuple(labels[branch] for branch in branches.tolist())
        found.at_most("branch_limit", labels, most[:count], network.flow_max[branches, None])
        found.at_least("branch_limit", labels, least[:count], network.flow_min[branches, None])
        islands = [("bus", bus) for bus in network.node_bus[network.reference].tolist()]
        short = -least[count:] > most[count:]
        found.at_most("balance", islands, np.where(short, 0.0, most[count:]), 0.0)
        found.at_least("balance", islands, np.where(short, least[count:], 0.0), 0.0)

"""From a net to the frozen arrays of a study."""

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.errors import InputError
from pp_vgsp.grid.costs import read_costs
from pp_vgsp.grid.dclines import read_dclines
from pp_vgsp.grid.elements import Elements
from pp_vgsp.grid.fixed import read_fixed
from pp_vgsp.grid.idle_profiles import check_profiles
from pp_vgsp.grid.sources import read_sources
from pp_vgsp.grid.stores import level_rows, read_stores, within_levels
from pp_vgsp.grid.switching import read_reserves, read_switching
from pp_vgsp.grid.topology import Topology, read_topology
from pp_vgsp.grid.units import curtailment_block, dcline_block, element_block, join_units
from pp_vgsp.grid.unsupported import refuse_stand_ins, refuse_unsupported
from pp_vgsp.system import System
from pp_vgsp.tables.cells import listed
from pp_vgsp.tables.commitment import read_switchable
from pp_vgsp.tables.horizon import has_horizon, read_horizon
from pp_vgsp.tables.links import KEYED_TYPES, Links
from pp_vgsp.tables.profile import read_profiles
from pp_vgsp.tables.ramp import read_ramps
from pp_vgsp.tables.storage import read_store_terms
from pp_vgsp.tables.uncertainty import read_uncertainties


def read_system(net: pandapowerNet, all_on: bool = False) -> System:
    """Check the net and read it, without changing it. Elements come by type, then by index.

    With `all_on`, every unit that may be switched is on wherever it is available.
    """
    horizon, topology, links = read_horizon(net), read_topology(net), Links(net)
    refuse_unsupported(net)
    refuse_stand_ins(net)
    network = topology.network
    profiles = read_profiles(net, links, horizon.slots)
    declared = read_uncertainties(net, links, horizon, profiles)
    ramps, terms = read_ramps(net, links), read_store_terms(net, links)
    switchable = read_switchable(net, links, ramps)
    running = [label for label, ramp in ramps.items() if np.nan_to_num(ramp.initial_p_mw)]
    elements = {
        name: Elements(
            net,
            name,
            topology,
            profiles,
            horizon.slots,
            uncertain=[index for kind, index in declared.labels if kind == name],
            switchable=[index for kind, index in switchable.labels if kind == name],
            running=[index for kind, index in running if kind == name],
            all_on=all_on,
        )
        for name in KEYED_TYPES
        if len(net[name]) or name in ("sgen", "load", "storage", "dcline")
    }
    check_profiles(elements.values(), declared.with_forecast)

    sources, live = read_sources(net, declared, horizon, elements, network.island)
    storage, lines = elements["storage"], read_dclines(elements["dcline"])
    tracked, bounded = level_rows(storage, terms, horizon.slots, has_horizon(net))
    stores = read_stores(storage, tracked, terms, horizon)
    blocks = []
    for name in ("gen", "sgen", "ext_grid", "load", "storage"):
        if kind := elements.get(name):
            rows = kind.active & (kind.controllable | (name == "gen"))
            rows = rows & ~tracked if kind is storage else rows
            if rows.any():
                blocks.append(element_block(kind, rows))
                if kind is storage:
                    blocks[-1] = within_levels(blocks[-1], storage, rows, bounded, horizon)
    curtailed = np.flatnonzero(declared.curtailable[live])
    blocks += [dcline_block(lines), curtailment_block(sources, curtailed)]
    switched = dict(zip(switchable.labels, switchable.terms, strict=True))
    units = join_units(blocks, curtailed, ramps, switched, horizon, network.node_count)

    curtailment_cost = declared.curtailment_cost[live][curtailed]
    system = System(
        slots=horizon.slots,
        slot_hours=horizon.slot_hours,
        network=network,
        units=units,
        stores=stores,
        sources=sources,
        fixed=read_fixed(net, elements, lines, topology),
        costs=read_costs(net, units, stores, storage.on[tracked], profiles, curtailment_cost),
        switching=read_switching(net, switchable, elements, units, horizon),
        reserve=read_reserves(net, switchable, elements, units),
    )
    _refuse_unsupplied(system, topology)
    return system


def _refuse_unsupplied(system: System, topology: Topology) -> None:
    """pandapower would drop the load of such an island in silence."""
    island = system.network.island
    needy = np.concatenate([island[system.fixed.demand.any(axis=1)], island[system.sources.node]])
    supplied = island[np.concatenate([system.units.injection.indices, system.stores.node])]
    for number in np.setdiff1d(needy, supplied):
        inside = (topology.bus_node >= 0) & (island[topology.bus_node] == number)
        raise InputError(
            f"net.bus, rows {listed(topology.buses.table.index[inside])}: this island has load or "
            "infeed but nothing to dispatch. Connect it, give it a gen, ext_grid or controllable "
            "element, or take its buses out of service."
        )

"""pandapower's own DC power flow on the recorded injections of every slot.

A call costs far more than a few hundred buses do, so the slots are solved side by side, as
unconnected copies of the grid in one net.
"""

from dataclasses import dataclass
from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
from pandapower import create_empty_network, pandapowerNet
from pandapower.topology import create_nxgraph

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.auditing.logs import ElementLog, bus_rows
from pp_vgsp.power_flow import quiet_rundcpp
from pp_vgsp.tables.cells import Table

BUSES_PER_CALL = 20_000
SIDES = {
    "line": ("from", "to"),
    "trafo": ("hv", "lv"),
    "trafo3w": ("hv", "mv", "lv"),
    "impedance": ("from", "to"),
}
_SWITCHED = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}


@dataclass(frozen=True, eq=False)
class PowerFlows:
    """Arrays are the rows of a table x slots."""

    island_bus: Ints  # the lowest bus of each island
    shortage: Floats  # per island: what its injections lack
    angle: Floats  # per bus, in degrees
    inflow: dict[tuple[str, str], Floats]  # by branch table and side


def run_power_flows(
    net: pandapowerNet, logs: list[ElementLog], shed: Table, slots: int
) -> PowerFlows:
    injection = _injections(net, logs, shed, slots)
    graph = create_nxgraph(net, include_dclines=False, multi=False)
    islands = sorted(nx.connected_components(graph), key=min)
    island_bus = np.array([min(island) for island in islands])
    slack_rows = net.bus.index.get_indexer(island_bus)
    width = max(1, BUSES_PER_CALL // len(net.bus))
    sides = SIDES | {"switch": ("from",)}
    inflow = {
        (name, side): np.empty((len(net[name]), slots))
        for name in sides
        if len(net[name])
        for side in sides[name]
    }
    angle = np.empty(injection.shape)
    wanted: dict[tuple[str, str], Floats] = {
        (name, f"p_{side}_mw"): values for (name, side), values in inflow.items()
    }
    wanted["bus", "va_degree"] = angle
    for first in range(0, slots, width):
        batch = slice(first, first + width)
        copies = _solve(net, injection[:, batch], slack_rows)
        for (name, column), values in wanted.items():
            solved = copies[f"res_{name}"][column].to_numpy(float)
            values[:, batch] = solved.reshape(-1, len(values)).T
        del copies  # a solved net is far larger than what is read from it
    members = [net.bus.index.get_indexer(list(island)) for island in islands]
    shortage = np.array([-injection[rows].sum(axis=0) for rows in members])
    return PowerFlows(island_bus, shortage, angle, inflow)


def _injections(net: pandapowerNet, logs: list[ElementLog], shed: Table, slots: int) -> Floats:
    injection = np.zeros((len(net.bus), slots))
    for log in logs:
        if log.name != "dcline":
            feeds = log.name in ("gen", "sgen", "ext_grid")
            np.add.at(injection, log.buses[0], log.p_mw if feeds else -log.p_mw)
            continue
        least = log.given("min_p_mw", np.nan)
        set_backwards = np.where(np.isnan(least), log.column("p_mw") <= 0, least < 0)
        backwards = np.where(np.abs(log.p_mw) > 1e-7, log.p_mw < 0, set_backwards)
        lost = np.abs(log.p_mw) * log.column("loss_percent", 0.0) / 100
        lost += log.on * log.column("loss_mw", 0.0)
        np.add.at(injection, log.buses[0], -log.p_mw - backwards * lost)
        np.add.at(injection, log.buses[1], log.p_mw - ~backwards * lost)
    slot = shed.integers("slot")
    shed.refuse((slot < 0) | (slot >= slots), "slot", "the slot was not dispatched. Drop the row.")
    np.add.at(injection, (bus_rows(net, shed, "bus"), slot), shed.finite("p_mw"))
    return injection


@cache
def _empty_net() -> pandapowerNet:
    return create_empty_network(add_stdtypes=False)


def _solve(net: pandapowerNet, injection: Floats, slack_rows: Ints) -> pandapowerNet:
    """A solved net with one copy of the grid per column of `injection`."""
    count = injection.shape[1]
    copies = pandapowerNet({key: _own(value) for key, value in _empty_net().items()})
    copies.update(sn_mva=net.sn_mva, f_hz=net.f_hz)
    if "trafo_characteristic_table" in net:
        copies["trafo_characteristic_table"] = net.trafo_characteristic_table.copy()

    def repeated(name: str, **pointers: tuple[Ints, Ints | int]) -> pd.DataFrame:
        """The table once per copy. A pointer is row positions and the size of their table."""
        frame = net[name].iloc[np.tile(np.arange(len(net[name])), count)].reset_index(drop=True)
        for column, (rows, size) in pointers.items():
            frame[column] = (rows + size * np.arange(count)[:, None]).ravel()
        return frame

    size = len(net.bus)
    copies["bus"] = repeated("bus")
    for name, sides in SIDES.items():
        if len(table := Table.of(net, name)):
            ends = {f"{side}_bus": (bus_rows(net, table, f"{side}_bus"), size) for side in sides}
            copies[name] = repeated(name, **ends)
    if len(switches := Table.of(net, "switch")):
        far, sizes = np.zeros((2, len(switches)), dtype=np.int64)
        for code, name in _SWITCHED.items():
            mine = switches.cells("et") == code
            far[mine] = Table.of(net, name).positions(switches.integers("element")[mine])
            sizes[mine] = len(net[name])
        switches.refuse(far < 0, "element", "there is no such element. Drop the switch.")
        near = bus_rows(net, switches, "bus")
        copies["switch"] = repeated("switch", bus=(near, size), element=(far, sizes))
    slacks = (slack_rows + size * np.arange(count)[:, None]).ravel()
    copies["ext_grid"] = pd.DataFrame(
        {"bus": slacks, "vm_pu": 1.0, "va_degree": 0.0, "slack_weight": 1.0, "in_service": True}
    )
    infeed = {"bus": np.arange(injection.size), "p_mw": injection.T.ravel(), "q_mvar": 0.0}
    copies["sgen"] = pd.DataFrame(infeed | {"scaling": 1.0, "in_service": True})
    quiet_rundcpp(copies)
    return copies


def _own(value: object) -> object:
    return value.copy() if isinstance(value, pd.DataFrame | dict) else value

"""The units that may be switched, and the reserve."""

from zlib import crc32

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.grid.elements import Elements
from pp_vgsp.network import Label
from pp_vgsp.switching import Switching
from pp_vgsp.system import Reserve, Units
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.commitment import Switchable, Terms
from pp_vgsp.tables.horizon import Horizon
from pp_vgsp.tables.links import GENERATORS
from pp_vgsp.tables.reserve import read_reserve


def read_switching(
    net: pandapowerNet,
    switchable: Switchable,
    elements: dict[str, Elements],
    units: Units,
    horizon: Horizon,
) -> Switching | None:
    table, labels = switchable.table, switchable.labels
    if not labels:
        return None
    terms = Terms(*np.array(switchable.terms).T)
    on, dispatched = np.zeros((len(labels), horizon.slots), dtype=bool), np.ones(len(labels), bool)
    for name in {name for name, _ in labels}:
        kind, mine = elements[name], np.flatnonzero([each == name for each, _ in labels])
        rows = kind.table.positions(np.array([labels[at][1] for at in mine]))
        on[mine], dispatched[mine] = kind.committed[rows], kind.controllable[rows] | (name == "gen")
    problem = "the element is not dispatched. Set controllable=True, or drop this row."
    table.refuse(~dispatched, "element", problem)
    position = {label: at for at, label in enumerate(units.labels)}
    unit = np.array([position.get(label, -1) for label in labels], dtype=np.int64)
    least = np.min(units.p_min, axis=1, where=units.on, initial=np.inf)
    switchable.refuse_levels_below(
        np.append(np.where(np.isinf(least), np.nan, least), np.nan)[unit]
    )

    start, stop = (
        np.where(np.isnan(given), _of_case(net, labels, column), given)
        for given, column in (
            (terms.startup_cost, "startup_eur"),
            (terms.shutdown_cost, "shutdown_eur"),
        )
    )
    width = max(1, *map(len, switchable.start_costs))
    after, cost = np.zeros((len(labels), width)), start[:, None].repeat(width, axis=1)
    for at, steps in enumerate(switchable.start_costs):
        if len(steps):
            after[at], cost[at] = np.pad(steps, ((0, width - len(steps)), (0, 0)), "edge").T
            after[at, cost[at] == cost[at, 0]] = 0.0
    return Switching(
        labels=tuple(labels),
        key=np.array([crc32(key.encode()) for key in table.texts("key")], dtype=np.int64),
        unit=unit,
        on=on,
        slot_minutes=horizon.slot_minutes,
        min_up=np.asarray(terms.min_up_minutes),
        min_down=np.asarray(terms.min_down_minutes),
        must_run=np.asarray(terms.must_run) == 1,
        initial_minutes=np.asarray(terms.initial_minutes),
        start_after=after,
        start_cost=cost,
        stop_cost=stop,
    )


def _of_case(net: pandapowerNet, labels: list[Label], column: str) -> Floats:
    """A column of the elements' own costs, as `from_mpc` fills it."""
    found: dict[Label, float] = {}
    for table in (Table.of(net, "poly_cost"), Table.of(net, "pwl_cost")):
        if column in table.frame:
            owners = list(zip(table.texts("et"), table.integers("element").tolist(), strict=True))
            active = np.array([kind != "q" for kind in table.texts("power_type")], dtype=bool)
            wanted = set(labels)
            used = active & np.array([owner in wanted for owner in owners], dtype=bool)
            cost = table.finite(column, 0.0, used)
            table.refuse(used & (cost < 0), column, "the cost cannot be negative. Enter 0 or more.")
            found |= {owners[row]: cost[row] for row in np.flatnonzero(used)}
    return np.array([found.get(label, 0.0) for label in labels])


def read_reserves(
    net: pandapowerNet,
    switchable: Switchable,
    elements: dict[str, Elements],
    units: Units,
    horizon: Horizon,
) -> Reserve | None:
    amounts = read_reserve(net, horizon)
    if not amounts.any():
        return None
    sgen = elements["sgen"]
    by_weather = set(sgen.labels(sgen.has_profile("max_p_mw"))) - set(switchable.labels)
    holders = [label[0] in GENERATORS and label not in by_weather for label in units.labels]
    return Reserve(amounts[0], amounts[1], np.array(holders, dtype=bool))

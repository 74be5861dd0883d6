"""What is dispatched without a level: generators, grids, loads, DC lines and curtailment."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pp_vgsp.arrays import Bools, Floats, Ints
from pp_vgsp.grid.dclines import DcLines
from pp_vgsp.grid.elements import Elements
from pp_vgsp.network import Label
from pp_vgsp.switching import allowed_moves, nearest_to_zero
from pp_vgsp.system import Sources, Units
from pp_vgsp.tables.commitment import Terms
from pp_vgsp.tables.horizon import Horizon
from pp_vgsp.tables.ramp import Ramp


@dataclass(frozen=True, eq=False)
class Block:
    """Units of one kind. Limits are in the table's sign, and hold while a unit is on."""

    labels: list[Label]
    sign: Floats
    node: Ints  # where the output goes in; for a DC line, where it arrives
    gain: Floats  # MW at `node` per MW of output
    sender: Ints  # where a DC line draws its power; -1 for other units
    on: Bools
    low: Floats
    high: Floats


def element_block(elements: Elements, rows: Bools) -> Block:
    """A gen that is not controllable is a unit with equal limits, so that its cost counts."""
    low, high = elements.limits(rows & elements.controllable)
    pinned = rows & ~elements.controllable
    if pinned.any():
        low[pinned] = high[pinned] = elements.given_power(pinned)[pinned]
    ones = np.ones(rows.sum())
    return Block(
        elements.labels(rows),
        elements.sign * ones,
        elements.node[rows],
        ones,
        np.full(len(ones), -1),
        elements.on[rows],
        low[rows],
        high[rows],
    )


def dcline_block(lines: DcLines) -> Block:
    return Block(
        lines.labels,
        lines.direction,
        lines.receiver,
        lines.efficiency,
        lines.sender,
        lines.on,
        lines.low,
        lines.high,
    )


def curtailment_block(sources: Sources, curtailed: Ints) -> Block:
    shape, ones = (len(curtailed), sources.band.slots), np.ones(len(curtailed))
    return Block(
        [("curtailment", index) for index in sources.index[curtailed].tolist()],
        ones,
        sources.node[curtailed],
        ones,
        np.full(len(ones), -1),
        np.ones(shape, dtype=bool),
        np.full(shape, -np.inf),
        np.zeros(shape),
    )


def join_units(
    blocks: list[Block],
    curtailed: Ints,
    ramps: dict[Label, Ramp],
    switched: dict[Label, Terms],
    horizon: Horizon,
    node_count: int,
) -> Units:
    """The blocks as one set of units. The last block curtails the sources at `curtailed`."""
    labels = tuple(label for block in blocks for label in block.labels)
    sign, node, gain, sender, on, low, high = (
        np.concatenate([getattr(block, field) for block in blocks])
        for field in ("sign", "node", "gain", "sender", "on", "low", "high")
    )
    drawn = sign < 0
    low[drawn], high[drawn] = -high[drawn], -low[drawn]
    rates = np.array([ramps.get(label, Ramp()) for label in labels]).reshape(-1, 3)
    rates[drawn] = rates[drawn][:, [1, 0, 2]] * [1, 1, -1]
    steps, initial = rates[:, :2] * horizon.slot_minutes, rates[:, 2]
    minutes, levels = np.full(len(labels), np.nan), np.full((len(labels), 2), np.nan)
    for at, label in enumerate(labels if switched else ()):
        if terms := switched.get(label):
            minutes[at], levels[at] = (
                terms.initial_minutes,
                (terms.startup_p_mw, terms.shutdown_p_mw),
            )
    initial[minutes < 0] = 0.0
    was_on = np.column_stack([(initial != 0) | (minutes > 0), on[:, :-1]])
    nearest = nearest_to_zero(low, high)
    nearest_before = np.column_stack([nearest[:, 0], nearest[:, :-1]])
    ramp_up, ramp_down = allowed_moves(steps, levels, was_on, on, nearest_before, nearest)
    ramp_up[np.isnan(initial), 0] = ramp_down[np.isnan(initial), 0] = np.inf

    links = np.flatnonzero(sender >= 0)
    entries = np.concatenate([gain, -np.ones(len(links))])
    places = np.concatenate([node, sender[links]]), np.concatenate([np.arange(len(node)), links])
    return Units(
        labels=labels,
        sign=sign,
        node=np.where(sender >= 0, -1, node),
        injection=sparse.csc_array((entries, places), shape=(node_count, len(labels))),
        on=on,
        p_min=np.where(on, low, 0.0) + 0.0,  # adding zero turns -0.0 into 0.0
        p_max=np.where(on, high, 0.0) + 0.0,
        ramp_up=ramp_up,
        ramp_down=ramp_down,
        rate=steps,
        levels=levels,
        initial=initial + 0.0,
        curtails=np.concatenate([np.full(len(labels) - len(curtailed), -1), curtailed]),
    )


def with_real_starts(units: Units, slot: int, was_on: Bools) -> Units:
    """The ramps into `slot` by what was really on before it, which an edit may have changed."""
    changed = was_on != units.on[:, slot - 1]
    if not changed.any():
        return units
    nearest = nearest_to_zero(units.p_min, units.p_max)
    now = slice(slot, slot + 1)
    real = allowed_moves(
        units.rate,
        units.levels,
        was_on[:, None],
        units.on[:, now],
        nearest[:, slot - 1 : slot],
        nearest[:, now],
    )
    up, down = units.ramp_up.copy(), units.ramp_down.copy()
    up[changed, now], down[changed, now] = (each[changed] for each in real)
    return replace(units, ramp_up=up, ramp_down=down)

"""Storage whose level is tracked."""

from dataclasses import replace

import numpy as np

from pp_vgsp.arrays import Bools
from pp_vgsp.grid.elements import Elements
from pp_vgsp.grid.units import Block
from pp_vgsp.system import Stores
from pp_vgsp.tables.horizon import Horizon
from pp_vgsp.tables.storage import StoreTerms, read_levels
from pp_vgsp.theory.band import TOLERANCE_MW


def level_rows(
    storage: Elements, terms: dict[int, StoreTerms], slots: int, has_horizon: bool
) -> tuple[Bools, Bools]:
    """The stores whose level is tracked, and those whose level only bounds one slot's power.

    Robust stores are tracked, and with a horizon plain ones too, which would else never run empty.
    In a single slot a plain store may lack a level, or be unable to stand idle, as in `rundcopp`.
    """
    dispatched = storage.active & storage.controllable
    robust = dispatched & np.isin(storage.table.index, list(terms))
    given = dispatched & has_horizon
    for column in ("soc_percent", "max_e_mwh"):
        known = np.isfinite(storage.table.numbers(column, np.nan))
        given &= known
        storage.table.refuse(
            dispatched & ~known & (slots > 1),
            column,
            "a controllable store needs this value over a horizon of several slots. Enter it, or "
            "set controllable=False.",
        )
    low, high = storage.limits(given)
    must_run = given & ~robust & (slots == 1) & ((low > 0) | (high < 0))[:, 0]
    return robust | (given & ~must_run), must_run


def within_levels(
    block: Block, storage: Elements, rows: Bools, bounded: Bools, horizon: Horizon
) -> Block:
    """The block of the stores in `rows`, with the `bounded` ones kept from emptying or spilling."""
    if not bounded.any():
        return block
    most, least, soc = read_levels(storage.table, bounded)
    emptying, filling = (np.array([least, most]) - soc * most)[:, :, None] / horizon.slot_hours
    low, high = storage.limits(bounded)
    low[bounded], high[bounded] = np.fmax(low, emptying)[bounded], np.fmin(high, filling)[bounded]
    storage.table.refuse(
        bounded & (low > high + TOLERANCE_MW)[:, 0],
        "soc_percent",
        "the store cannot run at its least power for the whole slot from this level. Correct the "
        "level, or let its power limits include 0.",
    )
    return replace(block, low=np.minimum(low, high)[rows], high=high[rows])


def read_stores(
    storage: Elements,
    rows: Bools,
    terms: dict[int, StoreTerms],
    horizon: Horizon,
) -> Stores:
    most, least, soc = (values[rows] for values in read_levels(storage.table, rows))
    low, high = storage.limits(rows)
    running = storage.on & rows[:, None]
    problem = "a store must be able to stand idle. Let its power limits include 0."
    storage.table.refuse(running & (low > 0), "min_p_mw", problem)
    storage.table.refuse(running & (high < 0), "max_p_mw", problem)
    labels = storage.labels(rows)
    given = np.array([terms.get(index, StoreTerms()) for _, index in labels]).reshape(-1, 6)
    charging, discharging, final_percent, final_value, loss, _ = given.T
    # Without a power limit, a slot can still do no more than fill or empty the store.
    whole = (most / horizon.slot_hours)[:, None]
    charge = np.where(np.isinf(high[rows]), whole / charging[:, None], high[rows])
    discharge = np.where(np.isinf(low[rows]), whole, -low[rows])
    return Stores(
        labels=tuple(labels),
        node=storage.node[rows],
        p_min=np.where(running[rows], -charge, 0.0) + 0.0,
        p_max=np.where(running[rows], discharge, 0.0) + 0.0,
        max_e_mwh=most,
        min_e_mwh=least,
        initial_soc=np.clip(soc, least / np.where(most > 0, most, np.inf), 1.0),
        final_soc=final_percent / 100 * (np.nan if horizon.goes_on else 1.0),
        final_value=final_value,
        charge_efficiency=charging,
        discharge_efficiency=discharging,
        leak=running[rows] * (1 - (1 - loss[:, None] / 100) ** horizon.slot_hours),
    )

"""Storage whose level is tracked."""

import numpy as np

from pp_vgsp.arrays import Bools
from pp_vgsp.grid.elements import Elements
from pp_vgsp.system import Stores
from pp_vgsp.tables.horizon import Horizon
from pp_vgsp.tables.storage import StoreTerms, read_levels


def tracked_rows(storage: Elements, terms: dict[int, StoreTerms], slots: int) -> Bools:
    """Robust stores, and over several slots plain ones too, which would else never run empty."""
    dispatched = storage.active & storage.controllable
    robust = np.isin(storage.table.index, list(terms))
    if slots == 1:
        return dispatched & robust
    for column in ("soc_percent", "max_e_mwh"):
        storage.table.refuse(
            dispatched & ~np.isfinite(storage.table.numbers(column, np.nan)),
            column,
            "a controllable store needs this value over a horizon of several slots. Enter it, or "
            "set controllable=False.",
        )
    return dispatched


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
    given = np.array([terms.get(index, StoreTerms()) for _, index in labels]).reshape(-1, 4)
    charging, discharging, final_percent, final_value = given.T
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
        initial_soc=np.clip(soc, least / most, 1.0),
        final_soc=final_percent / 100,
        final_value=final_value,
        charge_efficiency=charging,
        discharge_efficiency=discharging,
    )

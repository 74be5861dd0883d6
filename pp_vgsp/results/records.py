"""The history tables, and reading them back."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.errors import InputError
from pp_vgsp.results.roster import present_indices
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.growing import rows_between
from pp_vgsp.tables.progress import SLOT

DISPATCH = "res_vgsp_dispatch"
BRANCH = "res_vgsp_branch"
IMBALANCE = "res_vgsp_imbalance"
VIOLATION = "res_vgsp_violation"
PRICE = "res_vgsp_price"
ALERT = "res_vgsp_alert"
OUTAGE_BRANCH = "res_vgsp_outage_branch"
PICK_UP = "res_vgsp_pick_up"

_ELEMENT: dict[str, type] = {
    "slot": np.int64,
    "element_type": object,
    "element": np.int64,
    "p_mw": float,
}
_OUTAGE: dict[str, type] = {"outage_type": object, "outage": np.int64}
COLUMNS: dict[str, dict[str, type]] = {
    DISPATCH: _ELEMENT | {"soc_percent": float, "curtailed_mw": float},
    SLOT: {
        "slot": np.int64,
        "cost": float,
        "guaranteed": bool,
        "imbalance_mw": float,
        "overload_mw": float,
        "curtailed_mwh": float,
        "in_set": bool,
        "decided_by": object,
        "solver": object,
        "ramp_excess_mw": float,
        "guaranteed_until": np.int64,
    },
    BRANCH: _ELEMENT | {"loading_percent": float},
    OUTAGE_BRANCH: _ELEMENT | {"loading_percent": float} | _OUTAGE,
    PICK_UP: _ELEMENT | _OUTAGE,
    PRICE: {"slot": np.int64, "bus": np.int64, "price_per_mwh": float},
    ALERT: {"slot": np.int64, "trouble_slot": np.int64, "cause": object},
    IMBALANCE: {"slot": np.int64, "bus": np.int64, "p_mw": float},
    VIOLATION: {"slot": np.int64, "check": object, "element_type": object, "element": np.int64}
    | dict.fromkeys(("value", "limit", "excess"), float),
}


def empty_table(name: str) -> pd.DataFrame:
    return pd.DataFrame({column: np.empty(0, kind) for column, kind in COLUMNS[name].items()})


def violation_table(violations: Iterable[tuple]) -> pd.DataFrame:
    rows = sorted(violations, key=lambda row: row[:4])
    return pd.DataFrame(rows, columns=list(COLUMNS[VIOLATION])).astype(COLUMNS[VIOLATION])


def rows_in_slot(net: pandapowerNet, name: str, slot: int) -> Table:
    return rows_between(Table.of(net, name), slot, slot + 1)


def unknown_element(rows: Table, position: int | np.integer) -> InputError:
    label = f"{rows.cells('element_type')[position]} {rows.cells('element')[position]}"
    return rows.error(
        position,
        "element",
        f"{label} has been dropped, replaced, moved or renumbered since it was dispatched, or its "
        "bus has. Undo that, and take an element out of service instead of dropping it. For a "
        "new day, call run_vgsp_ra on a copy of the net.",
    )


def with_present_indices(net: pandapowerNet, rows: Table) -> pd.DataFrame:
    """Rows of res_vgsp_dispatch or res_vgsp_branch, checked, under their elements' indices now."""
    if not len(rows):
        return empty_table(rows.name)
    element = present_indices(net, rows)
    for position in np.flatnonzero(element < 0):
        raise unknown_element(rows, position)
    columns = {
        "slot": rows.integers("slot"),
        "element_type": rows.cells("element_type"),
        "element": element,
        "p_mw": rows.finite("p_mw"),
    }
    others = {name: rows.numbers(name) for name in COLUMNS[rows.name] if name not in columns}
    frame = pd.DataFrame(columns | others)
    again = frame.duplicated(["slot", "element_type", "element"]).to_numpy()
    rows.refuse(again, "element", "the element has two rows for this slot. Drop one.")
    return frame

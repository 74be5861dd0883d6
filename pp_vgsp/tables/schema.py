"""The plugin's input tables and their format version."""

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.errors import InputError
from pp_vgsp.tables.cells import Table

FORMAT_VERSION = 2
FORMAT = "vgsp_format"  # a row per table that has been filled, so that its loss shows
HORIZON = "vgsp_horizon"
LINK = "vgsp_link"
RAMP = "vgsp_ramp"
PROFILE = "vgsp_profile"
STORAGE = "vgsp_storage"
UNCERTAINTY = "vgsp_uncertainty"
BAND = "vgsp_band"
GROUP = "vgsp_group"
GROUP_BAND = "vgsp_group_band"
COMMITMENT = "vgsp_commitment"
STARTUP_COST = "vgsp_startup_cost"
RESERVE = "vgsp_reserve"
CONTINGENCY = "vgsp_contingency"
LINKED_TABLES = (RAMP, PROFILE, STORAGE, UNCERTAINTY, BAND, COMMITMENT, STARTUP_COST, CONTINGENCY)
EARLIER_RATE = "earlier_change_mw_per_min"
# The tables of format 1, each with the columns that it lacked. A release that knows only those
# refuses a net that uses any other, instead of ignoring it.
_FORMAT_1 = dict.fromkeys((LINK, RAMP, PROFILE, UNCERTAINTY, BAND), tuple[str, ...]()) | {
    HORIZON: ("window_slots",),
    STORAGE: ("standing_loss_percent_per_hour", "wear_cost_per_mwh"),
}


def check_format(net: pandapowerNet) -> None:
    """Refuse a net that a newer release wrote, or that has lost one of the plugin's tables."""
    formats = Table.of(net, FORMAT)
    versions = formats.integers("version")
    formats.refuse(
        versions > FORMAT_VERSION,
        "version",
        f"format version {versions.max(initial=0)} is newer than version {FORMAT_VERSION}, "
        "which this release reads. Upgrade pp_vgsp.",
    )
    for position, name in enumerate(formats.texts("table")):
        if not isinstance(net.get(name), pd.DataFrame):
            raise formats.error(
                position,
                "table",
                f"net.{name} has been lost. Restore it, or drop this row if you removed or "
                "emptied that table on purpose.",
            )


def store_table(net: pandapowerNet, name: str, frame: pd.DataFrame) -> None:
    """Put `frame` in the net. An empty one is not listed, because Excel files leave it out."""
    net[name], formats = frame, Table.of(net, FORMAT)
    listed = dict(zip(formats.texts("table"), formats.integers("version").tolist(), strict=True))
    wanted = {table: version for table, version in listed.items() if table != name}
    if len(frame):
        wanted[name] = 1 if _fits_format_1(Table(name, frame)) else FORMAT_VERSION
    if wanted != listed:
        net[FORMAT] = pd.DataFrame(sorted(wanted.items()), columns=["table", "version"])


def _fits_format_1(table: Table) -> bool:
    later = _FORMAT_1.get(table.name)
    if later is None or not np.isnan(table.numbers(EARLIER_RATE, np.nan)).all():
        return False
    return not any(table.numbers(column, 0.0).any() for column in later)


def joined(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """`new` below `old`, which keeps its index."""
    first = int(old.index.max()) + 1 if len(old) else 0
    new = new.set_axis(pd.RangeIndex(first, first + len(new)))
    if not len(old) or not len(new):
        return old if len(old) else new
    # A file gives an empty text column back as floats.
    texts = [name for name in new if name in old and new[name].dtype == object != old[name].dtype]
    return pd.concat([old.astype(dict.fromkeys(texts, object)) if texts else old, new])


def rows_without(net: pandapowerNet, name: str, keys: list[str]) -> pd.DataFrame:
    """The rows of a linked table that belong to other elements than those with `keys`."""
    table = Table.of(net, name)
    if len(table) and "key" not in table.frame:
        raise InputError(f"net.{name} has no column key. Restore it, or delete the table.")
    return table.frame[~table.frame["key"].isin(keys)] if len(table) else table.frame

"""The results on outages, read back for showing them."""

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.results.records import COLUMNS, OUTAGE_BRANCH, unknown_element
from pp_vgsp.results.roster import present_indices
from pp_vgsp.tables.cells import Table


def with_present_outages(net: pandapowerNet, rows: Table) -> Table:
    """History rows that name an element and an outage, with both under their indices now."""
    if not len(rows):
        return rows
    indices = {}
    for kind, index in (("element_type", "element"), ("outage_type", "outage")):
        labels = {"element_type": rows.cells(kind), "element": rows.integers(index)}
        renamed = Table(rows.name, rows.frame.assign(**labels))
        indices[index] = present_indices(net, renamed)
        for position in np.flatnonzero(indices[index] < 0):
            raise unknown_element(renamed, position)
    return Table(rows.name, rows.frame.assign(**indices))


def worst_per_branch(rows: pd.DataFrame) -> pd.DataFrame:
    """A row per rated branch, for its worst slot and outage, the most loaded first."""
    rows = rows.reindex(columns=list(COLUMNS[OUTAGE_BRANCH])).dropna(subset="loading_percent")
    rows = rows.sort_values("loading_percent", ascending=False, kind="stable")
    return rows.drop_duplicates(["element_type", "element"]).reset_index(drop=True)


def worst_in_history(net: pandapowerNet) -> pd.DataFrame:
    return worst_per_branch(with_present_outages(net, Table.of(net, OUTAGE_BRANCH)).frame)

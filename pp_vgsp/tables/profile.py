"""net.vgsp_profile: columns of the standard tables that vary from slot to slot."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.errors import InputError
from pp_vgsp.tables.arguments import known_elements
from pp_vgsp.tables.cells import Table, listed
from pp_vgsp.tables.horizon import read_horizon
from pp_vgsp.tables.links import GENERATORS, KEYED_TYPES, Links, link_columns
from pp_vgsp.tables.per_slot import rows_per_slot, slot_column, values_per_slot
from pp_vgsp.tables.schema import PROFILE, UNCERTAINTY, joined, store_table

PRICE = "cp1_eur_per_mw"
DISPATCHED_TYPES = (*GENERATORS, "load", "storage", "dcline")
TYPES_BY_COLUMN = {
    "p_mw": ("gen", "sgen", "load", "storage"),
    "in_service": KEYED_TYPES,
    "min_p_mw": DISPATCHED_TYPES,
    "max_p_mw": DISPATCHED_TYPES,
    PRICE: DISPATCHED_TYPES,
}


class Profile(NamedTuple):
    """The profiles of one column of one table."""

    elements: Ints
    values: Floats  # elements x slots


Profiles = dict[tuple[str, str], Profile]  # by element type and column


def set_profile(
    net: pandapowerNet, element_type: str, index: ArrayLike, column: str, values: ArrayLike | None
) -> None:
    """Give `column` of one element or many a value per slot, in place of any earlier profile.

    `values` is a number, one value per slot, or a DataFrame with a row per slot and the elements'
    indices as columns. None removes the profile.
    """
    _refuse_constant_column(element_type, column)
    elements = known_elements(net, element_type, index, KEYED_TYPES, PROFILE)
    links = Links(net)
    keys = links.keys_for(element_type, elements)
    table = Table.of(net, PROFILE)
    kept = table.frame
    replaced = np.flatnonzero(pd.Index(table.cells("key"), dtype=object).isin(keys))
    if len(replaced):
        replaced = replaced[table.cells("column")[replaced] == column]
        kept = kept.iloc[np.delete(np.arange(len(kept)), replaced)]
    if values is None:
        if len(replaced):
            store_table(net, PROFILE, kept)
        return
    where = f"net.{PROFILE}, {column} of {element_type}"
    array = values_per_slot(values, elements, read_horizon(net).slots, where)
    if column == "in_service" and not np.isin(array, (0, 1)).all():
        raise InputError(f"{where}: every value must be True or False.")
    if column != "p_mw" and set(keys) & set(Table.of(net, UNCERTAINTY).texts("key")):
        raise InputError(
            f"{where}: an uncertain element takes no {column} profile. Change its bounds instead."
        )
    rows = link_columns(element_type, elements, keys, each=array.shape[1])
    rows = rows.assign(column=column, slot=slot_column(*array.shape), value=array.ravel())
    frame = joined(kept, rows)
    links.attach(element_type, elements, keys)
    store_table(net, PROFILE, frame)


def read_profiles(net: pandapowerNet, links: Links, slots: int) -> Profiles:
    table = Table.of(net, PROFILE)
    if not len(table):
        return {}
    owners, owner_of_row = links.resolve(table)
    column_of_row, columns = pd.factorize(table.cells("column"), use_na_sentinel=False)
    series, pairs = pd.factorize(owner_of_row * len(columns) + column_of_row)
    names = [
        (*owners[pair // len(columns)], columns[pair % len(columns)]) for pair in pairs.tolist()
    ]
    members: dict[tuple[str, str], list[int]] = {}
    for position, (element_type, _, column) in enumerate(names):
        members.setdefault((element_type, column), []).append(position)
    for element_type, column in members:
        _refuse_constant_column(element_type, column)

    value = table.finite("value")
    is_flag = (columns == "in_service")[column_of_row]
    table.refuse(is_flag & (value != 0) & (value != 1), "value", "in_service must be 1 or 0.")
    rows = rows_per_slot(table, series, slots, lambda at: "{2} of {0} {1}".format(*names[at]))
    elements = np.array([name[1] for name in names])
    return {kind: Profile(elements[at], value[rows[at]]) for kind, at in members.items()}


def _refuse_constant_column(element_type: str, column: str) -> None:
    possible = [name for name, types in TYPES_BY_COLUMN.items() if element_type in types]
    if column not in possible:
        remedy = (
            f"Use one of {listed(possible)}."
            if possible
            else f"Profiles are for {listed(KEYED_TYPES, most=12)}; the branches stay as they are."
        )
        raise InputError(
            f"net.{PROFILE}: column {column!r} of {element_type!r} cannot vary by slot. {remedy}"
        )

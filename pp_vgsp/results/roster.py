"""net.vgsp_roster: which elements the indices in the dispatch history stood for.

Dispatch leaves the standard tables alone, so an element without a key cannot be followed through
a renumbering. The roster keeps enough of it to notice one. A new block of rows begins at each
slot before which the elements changed.
"""

from collections import Counter
from typing import NamedTuple
from zlib import crc32

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Ints
from pp_vgsp.network import Label
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.links import KEY, KEYED_TYPES
from pp_vgsp.tables.schema import joined

ROSTER = "vgsp_roster"
_PLACES = dict.fromkeys(KEYED_TYPES, ("bus", "bus")) | {
    "dcline": ("from_bus", "to_bus"),
    "line": ("from_bus", "to_bus"),
    "impedance": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "lv_bus"),
    "switch": ("bus", "element"),
}
_TRAITS = (
    "p_mw",
    "min_p_mw",
    "max_p_mw",
    "max_e_mwh",
    "soc_percent",
    "ps_mw",
    "pn_mech_mw",
    "length_km",
    "x_ohm_per_km",
    "max_i_ka",
    "sn_mva",
    "vk_percent",
    "xft_pu",
    "z_ohm",
)


class Member(NamedTuple):
    element_type: str
    element: int
    key: str
    bus: int
    far_bus: int
    traits: int  # a checksum of its name and size

    @property
    def label(self) -> Label:
        return self.element_type, self.element

    @property
    def place(self) -> tuple[str, int, int]:
        return self.element_type, self.bus, self.far_bus


def record_roster(net: pandapowerNet, slot: int) -> pd.DataFrame:
    """The roster, with a block from `slot` on if the elements are not those of the last block."""
    table, present = Table.of(net, ROSTER), _present(net)
    if len(table):
        first_slot = table.integers("first_slot")
        recorded = _recorded(Table(ROSTER, table.frame[first_slot == first_slot.max()]))
        if recorded == present:
            return table.frame
        old, new = _members(recorded), _members(present)
        same = [member[:5] for member in old] == [member[:5] for member in new]
        if same and len(_follow(old, new)) == len(new):
            return table.frame
    block = pd.DataFrame(dict(zip(Member._fields, present, strict=True))).assign(first_slot=slot)
    return joined(table.frame, block)


def present_indices(net: pandapowerNet, rows: Table) -> Ints:
    """The present index of each history row's element; -1 where it cannot be told."""
    table, present = Table.of(net, ROSTER), _present(net)
    first_slot = table.integers("first_slot")
    starts = np.unique(first_slot)
    block_of_row = np.searchsorted(starts, rows.integers("slot"), side="right") - 1
    types, elements = rows.cells("element_type"), rows.integers("element")
    found = np.full(len(rows), -1)
    for block in np.unique(block_of_row[block_of_row >= 0]):
        recorded = _recorded(Table(ROSTER, table.frame[first_slot == starts[block]]))
        if recorded == present:
            now = dict(zip(zip(*present[:2], strict=True), present[1], strict=True))
        else:
            now = _follow(_members(recorded), _members(present))
        mine = block_of_row == block
        labels = zip(types[mine].tolist(), elements[mine].tolist(), strict=True)
        found[mine] = [now.get(label, -1) for label in labels]
    return found


def _present(net: pandapowerNet) -> list[list]:
    """A list per field of `Member`. Every real-time call compares these, and rarely needs more."""
    fields: list[list] = [[] for _ in Member._fields]
    for name, ends in sorted(_PLACES.items()):
        table = Table.of_elements(net, name)
        if not len(table):
            continue
        size = np.zeros(len(table))
        for weight, column in enumerate(_TRAITS, start=2):
            if column in table.frame:
                values = table.numbers(column)
                size += np.where(np.abs(values) < 1e9, values, 0.0) * np.sqrt(weight)
        names = [crc32(text.encode(errors="replace")) for text in table.texts("name")]
        traits = (np.round(size * 1e5).astype(np.int64) + names) % 2**32
        bus, far_bus = (table.integers(end).tolist() for end in ends)
        columns = table.index.tolist(), table.texts(KEY), bus, far_bus, traits.tolist()
        for field, column_values in zip(fields, ([name] * len(table), *columns), strict=True):
            field.extend(column_values)
    return fields


def _recorded(block: Table) -> list[list]:
    return [
        block.texts(name) if name in ("element_type", "key") else block.integers(name).tolist()
        for name in Member._fields
    ]


def _members(fields: list[list]) -> list[Member]:
    return sorted(map(Member._make, zip(*fields, strict=True)))


def _follow(recorded: list[Member], present: list[Member]) -> dict[Label, int]:
    """The present index of every recorded element that can be told for certain."""
    if recorded == present:
        return {member[:2]: member.element for member in present}
    holders = Counter(member.key for member in present)
    by_key = {member.key: member for member in present if member.key and holders[member.key] == 1}
    keyed = {old: by_key[old.key] for old in recorded if old.key in by_key}
    found = {old.label: new.element for old, new in keyed.items() if new[0] == old[0]}
    if any(new.place[1:] != old.place[1:] for old, new in keyed.items()):
        return found  # the buses may have been renumbered, and then a place proves nothing

    taken = set(keyed.values())
    free = {member.label: member for member in present if member not in taken}
    unkeyed = [old for old in recorded if not old.key]
    pairs = {
        old: free.pop(old.label)
        for old in unkeyed
        if old.label in free and free[old.label].place == old.place
    }
    # Where an element has gone, a twin at the same place may have moved up to its index.
    vacated = {old.place for old in recorded if old not in pairs and old not in keyed}
    newcomers = {(member.element_type, member.traits) for member in free.values()}
    changed = {old: new for old, new in pairs.items() if old.traits != new.traits}
    before = {(old.place, old.traits) for old in changed}
    after = {(new.place, new.traits) for new in changed.values()}
    for old, new in pairs.items():
        displaced = (old.element_type, old.traits) in newcomers
        swapped = (old.place, old.traits) in after and (new.place, new.traits) in before
        if old.place not in vacated and not (old in changed and (displaced or swapped)):
            found[old.label] = old.element
    return found

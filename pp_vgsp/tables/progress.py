"""How far dispatch has come."""

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Ints
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.growing import is_in_order

SLOT = "res_vgsp_slot"
# A copy of the last two slots of res_vgsp_dispatch, and of each store's last row. Files saved
# without results keep it, and dispatch needs no more to go on or to repeat its last slot.
RECENT = "vgsp_recent_dispatch"
# The next slot when a set was last updated. The bounds before it say nothing of those after it.
REVISION = "vgsp_revision"


def dispatched_slots(net: pandapowerNet) -> Ints:
    """The slots that res_vgsp_slot lists, in order."""
    table = Table.of(net, SLOT)
    slots = table.integers("slot")
    if is_in_order(table):
        return slots
    table.refuse(
        pd.Index(slots).duplicated(),
        "slot",
        "the slot is listed twice, as after merging two dispatched nets. Drop the rows of one of "
        "them, or restore a saved net.",
    )
    return np.sort(slots)


def next_slot(net: pandapowerNet) -> int:
    """The first slot not yet dispatched."""
    if len(slots := dispatched_slots(net)):
        return int(slots[-1]) + 1
    return int(Table.of(net, RECENT).integers("slot").max(initial=-1)) + 1


def note_revision(net: pandapowerNet) -> None:
    if slot := next_slot(net):
        net[REVISION] = pd.DataFrame({"slot": [slot]})


def revised_at(net: pandapowerNet) -> int:
    return min(int(Table.of(net, REVISION).integers("slot").max(initial=0)), next_slot(net))

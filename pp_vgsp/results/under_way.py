"""A day that is partly dispatched, and whose history a new assessment would erase."""

from pandapower import pandapowerNet

from pp_vgsp.errors import InputError
from pp_vgsp.tables.horizon import read_horizon
from pp_vgsp.tables.progress import next_slot
from pp_vgsp.warning import warn


def is_under_way(net: pandapowerNet, slots: int) -> bool:
    try:
        return 0 < next_slot(net) < slots
    except InputError:  # dispatch cannot go on from a damaged history
        return False


def warn_of_erasing(net: pandapowerNet) -> None:
    slots = read_horizon(net).slots
    if is_under_way(net, slots):
        warn(
            f"The day is partly dispatched, {next_slot(net)} of {slots} slots. This assessment "
            "erases that history and starts again from slot 0. To keep it, give remaining=True, "
            "or simply dispatch on: dispatch takes changed input into account."
        )

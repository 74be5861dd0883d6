"""Branches that pass their rating because nothing limits them. No verdict or audit sees these."""

from collections.abc import Collection, Iterable

import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.grid.names import Names
from pp_vgsp.grid.ratings import unlimited_branches
from pp_vgsp.grid.topology import read_topology
from pp_vgsp.network import Label
from pp_vgsp.results.records import BRANCH
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.growing import rows_between
from pp_vgsp.tables.horizon import read_horizon
from pp_vgsp.warning import warn

LOADING = "res_vgsp_loading"
_RATING_PERCENT = 100 + 1e-4  # beyond a solver's rounding


def overloads(loadings: Iterable[pd.DataFrame], among: Collection[Label]) -> dict[Label, float]:
    """The highest loading of each branch `among` those given that passes its rating."""
    found: dict[Label, float] = {}
    for frame in loadings:
        percent = Table(LOADING, frame).numbers("loading_percent", 0.0)
        over = Table(LOADING, frame[percent > _RATING_PERCENT])
        labels = zip(over.texts("element_type"), over.integers("element").tolist(), strict=True)
        for label, value in zip(labels, over.numbers("loading_percent").tolist(), strict=True):
            if label in among:
                found[label] = max(value, found.get(label, 0.0))
    return found


def describe_overloads(names: Names, found: dict[Label, float]) -> list[str]:
    """One sentence with its cure, unless there are none."""
    if not found:
        return []
    worst = sorted(found, key=found.__getitem__, reverse=True)
    tables = " and ".join(sorted({f"net.{name}" for name, _ in found}))
    return [
        f"Branches without a limit pass their rating, at up to {found[worst[0]]:,.0f} % loading: "
        f"{names.some(worst)}. Set max_loading_percent in {tables}, for example to 100, to keep "
        "them within it."
    ]


def warn_of_new_overloads(net: pandapowerNet, first_slot: int) -> None:
    """Of those from `first_slot` on, unless the plan or the last window has shown them already."""
    history = Table.of(net, BRANCH)
    new = rows_between(history, first_slot)
    if not (new.numbers("loading_percent", 0.0) > _RATING_PERCENT).any():
        return
    found = overloads([new.frame], unlimited_branches(net, read_topology(net).network))
    lately = rows_between(
        history, first_slot - (read_horizon(net).window_slots or first_slot), first_slot
    )
    known = overloads([lately.frame, Table.of(net, LOADING).frame], found)
    if news := {label: value for label, value in found.items() if label not in known}:
        warn(*describe_overloads(Names(net), news))

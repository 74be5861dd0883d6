"""A net's results, read once for showing them."""

from functools import cached_property
from typing import NoReturn

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Bools
from pp_vgsp.errors import InputError
from pp_vgsp.grid import read_system
from pp_vgsp.grid.names import Names
from pp_vgsp.grid.ratings import unlimited_branches
from pp_vgsp.network import Label
from pp_vgsp.results.assessed_input import is_as_assessed, is_as_dispatched
from pp_vgsp.results.cautions import Cautions, find_cautions
from pp_vgsp.results.commitment import RES_COMMITMENT
from pp_vgsp.results.overloads import LOADING
from pp_vgsp.results.records import BRANCH, DISPATCH, with_present_indices
from pp_vgsp.results.under_way import is_under_way
from pp_vgsp.tables import slot_times
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.progress import SLOT
from pp_vgsp.warning import warn

SUMMARY, SCHEDULE = "res_vgsp_ra", "res_vgsp_schedule"
WITNESS, DIAGNOSIS = "res_vgsp_witness", "res_vgsp_diagnosis"


class Study:
    """A view of a net that has not changed since the view was made."""

    def __init__(self, net: pandapowerNet) -> None:
        if not isinstance(net, pandapowerNet):
            raise InputError(f"Give a pandapower net, not a {type(net).__name__}.")
        self.net = net
        try:
            self.system = read_system(net)
        except InputError:
            if not self.lacks_commitment:
                raise
            self.system = read_system(net, all_on=True)  # every unit may still be off
        self.names = Names(net)
        self.times = slot_times(net)
        self.dispatched_slots = len(Table.of(net, SLOT))

    @property
    def is_committed(self) -> bool:
        """Whether the assessment is that of `run_vgsp_uc`."""
        return "cost_bound" in Table.of(self.net, SUMMARY).frame

    @property
    def lacks_commitment(self) -> bool:
        """Whether `run_vgsp_uc` found none."""
        return self.is_committed and not len(Table.of(self.net, RES_COMMITMENT))

    @cached_property
    def added(self) -> Bools:
        """What `keep=True` added, as switchable units x slots; nothing once it was edited."""
        switching, chosen = self.system.switching, Table.of(self.net, RES_COMMITMENT)
        assert switching is not None
        on, added = np.zeros((2, *switching.on.shape), dtype=bool)
        rows = {label: row for row, label in enumerate(switching.labels)}
        labels = zip(chosen.texts("element_type"), chosen.integers("element").tolist(), strict=True)
        row = np.array([rows.get(label, -1) for label in labels], dtype=np.int64)
        slot = chosen.integers("slot")
        if len(chosen) and (row >= 0).all() and np.isin(slot, range(self.system.slots)).all():
            on[row, slot], added[row, slot] = chosen.flags("in_service"), chosen.flags("added")
        return added & np.array_equal(on, switching.on)

    @cached_property
    def is_outdated(self) -> bool:
        """Whether the assessment was for earlier input, and dispatch has gone on with the present.

        It raises where the net has no results for its present input.
        """
        if not len(Table.of(self.net, SUMMARY)):
            self._refuse(
                "The net holds no assessment.",
                "Call run_vgsp_ra, and save the net with its results.",
                "Open a net that was saved with its results.",
            )
        if is_as_assessed(self.net, self.system):
            return False
        if not (self.dispatched_slots and is_as_dispatched(self.net, self.system)):
            self._refuse(
                "The net has changed since it was assessed, so its results no longer apply.",
                "Call run_vgsp_ra again.",
                "Dispatch the next slot on the new input, or undo the change.",
            )
        return True

    def assessed(self, name: str) -> pd.DataFrame:
        """A table of the assessment. One that was made for other input would mislead."""
        frame, outdated = Table.of(self.net, name).frame, self.is_outdated
        if not self._knows(frame):
            self._refuse(
                "The net has changed since it was assessed: its elements are no longer the same.",
                "Call run_vgsp_ra again.",
                "Undo the change to see the assessment.",
            )
        if outdated:
            warn("The input has changed in mid-day. This shows the assessment of earlier input.")
        return frame

    @cached_property
    def cautions(self) -> Cautions:
        """For the present input, with the loadings of its plan and of the dispatch."""
        loadings = [self.history(BRANCH)] if self.dispatched_slots else []
        if len(plan := Table.of(self.net, LOADING)) and is_as_assessed(self.net, self.system):
            loadings.append(plan.frame)
        return find_cautions(self.net, self.system, loadings)

    def _refuse(self, problem: str, remedy: str, remedy_in_mid_day: str) -> NoReturn:
        """A new assessment would erase a day that is under way, so it is not advised then."""
        under_way = is_under_way(self.net, self.system.slots)
        raise InputError(f"{problem} {remedy_in_mid_day if under_way else remedy}")

    def history(self, name: str) -> pd.DataFrame:
        return with_present_indices(self.net, Table.of(self.net, name))

    def powers(self, planned: bool) -> pd.DataFrame:
        """The dispatch so far; the plan where there is none, or where that is asked for."""
        return self._rows(DISPATCH, SCHEDULE, planned)

    def loadings(self, planned: bool) -> pd.DataFrame:
        """A row per rated branch, for its most loaded slot, the most loaded first."""
        rows = self._rows(BRANCH, LOADING, planned)
        rows = rows.reindex(columns=["element_type", "element", "slot", "loading_percent"]).dropna()
        rows = rows.sort_values("loading_percent", ascending=False, kind="stable")
        rows = rows.drop_duplicates(["element_type", "element"])
        # A MATPOWER branch without a limit has a stand-in for a rating, of which any flow is 0 %.
        unlimited = unlimited_branches(self.net, self.system.network)
        unrated = {label for label in unlimited if "case_row" in self.net[label[0]]}
        labels = zip(rows["element_type"], rows["element"], strict=True)
        return rows.loc[[label not in unrated for label in labels]]

    def shows_plan(self, planned: bool) -> bool:
        return planned or not self.dispatched_slots

    def per_slot(self, rows: pd.DataFrame, column: str) -> pd.DataFrame:
        """Slots of the horizon x (element type, index), NaN where there is no row."""
        wide = rows.pivot(index="slot", columns=["element_type", "element"], values=column)
        return wide.reindex(np.arange(self.system.slots)).astype(float)

    def when(self, slot: int) -> str:
        return str(slot) if self.times is None else f"{slot} ({self.times[slot]:%d %b %H:%M})"

    def _rows(self, dispatched: str, plan: str, planned: bool) -> pd.DataFrame:
        if not self.shows_plan(planned):
            return self.history(dispatched)
        if not len(self.assessed(SCHEDULE)):
            raise InputError(
                "Only a safe day has a plan to plot. Dispatch the day, or use plot_witness."
            )
        return self.assessed(plan)

    def _knows(self, frame: pd.DataFrame) -> bool:
        system = self.system
        if "uncertainty" in frame:
            return bool(frame["uncertainty"].isin(system.sources.index).all())
        if "element_type" not in frame:
            return True
        parts = (system.units, system.stores, system.sources, system.network)
        known: set[Label] = {label for part in parts for label in part.labels}
        return set(zip(frame["element_type"], frame["element"], strict=True)) <= known

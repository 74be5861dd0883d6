"""A net's results, read once for showing them."""

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.errors import InputError
from pp_vgsp.grid import read_system
from pp_vgsp.network import Label
from pp_vgsp.plots.names import Names
from pp_vgsp.results.records import BRANCH, DISPATCH, SLOT, with_present_indices
from pp_vgsp.results.state import read_state
from pp_vgsp.state import fingerprint, same
from pp_vgsp.tables import slot_times
from pp_vgsp.tables.cells import Table

SCHEDULE, LOADING = "res_vgsp_schedule", "res_vgsp_loading"
WITNESS, DIAGNOSIS = "res_vgsp_witness", "res_vgsp_diagnosis"


class Study:
    """A view of a net that has not changed since the view was made."""

    def __init__(self, net: pandapowerNet) -> None:
        if not isinstance(net, pandapowerNet):
            raise InputError(f"Give a pandapower net, not a {type(net).__name__}.")
        self.net = net
        self.system = read_system(net)
        self.names = Names(net)
        self.times = slot_times(net)
        self.dispatched_slots = len(Table.of(net, SLOT))

    def assessed(self, name: str) -> pd.DataFrame:
        """A table of the assessment. One that was made for other input would mislead."""
        if not len(Table.of(self.net, "res_vgsp_ra")):
            raise InputError(
                "The net holds no assessment. Call run_vgsp_ra, and save the net with its results."
            )
        frame, saved = Table.of(self.net, name).frame, read_state(self.net)
        unchanged = saved is not None and same(saved[1], fingerprint(self.system))
        if not unchanged or not self._knows(frame):
            raise InputError(
                "The net has changed since it was assessed, so its results no longer apply. "
                "Call run_vgsp_ra again."
            )
        return frame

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
        unrated = {label for label in self.unlimited_branches() if "case_row" in self.net[label[0]]}
        labels = zip(rows["element_type"], rows["element"], strict=True)
        return rows.loc[[label not in unrated for label in labels]]

    def unlimited_branches(self) -> set[Label]:
        """Those in service that may carry any power, but for a limit on their angle."""
        network = self.system.network
        found = {network.labels[at] for at in np.flatnonzero(np.isinf(network.rating))}
        for name in ("line", "trafo", "trafo3w"):
            table = Table.of(self.net, name)
            free = table.index[table.numbers("max_loading_percent", 0.0) == 0]
            found |= {(name, index) for index in free.tolist()}
        return found & set(network.labels)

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

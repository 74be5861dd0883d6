"""Observations of the uncertain elements, as net demand."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.errors import InputError
from pp_vgsp.grid.sources import VANISHING_SCALE
from pp_vgsp.system import Sources, System
from pp_vgsp.tables.arguments import as_floats, refuse_unordered_times
from pp_vgsp.tables.cells import Table, as_text, listed
from pp_vgsp.tables.schema import UNCERTAINTY
from pp_vgsp.tables.times import refuse_other_slots
from pp_vgsp.tables.uncertainty import UNCERTAIN_TYPES
from pp_vgsp.warning import warn


def read_observed(
    net: pandapowerNet,
    system: System,
    observed: pd.DataFrame | pd.Series | Mapping | None,
    first_slot: int = 0,
) -> Floats:
    """Net demand as sources x slots from `first_slot`. Without `observed`, the present `p_mw`."""
    sources = system.sources
    if observed is None:
        return _as_demand(sources, _present(net, system)[:, None])
    frame = _as_frame(observed)
    refuse_unordered_times(frame, "observed")
    if not len(frame):
        raise InputError("observed has no rows. Give one row per slot to dispatch.")
    refuse_other_slots(net, frame.index, first_slot)
    columns = [as_text(column).strip() for column in frame.columns]
    known = [str(index) for index in Table.of(net, UNCERTAINTY).frame.index]
    needed = [str(index) for index in sources.index]
    place = {column: at for at, column in enumerate(columns)}
    remedy = f"Give one column for each index of net.{UNCERTAINTY}: {listed(needed) or 'none'}."
    if unknown := sorted(place.keys() - known):
        raise InputError(f"observed has the unknown column {listed(unknown)}. {remedy}")
    if missing := [column for column in needed if column not in place]:
        raise InputError(f"observed lacks the column {listed(missing)}. {remedy}")
    if len(place) < len(columns):
        raise InputError(f"observed has a column twice. {remedy}")

    values = np.empty((len(needed), len(frame)))
    cells = frame.to_numpy()
    for source, column in enumerate(needed):
        values[source] = as_floats(cells[:, place[column]], f"observed, column {column}")
    for source, row in np.argwhere(~np.isfinite(values)):
        raise InputError(
            f"observed, row {frame.index[row]}, column {needed[source]}: the value is NaN or "
            "infinite. Fill the gap, or dispatch up to the row before it."
        )
    return _as_demand(sources, values)


def _as_demand(sources: Sources, p_mw: Floats) -> Floats:
    lost = np.flatnonzero((np.abs(sources.scale) <= VANISHING_SCALE) & p_mw.any(axis=1))
    if len(lost):
        names = listed("{} {}".format(*sources.labels[at]) for at in lost)
        warn(f"What is observed at {names} counts as 0 MW, as its scaling is 0. Set that to 1.")
    return sources.scale[:, None] * p_mw + 0.0


def _as_frame(observed: Any) -> pd.DataFrame:
    if isinstance(observed, pd.DataFrame):
        return observed
    if isinstance(observed, pd.Series):
        # A row taken from a frame is named by its time.
        return observed.to_frame(0).T.set_axis([0 if observed.name is None else observed.name])
    if isinstance(observed, Mapping):
        return _from_columns(observed)
    raise InputError(
        f"observed is a {type(observed).__name__}. Give a DataFrame with a row per slot and a "
        f"column per index of net.{UNCERTAINTY}."
    )


def _from_columns(observed: Mapping) -> pd.DataFrame:
    columns = {
        name: pd.Series(dict(values)) if isinstance(values, Mapping) else values
        for name, values in observed.items()
    }
    # pandas would match and sort the rows by label, though they count by position.
    labelled = [(name, list(s.index)) for name, s in columns.items() if isinstance(s, pd.Series)]
    for name, labels in labelled[1:]:
        if labels != labelled[0][1]:
            raise InputError(
                f"observed: the rows of the columns {labelled[0][0]} and {name} are labelled "
                "differently. Give every Series the same index, or give lists in the order of the "
                "slots."
            )
    one_slot = all(np.ndim(values) == 0 for values in columns.values())
    try:
        return pd.DataFrame(columns, index=[0] if one_slot else None)
    except ValueError:
        raise InputError("The columns of observed differ in length. Make them equal.") from None


def _present(net: pandapowerNet, system: System) -> Floats:
    labels = system.sources.labels
    values = np.zeros(len(labels))
    for name in UNCERTAIN_TYPES:
        mine = [at for at, label in enumerate(labels) if label[0] == name]
        if mine:
            table = Table.of(net, name)
            rows = table.positions(np.array([labels[at][1] for at in mine]))
            values[mine] = table.finite("p_mw", used=np.isin(np.arange(len(table)), rows))[rows]
    return values

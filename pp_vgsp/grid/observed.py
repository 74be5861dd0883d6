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
from pp_vgsp.tables.links import Links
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
    places = _places(net, [as_text(column).strip() for column in frame.columns], sources)

    values = np.empty((len(places), len(frame)))
    cells = frame.to_numpy()
    headers = [as_text(frame.columns[place]) for place in places]
    for source, place in enumerate(places):
        values[source] = as_floats(cells[:, place], f"observed, column {headers[source]}")
    for source, row in np.argwhere(~np.isfinite(values)):
        raise InputError(
            f"observed, row {frame.index[row]}, column {headers[source]}: the value is NaN or "
            "infinite. Fill the gap, or dispatch up to the row before it."
        )
    return _as_demand(sources, values)


def _places(net: pandapowerNet, columns: list[str], sources: Sources) -> list[int]:
    """The position of each source's column. An index wins over a name that reads like one."""
    known = {str(index) for index in Table.of(net, UNCERTAINTY).frame.index}
    needed = [str(index) for index in sources.index]

    def refusal(problem: str) -> InputError:
        names = _source_names(net)
        choices = listed(f"{each} ({names[each]})" if names[each] else each for each in needed)
        return InputError(
            f"observed {problem}. Give one column for each source of net.{UNCERTAINTY}, labelled "
            f"with its index or its name: {choices or 'none'}."
        )

    named: dict[str, list[str]] = {}
    if not known.issuperset(columns):
        for index, name in _source_names(net).items():
            if name:
                named.setdefault(name, []).append(index)
    if unknown := sorted(set(columns) - known - named.keys()):
        raise refusal(f"has the unknown column {listed(unknown)}")
    place: dict[str, int] = {}
    for at, column in enumerate(columns):
        index, *others = [column] if column in known else named[column]
        if others:
            raise InputError(
                f"observed, column {column}: the sources {listed(named[column])} all have this "
                f"name. Use their indices, or give each its own name in net.{UNCERTAINTY}."
            )
        if place.setdefault(index, at) != at:
            raise refusal(
                f"has a column twice: {columns[place[index]]} and {column} are one source"
            )
    if missing := [index for index in needed if index not in place]:
        raise refusal(f"lacks the column {listed(missing)}")
    return [place[index] for index in needed]


def _source_names(net: pandapowerNet) -> dict[str, str]:
    """By index, as text: the source's name, or else its element's, or else ""."""
    table, own = Table.of(net, UNCERTAINTY), {}
    for kind in UNCERTAIN_TYPES:
        elements = Table.of(net, kind)
        own[kind] = dict(zip(elements.index.tolist(), elements.texts("name"), strict=True))
    rows = zip(table.frame.index, table.texts("name"), Links(net).resolve_each(table), strict=True)
    return {
        str(index): name.strip() or own[kind][element].strip()
        for index, name, (kind, element) in rows
    }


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
        f"column per source of net.{UNCERTAINTY}."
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

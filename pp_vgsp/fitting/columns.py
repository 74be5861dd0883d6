"""Check what a fit of several sources is given: DataFrames with a column for each."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import reduce
from typing import Any, TypeAlias

import pandas as pd
from pandas.api.types import is_list_like

from pp_vgsp.errors import InputError
from pp_vgsp.fitting.source import Source, checked_source, refuse_short_history
from pp_vgsp.limits import MAX_SOURCES, refuse_above
from pp_vgsp.tables.cells import listed

Capacities: TypeAlias = Mapping[Any, float | pd.Series | None] | pd.Series | pd.DataFrame | None


def checked_sources(
    past_forecast: pd.DataFrame,
    past_measured: pd.DataFrame,
    forecast: pd.DataFrame,
    capacity_mw: float | Capacities,
    coverage: float,
) -> dict[Hashable, Source]:
    """In the order of `forecast`, each with those past paths that all of them have."""
    names = _names(forecast=forecast, past_forecast=past_forecast, past_measured=past_measured)
    capacities, sources = _capacities(capacity_mw, names), {}
    for name in names:
        series = past_forecast[name], past_measured[name], forecast[name]
        prefix = f"Source {name!r}: "
        try:
            sources[name] = checked_source(*series, capacities.get(name), coverage, prefix)
        except InputError as error:
            raise InputError(f"{prefix}{error}") from None
    starts = reduce(pd.Index.intersection, (each.history.starts for each in sources.values()))
    refuse_short_history(len(starts), sources[names[0]].forecast.index, coverage, " of all sources")
    return {
        name: replace(source, history=source.history.starting_at(starts))
        for name, source in sources.items()
    }


def checked_loads(loads: Hashable | Iterable[Hashable], names: list[Hashable]) -> list[Hashable]:
    if loads is None:
        return []
    given: list[Any] = list(loads) if is_list_like(loads) else [loads]  # type: ignore[arg-type]
    # True and False would pass for the columns 1 and 0.
    if pd.api.types.infer_dtype(given) == "boolean" or isinstance(loads, Mapping):
        raise InputError(f"loads takes the names of columns, out of {_listed(names)}.")
    _refuse_unknown("loads", given, names)
    return given


def _names(**frames: pd.DataFrame) -> list[Hashable]:
    for argument, frame in frames.items():
        if not isinstance(frame, pd.DataFrame) or not isinstance(frame.index, pd.DatetimeIndex):
            raise InputError(
                f"{argument} is not a DataFrame on a time index. Give three DataFrames with a "
                "column per source, or three Series for one source."
            )
        if not frame.columns.is_unique:
            again = frame.columns[frame.columns.duplicated()].tolist()[0]
            raise InputError(f"{argument} has two columns {again!r}. Give each source one name.")
    names = frames["forecast"].columns.tolist()
    if not names:
        raise InputError("forecast has no column. Give it one for each source.")
    refuse_above(len(names), MAX_SOURCES, "Columns of forecast", "Sum the sources of each bus.")
    for argument, frame in frames.items():
        if odd := [name for name in (*names, *frame) if (name in names) != (name in frame)]:
            raise InputError(
                f"Only one of forecast and {argument} has the column {_listed(odd)}. Give all "
                "three DataFrames the same columns, one for each source."
            )
    return names


def _capacities(capacity_mw: float | Capacities, names: list[Hashable]) -> dict[Hashable, Any]:
    if capacity_mw is None:
        return {}
    by_time = isinstance(capacity_mw, pd.Series) and isinstance(capacity_mw.index, pd.DatetimeIndex)
    if by_time or not isinstance(capacity_mw, Mapping | pd.Series | pd.DataFrame):
        raise InputError(
            f"capacity_mw does not say whose it is. Give it by column, as in {{{names[0]!r}: 60}}."
        )
    capacities = dict(capacity_mw.items())
    if len(capacities) < len(capacity_mw.keys()):
        raise InputError("capacity_mw names a source twice. Give each source one capacity.")
    _refuse_unknown("capacity_mw", capacities, names)
    return capacities


def _refuse_unknown(argument: str, given: Iterable[Hashable], names: list[Hashable]) -> None:
    if unknown := [name for name in given if name not in names]:
        raise InputError(
            f"{argument} names {_listed(unknown)}, which is no column of forecast. The columns "
            f"are {_listed(names)}."
        )


def _listed(names: Iterable[Hashable]) -> str:
    return listed(map(repr, names))

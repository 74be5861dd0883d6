"""Fits the histories that `fit` has read, and gives the table to write and the answer to print."""

from typing import Any

import pandas as pd

from pp_vgsp.cli.console import Result
from pp_vgsp.cli.inputs.elements import folded
from pp_vgsp.cli.inputs.plants import PlantHistory
from pp_vgsp.cli.inputs.timing import at_times
from pp_vgsp.cli.inputs.totals import TOTAL
from pp_vgsp.errors import InputError
from pp_vgsp.fitting import FittedGroup, FittedUncertainty, fit_uncertainty


def fit_one(
    source: PlantHistory, times: pd.DatetimeIndex, coverage: float
) -> tuple[pd.DataFrame, Result]:
    fitted = fit_uncertainty(
        *_series(source, times), coverage=coverage, capacity_mw=source.past.capacity
    )
    came = source.past.measured.reindex(times)
    inside = _holds(fitted, came)
    table = _rows(source.plant.description, fitted).assign(measured_p_mw=came)
    data = _heading(fitted) | {"scale": source.factor} | _size(fitted, inside)
    scaling = [f"The export is scaled by {source.factor:.8g}."] * (source.factor != 1)
    return table, Result(data, [repr(fitted), *scaling, *_outcome(inside)])


def fit_several(
    sources: list[PlantHistory], group: str, times: pd.DatetimeIndex, coverage: float
) -> tuple[pd.DataFrame, Result]:
    named = {source.plant.name: source for source in sources}
    if folded(group) in ("", *map(folded, named)):
        raise InputError(f"The group needs a name of its own, not {group!r}. Give it with --group.")
    past_forecast, past_measured, forecast = (
        pd.DataFrame(dict(zip(named, part, strict=True)))
        for part in zip(*(_series(source, times) for source in sources), strict=True)
    )
    fitted = fit_uncertainty(
        past_forecast,
        past_measured,
        forecast,
        coverage=coverage,
        capacity_mw={name: source.past.capacity for name, source in named.items()},
        loads=[name for name, source in named.items() if source.plant.element_type == "load"],
    )
    came = pd.DataFrame({name: each.past.measured.reindex(times) for name, each in named.items()})
    tables, sizes, lines = [], [], repr(fitted).splitlines()
    for name, source in named.items():
        own, cells = fitted.sources[name], source.plant.description | {"group": group}
        tables.append(_rows(cells, own).assign(measured_p_mw=came[name]))
        sizes.append({"name": name, "scale": source.factor} | _size(own, _holds(own, came[name])))
        lines += [f"The export of {name} is scaled by {source.factor:.8g}."] * (source.factor != 1)
    tables.append(_rows({"name": group, "element_type": TOTAL}, fitted.total))
    inside = _holds(fitted, came)
    data = _heading(fitted.total) | _size(fitted.total, inside) | {"group": group, "sources": sizes}
    return _stacked(tables), Result(data, lines + _outcome(inside))


def _series(source: PlantHistory, times: pd.DatetimeIndex) -> tuple[pd.Series, ...]:
    """Past forecasts, past measurements and the coming forecast."""
    past = source.past
    return *past.before(times[0]), at_times(past.forecast, times, source.plant.paths[-1])


def _rows(cells: dict[str, Any], fitted: FittedUncertainty) -> pd.DataFrame:
    times = fitted.min_p_mw.index
    table = pd.DataFrame({"time": [time.isoformat() for time in times]}, times)
    return table.assign(**cells, **{**fitted, "forecast_p_mw": fitted.forecast_p_mw})


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """As objects, so that empty cells do not turn a bus into 7.0. The numbers come last."""
    table = pd.concat([each.astype(object) for each in tables])
    return table[sorted(table, key=lambda column: "_mw" in column)]


def _holds(fitted: FittedUncertainty | FittedGroup, came: Any) -> bool | None:
    return None if came.isna().any(axis=None) else fitted.contains(came)


def _heading(fitted: FittedUncertainty) -> dict[str, Any]:
    return {
        "start": fitted.min_p_mw.index[0].isoformat(),
        "slots": len(fitted.min_p_mw),
        "slot_minutes": fitted.slot_minutes,
        "coverage": fitted.coverage,
        "past_paths": fitted.past_paths,
    }


def _size(fitted: FittedUncertainty, inside: bool | None) -> dict[str, Any]:
    return {
        "mean_width_mw": (fitted.max_p_mw - fitted.min_p_mw).mean(),
        "max_change_mw_per_min": fitted.max_change_mw_per_min,
        "measured_inside": inside,
    }


def _outcome(inside: bool | None) -> list[str]:
    if inside is None:
        return []
    return [f"The day's measurements {'stay in' if inside else 'leave'} the set."]

"""Read one column of a forecast or measurement export as a time series."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from pp_vgsp.arrays import Floats
from pp_vgsp.errors import InputError
from pp_vgsp.files import regions, zones
from pp_vgsp.files.gaps import describe_gaps, even_times
from pp_vgsp.files.headers import find_column
from pp_vgsp.files.loading import load_sheet
from pp_vgsp.files.numbers import read_numbers
from pp_vgsp.files.sheet import FilePath, Sheet, listed, warn
from pp_vgsp.files.timed_rows import find_time_columns, time_texts, without_notes
from pp_vgsp.files.times import Stamps, read_stamps

_UNIT = re.compile(r"(?:[\[(_]|\bin |\s)\s*([kmg]w|(?<=[\[(])w)(h?)(?![a-z0-9/])", re.IGNORECASE)
_MW_PER_UNIT = {"w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3}


def read_series(
    path: FilePath,
    column: str,
    tz: str | dt.tzinfo | None = None,
    *,
    where: Mapping[str, object] | None = None,
    sum_over: str | Sequence[str] | None = None,
    gaps: Literal["warn", "raise", "keep"] = "warn",
    dayfirst: bool | None = None,
    decimal: str | None = None,
    time_column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.Series:
    """Read `column` of a CSV or Excel file, in MW, on an ascending time index with an even step.

    tz: the zone of times written without an offset, and of the result. Without it, times with an
        offset come back in UTC and the others without a zone.
    where: keep only some rows, as in `{"Region": "Belgium"}`; a value may be a list.
    sum_over: the columns that name regions to be added up. Without it they are found, and named
        in a warning; a total beside its parts is then an error.
    gaps: a time without a value, in even one region, is NaN with a warning ("warn"), NaN without
        one ("keep"), or an error ("raise").
    dayfirst, decimal, time_column, sheet, encoding: settle what the file leaves open. A message
        asks for them when they are needed.
    """
    if gaps not in ("warn", "raise", "keep"):
        raise InputError(f"gaps={gaps!r} is unknown. Use 'warn', 'raise' or 'keep'.")
    if not isinstance(column, str):
        raise InputError(f"column={column!r} is not a name. Give one column's header as text.")
    if not isinstance(where, Mapping | None):
        raise InputError(f"where={where!r} is not a dict. Write it like {{'Region': 'Belgium'}}.")
    zone = zones.find_zone(tz)
    table = load_sheet(path, [column], sheet=sheet, encoding=encoding, any_unit=True)
    value = find_column(table, column, any_unit=True)
    if not table.rows:
        raise InputError(f"{table.source} has no rows under its header. Export it again.")
    clock = find_time_columns(table, time_column, value)
    table, subtitle = without_notes(table, clock[0], value)
    table = regions.select_rows(table, where or {})
    stamps = read_stamps(table, clock[0], time_texts(table, clock), dayfirst)
    values = read_numbers(table, value, decimal) * _unit_factor(table, value, subtitle)
    instants, zone = _instants(table, clock[-1], stamps, values, zone)

    if sum_over is None:
        certain = pd.Series(instants.early)[~instants.repeated & ~instants.skipped]
        labels = regions.find_region_columns(table, certain, [*clock, value])
    else:
        titles = [sum_over] if isinstance(sum_over, str) else sum_over
        labels = [find_column(table, title) for title in titles]
    names = regions.region_names(table, labels)
    times = zones.resolve(instants, pd.factorize(names)[0])
    if (unplaced := times.isna() & instants.repeated).any():
        warn(
            f"{table.place(int(unplaced.argmax()), clock[0])}: the clocks pass this time twice, "
            "and the order of the rows does not show which is meant, so that hour is left without "
            "values. Write its times with offsets."
        )
    if zone is not None:
        times = times.tz_localize("UTC").tz_convert(zone)
    by_region = _by_region(table, value, times, names, values)
    if sum_over is None and by_region.shape[1] > 1:
        _announce_sum(table, labels, by_region)
    if gaps != "keep" and (found := describe_gaps(by_region)):
        message = f"{table.source}, column {table.header[value]!r}: {found}."
        if gaps == "raise":
            raise InputError(f"{message} Fill them in, or pass gaps='keep' to get NaN there.")
        warn(f"{message} The series is NaN there.")
    return by_region.sum(axis=1, skipna=False).rename(table.header[value]).rename_axis("time")


def _unit_factor(table: Sheet, value: int, subtitle: str) -> float:
    unit = _UNIT.search(f"{table.header[value]} {subtitle}")
    if unit and unit[2]:
        warn(
            f"{table.source}: column {table.header[value]!r} holds energy and is returned in MWh. "
            "Divide it by the hours in a step to get MW."
        )
    return _MW_PER_UNIT[unit[1].lower()] if unit else 1.0


def _instants(
    table: Sheet, clock: int, stamps: Stamps, values: Floats, zone: dt.tzinfo | None
) -> tuple[zones.Instants, dt.tzinfo | None]:
    """What each row's time may mean, and the zone of the result."""
    stated = zones.zone_in_title(table.header[clock])
    bare = np.isnan(stamps.offset_minutes)
    if not (stated or zone) and bare.any() and not bare.all():
        raise InputError(
            f"{table.place(int(bare.argmax()), clock)} has no offset, unlike other rows. Pass tz=."
        )
    instants = zones.possible_instants(stamps, stated or zone)
    if stated and zone and not instants.early.equals(zones.possible_instants(stamps, zone).early):
        warn(
            f"{table.source}: times are read in the zone that the header {table.header[clock]!r} "
            f"states, and then converted to {zone}."
        )
    if (impossible := instants.skipped & ~np.isnan(values)).any():
        row = int(impossible.argmax())
        raise InputError(
            f"{table.place(row, clock)}: {stamps.wall[row]} does not exist in {stated or zone}, "
            "where the clocks skip that hour. Pass the tz that the file is written in."
        )
    return instants, zone or (dt.UTC if stated or not bare.any() else None)


def _by_region(
    table: Sheet, value: int, times: pd.DatetimeIndex, names: pd.Series, values: Floats
) -> pd.DataFrame:
    """Times x regions, on an even step."""
    lines = [line for line, _ in table.rows]
    rows = pd.DataFrame({"time": times, "region": names, "value": values, "line": lines})
    rows = rows[times.notna()]
    if rows["value"].isna().all():
        raise InputError(
            f"{table.source}: column {table.header[value]!r} has no values. Choose another."
        )
    distinct = rows.drop_duplicates(["time", "region", "value"])
    twice = rows.duplicated(["time", "region"])
    if twice.any():
        clashes = distinct[distinct.duplicated(["time", "region"])]
        again = (clashes if len(clashes) else rows[twice]).iloc[0]
        first = rows.line[(rows.time == again.time) & (rows.region == again.region)].iloc[0]
        message = f"{table.source}, lines {first} and {again.line}: {again.time} comes twice"
        if len(clashes):
            hint = "If the clocks go back then, pass tz=. " if times.tz is None else ""
            raise InputError(
                f"{message}, with different values. {hint}If the rows are of different regions, "
                "pass where= or sum_over= with every column that names them; or delete one row."
            )
        warn(f"{message} with the same value. Such rows ({twice.sum():,}) count once.")
    first_lines = distinct.groupby("time").line.first()
    index = even_times(first_lines, distinct.region.nunique(), table.source)
    return distinct.pivot(index="time", columns="region", values="value").reindex(index)


def _announce_sum(table: Sheet, labels: list[int], by_region: pd.DataFrame) -> None:
    titles = [table.header[position] for position in labels]
    choose = f"where={{{titles[0]!r}: ...}} to choose rows"
    if overlap := regions.find_overlap(by_region):
        raise InputError(
            f"{table.source}: {overlap}, so a sum of all regions would count it twice. "
            f"Pass {choose}, or sum_over={titles} if they do not overlap."
        )
    warn(
        f"{table.source}: the series is the sum of {listed([repr(name) for name in by_region])}. "
        f"Pass sum_over={titles} to confirm that, or {choose}."
    )

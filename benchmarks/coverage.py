"""Out-of-sample coverage and width of fitted sets: python -m benchmarks.coverage PATH

PATH is belgium_2022.csv. Each day's set is fitted on the days before it and on nothing else.
With --joint it compares one joint set with a separate set for each source. Change the method only
with the months 1-9 in view, so that 10-12 stay a fair test.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from pp_vgsp.files.series import read_series
from pp_vgsp.fitting import FittedUncertainty, fit_uncertainty

SLOTS_A_DAY = 96
FIRST_DAY = 30
STUDIES = [  # source, slots, coverage
    ("wind", 96, 0.9),
    ("wind", 96, 0.8),
    ("wind", 96, 0.95),
    ("wind", 12, 0.9),
    ("load", 96, 0.9),
]
FIRST_JOINT_DAY = 40  # four separate sets at 97.5 % need 39 past paths
MONTHS = {"1-9": range(1, 10), "10-12": range(10, 13)}


def width(fitted: FittedUncertainty) -> float:
    return float((fitted.max_p_mw - fitted.min_p_mw).mean())


def backtest(
    forecast: pd.Series,
    measured: pd.Series,
    capacity: pd.Series | None,
    *,
    slots: int = SLOTS_A_DAY,
    coverage: float = 0.9,
    every: int = 1,
) -> pd.DataFrame:
    """One row per day from FIRST_DAY on: whether its set held the day, and the set's size."""
    rows = {}
    for start in range(FIRST_DAY * SLOTS_A_DAY, len(forecast) - slots + 1, every * SLOTS_A_DAY):
        coming = forecast.iloc[start : start + slots]
        fitted = fit_uncertainty(
            forecast.iloc[:start],
            measured.iloc[:start],
            coming,
            coverage=coverage,
            capacity_mw=None if capacity is None else capacity.iloc[: start + 1],
        )
        path = measured[coming.index]
        rows[coming.index[0]] = {
            "inside": fitted.contains(path),
            "width_mw": width(fitted),
            "change_mw_per_min": fitted.max_change_mw_per_min,
            "error_mw": (path - fitted.forecast_p_mw).abs().mean(),
            "raw_error_mw": (path - coming).abs().mean(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def constant_band_width(
    forecast: pd.Series, measured: pd.Series, capacity: pd.Series | None, slots: int, held: float
) -> float:
    """Width of the narrowest band forecast ± constant that holds as many days, with hindsight."""
    table = pd.DataFrame({"forecast": forecast, "error": (measured - forecast).abs()})
    table["capacity"] = float("inf") if capacity is None else capacity
    table["day"], table["slot"] = divmod(pd.RangeIndex(len(table)).to_numpy(), SLOTS_A_DAY)
    table = table[(table.day >= FIRST_DAY) & (table.slot < slots)]
    half = table.groupby("day").error.max().quantile(held)
    high = (table.forecast + half).clip(upper=table.capacity)
    return float((high - (table.forecast - half).clip(lower=0)).mean())


@dataclass(frozen=True)
class Year:
    """Several sources in quarter hours, a column for each."""

    forecast: pd.DataFrame
    measured: pd.DataFrame
    capacity: dict[str, float | pd.Series]
    loads: tuple[str, ...] = ()


def belgium(path: Path) -> Year:
    forecast, measured = (
        pd.DataFrame({name: read_series(path, f"{name}_{ending}") for name in ("wind", "load")})
        for ending in ("forecast_mw", "mw")
    )
    return Year(forecast, measured, {"wind": read_series(path, "wind_capacity_mw")}, ("load",))


def rts_gmlc(folder: Path) -> Year:
    """The hourly forecasts are held, and the 5-minute measurements averaged."""
    units = pd.read_csv(folder / "gen.csv", index_col="GEN UID")
    capacity = units.loc[units["Fuel"] == "Wind", "PMax MW"].to_dict()
    hourly, real_time = (
        pd.DataFrame({farm: read_series(folder / name, farm) for farm in capacity})
        for name in ("DAY_AHEAD_wind.csv", "REAL_TIME_wind.csv")
    )
    measured = real_time.resample("15min").mean()
    return Year(hourly.reindex(measured.index, method="ffill"), measured, capacity)


def joint_backtest(
    year: Year, months: range, *, coverage: float = 0.9, every: int = 1
) -> pd.DataFrame:
    """A row per day and kind of set. Separate sets share the misses equally (Bonferroni)."""
    rows, each = [], 1 - (1 - coverage) / year.forecast.shape[1]
    for day in range(FIRST_JOINT_DAY, len(year.forecast) // SLOTS_A_DAY, every):
        start = day * SLOTS_A_DAY
        coming = year.forecast.iloc[start : start + SLOTS_A_DAY]
        if coming.index[SLOTS_A_DAY // 2].month not in months:  # Belgian days begin at 23:00 UTC
            continue
        frames = year.forecast.iloc[:start], year.measured.iloc[:start], coming
        joint = fit_uncertainty(
            *frames, coverage=coverage, capacity_mw=year.capacity, loads=year.loads
        )
        alone = {
            name: fit_uncertainty(
                *(frame[name] for frame in frames),
                coverage=each,
                capacity_mw=year.capacity.get(name),
            )
            for name in coming
        }
        came = year.measured.loc[coming.index]
        held = all(fitted.contains(came[name]) for name, fitted in alone.items())
        for kind, inside, parts, own in (
            ("separate", held, alone.values(), alone.values()),
            ("joint", joint.contains(came), [joint.total], joint.sources.values()),
        ):
            rows.append(
                {
                    "set": kind,
                    "held_%": 100.0 * inside,
                    "width_mw": sum(map(width, parts)),
                    "change_mw_per_min": sum(part.max_change_mw_per_min for part in parts),
                    "own_widths_mw": sum(map(width, own)),
                }
            )
    return pd.DataFrame(rows)


def joint_table(years: dict[str, Year], months: range) -> pd.DataFrame:
    tables = {}
    for name, year in years.items():
        days = joint_backtest(year, months).groupby("set", sort=False)
        tables[name] = days.mean().assign(days=days.size())
    return pd.concat(tables, names=["sources"]).reset_index()


def single_table(path: Path) -> pd.DataFrame:
    rows = []
    for source, slots, coverage in STUDIES:
        series = read_series(path, f"{source}_forecast_mw"), read_series(path, f"{source}_mw")
        capacity = read_series(path, "wind_capacity_mw") if source == "wind" else None
        days = backtest(*series, capacity, slots=slots, coverage=coverage)
        held = days.inside.mean()
        rows.append(
            {"source": source, "slots": slots, "wanted_%": 100 * coverage, "days": len(days)}
            | {"held_%": 100 * held, **days.drop(columns="inside").mean()}
            | {"constant_band_mw": constant_band_width(*series, capacity, slots, held)}
        )
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="belgium_2022.csv")
    parser.add_argument("--joint", choices=MONTHS, help="measure joint sets in these months")
    parser.add_argument("--rts-gmlc", type=Path, metavar="FOLDER", help="its farms too")
    arguments = parser.parse_args()
    if arguments.joint:
        years = {"Belgian wind and load": belgium(arguments.path)}
        if arguments.rts_gmlc:
            years["RTS-GMLC's farms"] = rts_gmlc(arguments.rts_gmlc)
        table = joint_table(years, MONTHS[arguments.joint])
    elif arguments.rts_gmlc:
        parser.error("--rts-gmlc needs --joint")
    else:
        table = single_table(arguments.path)
    print(table.round(1).to_string(index=False))


if __name__ == "__main__":
    main()

"""Out-of-sample coverage and width of fitted sets: python -m benchmarks.coverage PATH

PATH is belgium_2022.csv. Each day's set is fitted on the days before it and on nothing else.
"""

import argparse
from pathlib import Path

import pandas as pd

from pp_vgsp.files.series import read_series
from pp_vgsp.fitting import fit_uncertainty

SLOTS_A_DAY = 96
FIRST_DAY = 30
STUDIES = [  # source, slots, coverage
    ("wind", 96, 0.9),
    ("wind", 96, 0.8),
    ("wind", 96, 0.95),
    ("wind", 12, 0.9),
    ("load", 96, 0.9),
]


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
            "width_mw": (fitted.max_p_mw - fitted.min_p_mw).mean(),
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="belgium_2022.csv")
    path = parser.parse_args().path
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
    print(pd.DataFrame(rows).round(1).to_string(index=False))


if __name__ == "__main__":
    main()

"""The public exports, against belgium_2022.csv and against plain pandas."""

import numpy as np
import pandas as pd
import pytest

from pp_vgsp.errors import InputError
from pp_vgsp.files.series import read_series

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def exports(shared_data):
    return shared_data / "elia" / "exports"


@pytest.mark.parametrize(
    ("file", "column", "joined", "count"),
    [
        ("WindForecast_20221001-20221031.xls", "measured & upscaled", "wind_mw", 31 * 96 + 4),
        ("WindForecast_20221001-20221031.xls", "Day-ahead forecast", "wind_forecast_mw", 2980),
        ("load_ods001.csv", "Total Load", "load_mw", 365 * 96),
    ],
)
def test_values_are_those_of_the_joined_file(exports, file, column, joined, count):
    year = pd.read_csv(exports.parent / "belgium_2022.csv", index_col=0, parse_dates=True)
    series = read_series(exports / file, column, tz="Europe/Brussels")
    assert len(series) == count
    np.testing.assert_allclose(series, year.loc[series.index, joined], atol=0.0501, rtol=0)


def test_solar(exports):
    raw = pd.read_csv(exports / "solar_ods032.csv", sep=";")[::-1]
    series = read_series(exports / "solar_ods032.csv", "Measured & Upscaled")
    assert series.tolist() == raw["Measured & Upscaled"].tolist()
    assert series.index.tolist() == pd.to_datetime(raw["Datetime"], utc=True).tolist()


def test_five_regions_are_summed(exports):
    path = exports / "wind_2018_01_resaved.csv"
    with pytest.warns(UserWarning, match="sum of 'Federal / Elia', 'Flanders / Dso'"):
        series = read_series(path, "Measured & Upscaled", tz="Europe/Brussels")
    raw = pd.read_csv(path)["Measured & Upscaled"].to_numpy()
    np.testing.assert_allclose(series, raw.reshape(-1, 5).sum(axis=1)[::-1])
    assert series.index[0] == pd.Timestamp("2017-12-31 23:00Z")


def test_entsoe_keeps_both_clock_changes_and_names_its_gaps(exports):
    path = exports / "entsoe_load_de_2022.csv"
    with pytest.warns(UserWarning, match="192 of 35,040 times: 2022-02-22 00:00"):
        series = read_series(path, "Day-ahead Total Load Forecast", tz="Europe/Berlin")
    raw = pd.read_csv(path, keep_default_na=False).iloc[:, 1]
    np.testing.assert_array_equal(series, raw[raw != ""].replace("N/A", "nan").astype(float))
    assert series.index[0] == pd.Timestamp("2021-12-31 23:00Z")


def test_the_autumn_hour_needs_a_zone(exports):
    with pytest.raises(InputError, match="lines 2799 and 2803.*pass tz="):
        read_series(exports / "WindForecast_20221001-20221031.xls", "Measured & upscaled")

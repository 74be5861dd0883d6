import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from scipy.signal import lfilter

from benchmarks.coverage import backtest
from pp_vgsp.errors import InputError
from pp_vgsp.fitting import fit_uncertainty
from pp_vgsp.tables.horizon import create_horizon
from pp_vgsp.tables.uncertainty import create_uncertainty

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DAY = 24


def synthetic(days, seed=0):
    """Hourly, under 1,000 MW. The error is persistent, biased, and grows with the forecast."""
    random = np.random.default_rng(seed)
    times = pd.date_range("2021", periods=days * DAY, freq="h", tz="UTC")
    level, noise = lfilter([0.6], [1, -0.8], random.normal(size=(2, days, DAY))).reshape(2, -1)
    forecast = pd.Series(400 + 300 * np.tanh(level), times)
    return forecast, forecast * (0.85 + 0.06 * noise)


def fit_last_day(forecast, measured, **options):
    return fit_uncertainty(forecast[:-DAY], measured[:-DAY], forecast[-DAY:], **options)


@pytest.mark.parametrize(("days", "coverage"), [(19, 0.9), (60, 0.7)])
def test_the_wanted_share_of_new_paths_is_inside(days, coverage):
    inside = []
    for seed in range(200):
        forecast, measured = synthetic(days + 1, seed)
        fitted = fit_last_day(forecast, measured, coverage=coverage)
        path = measured[-DAY:]
        by_hand = path.between(fitted.min_p_mw, fitted.max_p_mw).all()
        by_hand &= path.diff().abs().max() <= 60 * fitted.max_change_mw_per_min
        assert fitted.contains(measured) == by_hand
        assert fitted.contains(fitted.forecast_p_mw)
        inside.append(by_hand)
    assert np.mean(inside) == pytest.approx(
        coverage, abs=3 * (coverage * (1 - coverage) / 200) ** 0.5
    )


def test_later_days_of_2022(shared_data):
    year = pd.read_csv(shared_data / "elia" / "belgium_2022.csv", index_col=0, parse_dates=True)
    days = backtest(year.wind_forecast_mw, year.wind_mw, year.wind_capacity_mw, every=2)
    assert 0.85 <= days.inside.mean() <= 0.95
    assert days.error_mw.mean() < days.raw_error_mw.mean()


def test_bias_and_spread_follow_the_forecast_level():
    forecast, measured = synthetic(200)
    forecast.iloc[-DAY:] = np.repeat([200.0, 600.0], DAY // 2)
    fitted = fit_last_day(forecast, measured)
    np.testing.assert_allclose(fitted.forecast_p_mw.iloc[[0, -1]], [170, 510], rtol=0.02)
    width = fitted.max_p_mw - fitted.min_p_mw
    assert width.iloc[-1] / width.iloc[0] == pytest.approx(3, rel=0.25)
    assert fitted.contains(fitted.forecast_p_mw)  # in spite of its jump


def test_a_plant_that_doubles_has_a_set_twice_the_size():
    forecast, measured = synthetic(40)
    growth = pd.Series(np.repeat([1.0, 2.0], 20 * DAY), forecast.index)
    same = fit_last_day(forecast, measured, capacity_mw=1000)
    grown = fit_last_day(
        forecast * growth, measured * growth, capacity_mw=1000 * growth[:: 20 * DAY]
    )
    assert list(dict(**grown)) == ["min_p_mw", "max_p_mw", "forecast_p_mw", "max_change_mw_per_min"]
    for name, value in dict(same).items():
        np.testing.assert_allclose(grown[name], 2 * value)


def test_bounds_keep_within_capacity_unless_the_history_does_not():
    forecast, measured = synthetic(40)
    forecast.iloc[-DAY:] = np.linspace(0, 1200, DAY)
    fitted = fit_last_day(forecast, measured, capacity_mw=1000)
    assert (fitted.min_p_mw.min(), fitted.max_p_mw.max()) == (0, 1000)
    measured.iloc[:: 3 * DAY] = -4.0
    with pytest.warns(UserWarning, match="13 of 39 past paths go below 0"):
        assert fit_last_day(forecast, measured, capacity_mw=1000).min_p_mw.min() == -4


def test_without_a_capacity_only_a_two_sided_source_gets_bounds_far_below_zero():
    forecast, measured = synthetic(40)
    measured.iloc[3], forecast.iloc[-DAY:] = -4.0, 0.0
    assert fit_last_day(forecast, measured).min_p_mw.min() == -4
    assert fit_last_day(forecast - 400, measured - 400).min_p_mw.min() < -410


def test_the_future_is_left_out_and_named():
    forecast, measured = synthetic(20)
    measured.iloc[-DAY:] = 0.0
    with pytest.warns(UserWarning, match="24 values from the forecast's start"):
        fitted = fit_uncertainty(forecast, measured, forecast[-DAY:])
    assert fitted.min_p_mw.equals(fit_last_day(forecast, measured).min_p_mw)


def test_gaps_and_impossible_values_cost_only_their_days():
    forecast, measured = synthetic(21)
    measured.iloc[[5, 30]] = np.nan, 5000
    with pytest.warns(UserWarning, match="first at 2021-01-02 06:00"):
        fitted = fit_last_day(forecast, measured, capacity_mw=1000)
    assert fitted.past_paths == 18


@pytest.mark.parametrize(("slots", "paths"), [(1, 30), (5, 30), (25, 29), (48, 15)])
def test_any_horizon_in_any_zone(slots, paths):
    forecast, measured = synthetic(32)
    coming = forecast[30 * DAY :][:slots].tz_convert("Asia/Kolkata")
    fitted = fit_uncertainty(forecast[: 30 * DAY].tz_convert("CET"), measured[: 30 * DAY], coming)
    assert fitted.past_paths == paths
    assert fitted.min_p_mw.index.equals(coming.index)
    assert fitted.contains(fitted.forecast_p_mw.tolist())


@pytest.mark.parametrize("factor", [0, 1])
def test_a_perfect_forecast_gives_a_set_of_one_path(factor):
    forecast = factor * synthetic(12)[0]
    fitted = fit_last_day(forecast, forecast)
    assert fitted.contains(forecast)
    assert not fitted.contains(forecast + 0.01)


def test_a_path_with_a_gap_is_neither_inside_nor_outside():
    forecast, measured = synthetic(12)
    with pytest.raises(InputError, match="each of the 24 slots"):
        fit_last_day(forecast, measured).contains(measured[:-1])


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("coverage", lambda _: 90, "Write 90 % as 0.9"),
        ("coverage", lambda _: 0.99, "needs 99 past paths.*there are 11"),
        ("past_measured", lambda s: s.shift(-100, "D"), "there are 0"),
        ("past_measured", lambda s: s.to_numpy(), "past_measured is not a Series"),
        ("past_measured", lambda s: s.tz_localize(None), "past_measured has no time zone"),
        ("past_measured", lambda s: pd.concat([s, s]), "twice"),
        ("past_measured", lambda s: s * 1000, "same plant"),
        ("past_forecast", lambda s: s[::2], "past_forecast 120"),
        ("forecast", lambda s: s.mask(s == s.max()), "forecast has no value"),
        ("forecast", lambda s: s.drop(s.index[3]), "gap after 2021-01-12 02:00"),
        ("forecast", lambda s: s * 1000, "times capacity_mw"),
        ("capacity_mw", lambda _: 0, "positive"),
        ("capacity_mw", lambda _: synthetic(12)[0][5:] + 1000, "no positive value at 2021-01-01"),
    ],
)
def test_bad_input_is_named(name, change, message):
    forecast, measured = synthetic(12)
    arguments = {
        "past_forecast": forecast[:-DAY],
        "past_measured": measured[:-DAY],
        "forecast": forecast[-DAY:],
        "coverage": 0.9,
        "capacity_mw": 1000,
    }
    with pytest.raises(InputError, match=message):
        fit_uncertainty(**arguments | {name: change(arguments[name])})


def test_the_result_feeds_create_uncertainty():
    net = pp.create_empty_network()
    farm = pp.create_sgen(net, pp.create_bus(net, 110), p_mw=0)
    create_horizon(net, slots=DAY, slot_minutes=60)
    fitted = fit_last_day(*synthetic(12))
    wind = create_uncertainty(net, "sgen", farm, **fitted)
    assert net.vgsp_uncertainty.max_change_mw_per_min[wind] == fitted.max_change_mw_per_min

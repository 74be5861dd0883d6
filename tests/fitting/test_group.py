import warnings

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import pp_vgsp as vg
from benchmarks.coverage import MONTHS, belgium, joint_backtest
from pp_vgsp.errors import InputError
from pp_vgsp.grid import read_system
from tests.fitting.test_fit import DAY, fit_last_day, synthetic

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def several(days, seed=0, names=("north", "south", "town")):
    """Synthetic forecasts and measurements of sources that err independently."""
    pairs = {name: synthetic(days, 100 * seed + at) for at, name in enumerate(names)}
    return [pd.DataFrame({name: pair[part] for name, pair in pairs.items()}) for part in (0, 1)]


def keeps_to(fitted, path):
    slow = path.diff().abs().max() <= 60 * fitted.max_change_mw_per_min
    return slow and path.between(fitted.min_p_mw, fitted.max_p_mw).all()


def width(fitted):
    return (fitted.max_p_mw - fitted.min_p_mw).mean()


def test_the_wanted_share_of_days_keeps_to_all_sets_and_the_total_takes_most_misses():
    own, total, runs = [], [], 100
    for seed in range(runs):
        forecast, measured = several(50, seed, ("wind", "town"))
        fitted, day = fit_last_day(forecast, measured, coverage=0.7, loads="town"), measured[-DAY:]
        own.append(all(keeps_to(fitted.sources[name], day[name]) for name in day))
        total.append(keeps_to(fitted.total, day.wind - day.town))
        assert fitted.contains(measured) == (own[-1] and total[-1])
    assert np.mean(np.logical_and(own, total)) == pytest.approx(0.7, abs=3 * (0.21 / runs) ** 0.5)
    assert total.count(False) > 2 * own.count(False)


def test_belgian_wind_and_load_need_less_room_together(shared_data):
    year = belgium(shared_data / "elia" / "belgium_2022.csv")
    means = joint_backtest(year, MONTHS["1-9"], every=8).groupby("set").mean()
    assert means.at["joint", "held_%"] >= 80
    assert means.at["joint", "width_mw"] < 0.7 * means.at["separate", "width_mw"]


def test_errors_that_cancel_leave_a_narrow_total():
    forecast, measured = (pd.DataFrame({"a": each, "b": each}) for each in synthetic(40))
    added, cancelled = (fit_last_day(forecast, measured, loads=loads) for loads in ([], ["b"]))
    assert width(cancelled.total) == cancelled.total.max_change_mw_per_min == 0
    alone = fit_last_day(forecast.a, measured.a)
    assert width(added.total) == pytest.approx(2 * width(alone), rel=0.15)


def test_independent_errors_add_up_by_their_squares():
    forecast, measured = several(200, names="abcd")
    alone = [width(fit_last_day(forecast[name], measured[name])) for name in forecast]
    total = fit_last_day(forecast, measured).total
    assert width(total) == pytest.approx(np.linalg.norm(alone), rel=0.15)


def test_the_total_follows_the_coming_capacity():
    forecast, measured = several(40)
    growth = pd.DataFrame(1.0, forecast.index, forecast.columns)
    growth.iloc[: 20 * DAY, 0] = 0.5
    same = fit_last_day(forecast, measured, capacity_mw=pd.Series(1000, forecast.columns))
    grown = fit_last_day(forecast * growth, measured * growth, capacity_mw=1000 * growth)
    assert list(dict(**grown.total)) == ["min_p_mw", "max_p_mw", "max_change_mw_per_min"]
    for name, value in dict(same.total).items():
        np.testing.assert_allclose(grown.total[name], value)


def test_columns_are_matched_by_name_and_rows_by_time():
    forecast, measured = several(20)
    shuffled = measured[:-DAY].iloc[::-1, ::-1].tz_convert("Asia/Kolkata")
    fitted = vg.fit_uncertainty(forecast[:-DAY], shuffled, forecast[-DAY:])
    assert list(fitted.sources) == ["north", "south", "town"]
    assert fitted.total.min_p_mw.equals(fit_last_day(forecast, measured).total.min_p_mw)


def test_a_gap_in_one_source_costs_all_that_day():
    forecast, measured = several(21)
    measured.iloc[5, 0], measured.iloc[30, 1] = np.nan, 5000
    with pytest.warns(UserWarning, match="Source 'south'.*first at 2021-01-02 06:00"):
        fitted = fit_last_day(forecast, measured, capacity_mw={"south": 1000})
    assert {each.past_paths for each in (fitted.total, *fitted.sources.values())} == {18}


def awkward(random, days):
    """A synthetic source of any size, which may be still, stepped, two-sided or off its limits."""
    forecast, measured = synthetic(days, random.integers(10**6))
    noon = np.sin(np.pi * forecast.index.hour.to_numpy() / 12 - np.pi / 2).clip(0)
    kinds = [
        (forecast, measured),
        (forecast, forecast),
        (0 * forecast, 0 * measured),
        (forecast.round(-2), measured.rolling(9, min_periods=1).mean()),
        (forecast - 400, measured - 400),
        (forecast * noon, measured * noon),
        (forecast, measured * 0 + 300),
        (forecast, (4 * measured - 900).clip(0, 1010)),
        (forecast * (forecast.index.day >= days - 1), measured * (forecast.index.day >= days - 1)),
    ]
    forecast, measured = kinds[random.integers(len(kinds))]
    if random.random() < 0.3:  # a day like none before it
        forecast = pd.concat([forecast[:-DAY], 0 * forecast[-DAY:] + random.choice([0, 1100], DAY)])
    size = 10.0 ** random.integers(-3, 2)
    return size * forecast, size * measured, 1000 * size if random.random() < 0.5 else None


@pytest.mark.parametrize("seed", range(30))
def test_a_net_takes_whatever_is_fitted(seed):
    warnings.filterwarnings("ignore", ".*past paths go below 0")
    random = np.random.default_rng(seed)
    days, slots = random.integers(11, 25), random.choice([1, 2, 7, DAY])
    forecast, measured, capacity = zip(
        *(awkward(random, days) for _ in range(random.integers(1, 5))), strict=True
    )
    forecast, measured = (pd.DataFrame(dict(enumerate(each))) for each in (forecast, measured))
    fitted = vg.fit_uncertainty(
        forecast[:-DAY],
        measured[:-DAY],
        forecast[-DAY:][:slots],
        coverage=random.choice([0.05, 0.5, 0.9]),
        capacity_mw=dict(enumerate(capacity)),
        loads=[name for name in forecast if random.random() < 0.4],
    )
    net = pp.create_empty_network()
    pp.create_ext_grid(net, pp.create_bus(net, 110))
    vg.create_horizon(net, slots=slots, slot_minutes=60)
    for name, own in fitted.sources.items():
        kind = "load" if name in fitted.loads else "sgen"
        element = getattr(pp, f"create_{kind}")(net, 0, p_mw=0)
        vg.create_uncertainty(net, kind, element, **own, group="all")
    vg.create_group_bounds(net, "all", **fitted.total)
    forecasts = pd.DataFrame({name: own.forecast_p_mw for name, own in fitted.sources.items()})
    assert fitted.contains(forecasts)
    sources = read_system(net).sources
    np.testing.assert_allclose(sources.as_p_mw(sources.band.nominal).T, forecasts, atol=1e-6)


def with_gaps_on_different_days(measured):
    return measured.mask(np.arange(len(measured))[:, None] == DAY * np.arange(3))


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("past_measured", lambda t: t.drop(columns="town"), "past_measured has the column 'town'"),
        ("past_forecast", lambda t: t.assign(east=1), "past_forecast has the column 'east'"),
        ("past_forecast", lambda t: t.north, "past_forecast is not a DataFrame"),
        ("forecast", lambda t: t.reset_index(drop=True), "forecast is not a DataFrame on a time"),
        ("forecast", lambda t: t[["north", "north"]], "two columns 'north'"),
        ("forecast", lambda t: t[[]], "no column"),
        ("forecast", lambda t: t.assign(town=t.town[1:]), "'town': forecast has no value"),
        ("past_measured", lambda t: pd.concat([t, t]), "twice"),
        ("past_measured", lambda t: t.shift(10, "min"), "there are 0"),
        ("past_measured", lambda t: t.tz_localize(None), "no time zone"),
        ("past_measured", lambda t: t.assign(south="calm"), "'south': past_measured must hold num"),
        ("past_measured", lambda t: t.assign(south=t.south[::2]), "'south': Too little history"),
        ("past_measured", with_gaps_on_different_days, "of all sources, and there are 8"),
        ("capacity_mw", lambda _: 1000, "does not say whose"),
        ("capacity_mw", lambda _: synthetic(12)[0], "does not say whose"),
        ("capacity_mw", lambda _: {"nord": 1000}, "'nord', which is no column"),
        ("capacity_mw", lambda _: {"south": -1}, "'south': capacity_mw=-1"),
        ("capacity_mw", lambda _: pd.Series(1000, ["south", "south"]), "twice"),
        ("loads", lambda _: "city", "'city', which is no column"),
        ("loads", lambda _: [False, False, True], "takes the names of columns"),
    ],
)
def test_bad_input_is_named(name, change, message):
    forecast, measured = several(12)
    arguments = {
        "past_forecast": forecast[:-DAY],
        "past_measured": measured[:-DAY],
        "forecast": forecast[-DAY:],
    }
    with pytest.raises(InputError, match=message):
        vg.fit_uncertainty(**arguments | {name: change(arguments.get(name))})


def test_loads_are_for_several_sources_and_paths_need_every_column():
    forecast, measured = several(12)
    with pytest.raises(InputError, match="Leave it out for a single source"):
        fit_last_day(forecast.town, measured.town, loads="town")
    with pytest.raises(InputError, match="one column 'town'"):
        fit_last_day(forecast, measured).contains(measured[["north", "south"]])

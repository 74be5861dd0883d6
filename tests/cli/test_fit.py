import shlex
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import pp_vgsp as vg

FIT = "--forecast forecast --measured measured --bus 20 -o set.csv --force"


@pytest.fixture
def history(run):
    times = pd.date_range("2022-10-10", "2022-10-31", freq="h", tz="Europe/Brussels", name="time")
    forecast = 500 + 200 * np.sin(np.arange(len(times)) / 7)
    measured = forecast + np.random.default_rng(0).normal(0, 20, len(times))
    frame = pd.DataFrame({"forecast": forecast, "measured": measured}, times)
    frame[:300].to_csv("early.csv")
    frame[290:].to_csv("late.csv")
    return frame


def test_joined_exports_give_the_library_fit_at_the_farm_scale(run, history):
    day = "--start 2022-10-30 --tz Europe/Brussels --capacity 1000 --scale-to 50"
    assert run(f"fit early.csv late.csv {FIT} {day}")["slots"] == 25  # the clocks go back
    farm = history / 20
    past, ahead = farm.loc[:"2022-10-29"], farm.loc["2022-10-30"]
    fitted = vg.fit_uncertainty(past.forecast, past.measured, ahead.forecast, capacity_mw=50)
    run("convert case.m net.json --uncertainty set.csv")
    np.testing.assert_allclose(pp.from_json("net.json").vgsp_band.max_p_mw, fitted.max_p_mw)
    np.testing.assert_allclose(pd.read_csv("set.csv").measured_p_mw, ahead.measured)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--start 2022-10-30", "--tz"),
        ("--start '2022-10-30 02:00' --tz Europe/Brussels", "skip or repeat"),
        ("--start 2022-10-12T00:00Z", "Too little history: --coverage 0.9"),
        ("--start 2022-09-01T00:00Z", "no history"),
        ("--start 2022-10-31T00:00Z", "no value of 'forecast'"),
        ("--start 2022-10-29T00:10Z", "line up"),
        ("--start 2022-10-29T00:00Z --scale-to 50", "--capacity"),
        ("--start 2022-10-29T00:00Z --coverage 90", "--coverage 90"),
    ],
)
def test_a_mistake_is_named(run, history, options, message):
    assert message in run(f"fit early.csv late.csv {FIT} {options}", 2)["error"]
    assert not Path("set.csv").exists()


def test_from_elia_exports_to_a_report(run, shared_data):
    exports = shared_data / "elia" / "exports"
    wind, load, case = (
        shlex.quote(str(path))
        for path in (
            exports / "WindForecast_20221001-20221031.xls",
            exports / "load_ods001.csv",
            shared_data / "matpower" / "case30.mat",
        )
    )
    run(
        f"fit {wind} --forecast 'Day-ahead forecast' --measured 'Measured & upscaled' --capacity "
        "'Monitored Capacity' --scale-to 60 --tz Europe/Brussels --start '2022-10-28 06:00' "
        "--slots 4 --name Wind --bus 7 -o set.csv"
    )
    Path("units.csv").write_text(
        "gen,ramp_up_mw_per_min\n" + "".join(f"{n},0.2\n" for n in "123456")
    )
    run(
        f"dispatch {case} --units units.csv --uncertainty set.csv --load {load} --load-column "
        "'Day-ahead 6PM forecast' --load-scale 0.015 --schedule out.csv --report report.html"
    )
    joined = pd.read_csv(shared_data / "elia" / "belgium_2022.csv", index_col=0, parse_dates=True)
    truth, out = joined["2022-10-28 04:00":][:4], pd.read_csv("out.csv")
    served = out.query("element_type == 'load'").groupby("slot").p_mw.sum()
    np.testing.assert_allclose(served, 0.015 * truth.load_forecast_mw, rtol=1e-4)
    farm = 60 * truth.wind_mw / truth.wind_capacity_mw
    np.testing.assert_allclose(out.query("name == 'Wind'").p_mw, farm, rtol=1e-3)
    assert "<strong>Safe</strong>" in Path("report.html").read_text(encoding="utf-8")

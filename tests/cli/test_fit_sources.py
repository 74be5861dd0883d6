"""`fit --sources`, and the totals of groups in the table of uncertainty."""

import shlex
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import pp_vgsp as vg
from tests.cli.conftest import edit
from tests.fitting.test_group import several

SOURCES = """name,file,measured_file,where,forecast,measured,capacity,scale_to,scale,bus,gen,\
element_type,curtailable
North,wind_*.csv,,Region=north,forecast,measured,1000,20,,20,,,yes
South,wind_*.csv,,Region=south,forecast,measured,,,0.01,,3,,
Town,ahead.csv,came.csv,,town,town,,,0.02,30,,Load,
"""
FIT = (
    "fit wind_1.csv wind_2.csv ahead.csv came.csv --sources sources.csv "
    "--start 2021-01-15T00:00Z --slots 4 -o set.csv"
)
TOTAL = """name,element_type,bus,group,min_p_mw,max_p_mw,max_change_mw_per_min
coast,group,,,6,26,0.2
Wind,,20,coast,10,30,
Town,load,30,coast,0,8,
"""


@pytest.fixture
def history(run):
    """Two regions in two exports that follow each other, and a load with a file for each column."""
    forecast, measured = (each.rename_axis("time") for each in several(15))
    wind = pd.DataFrame({"forecast": forecast.stack(), "measured": measured.stack()})
    wind = wind.rename_axis(["time", "Region"]).drop("town", level=1)
    wind[:300].to_csv("wind_1.csv")
    wind[300:].to_csv("wind_2.csv")
    forecast.town.to_csv("ahead.csv")
    measured.town.to_csv("came.csv")
    Path("sources.csv").write_text(SOURCES)
    return forecast * [0.02, 0.01, 0.02], measured * [0.02, 0.01, 0.02]


@pytest.mark.parametrize("output", ["set.csv", "set.xlsx"])
def test_a_net_gets_the_library_fit(run, history, output):
    (forecast, measured), day = history, slice(-24, -20)
    fitted = vg.fit_uncertainty(
        forecast[:-24], measured[:-24], forecast[day], capacity_mw={"north": 20}, loads="town"
    )
    answer = run(FIT.replace("set.csv", output) + " --group 7")
    assert answer["measured_inside"] == fitted.contains(measured)
    assert [each["scale"] for each in answer["sources"]] == [0.02, 0.01, 0.02]
    run(f"convert case.m net.json --uncertainty {output}")
    net = pp.from_json("net.json")
    assert net.vgsp_uncertainty.element_type.tolist() == ["sgen", "sgen", "load"]
    assert net.vgsp_uncertainty.curtailable.tolist() == [True, False, False]
    for column in ("min_p_mw", "max_p_mw"):
        own = np.concatenate([each[column] for each in fitted.sources.values()])
        np.testing.assert_allclose(net.vgsp_band[column], own)
        np.testing.assert_allclose(net.vgsp_group_band[column], fitted.total[column])
    rate = net.vgsp_group.max_change_mw_per_min.item()
    assert rate == pytest.approx(fitted.total.max_change_mw_per_min)


def test_elia_wind_and_load_from_their_own_exports(run, shared_data):
    Path("sources.csv").write_text(
        "name;file;forecast;measured;capacity_column;scale_to;scale;bus;element_type\n"
        "Wind;Wind*;Day-ahead forecast;Measured & upscaled;Monitored Capacity;60;;20;\n"
        "Town;load*;Day-ahead 6PM forecast;Total Load;;;0,005;30;load\n"
    )
    names = "WindForecast_20221001-20221031.xls", "load_ods001.csv"
    exports = shlex.join(str(shared_data / "elia" / "exports" / name) for name in names)
    run(f"fit {exports} --sources sources.csv --tz Europe/Brussels --start 2022-10-28 -o set.csv")
    joined = pd.read_csv(shared_data / "elia" / "belgium_2022.csv", index_col=0, parse_dates=True)
    truth, table = joined["2022-10-27 22:00":][:96], pd.read_csv("set.csv")
    came = np.r_[60 * truth.wind_mw / truth.wind_capacity_mw, 0.005 * truth.load_mw]
    np.testing.assert_allclose(table.measured_p_mw.dropna(), came, rtol=1e-3)
    assert run("assess case.m --uncertainty set.csv")["verdict"] == "safe"


def test_the_table_is_assessed_and_dispatched(run, history):
    run(FIT)
    assert run("assess case.m --uncertainty set.csv -o day.json")["verdict"] == "safe"
    run("verify day.json")
    run("dispatch day.json --observed set.csv --schedule out.csv")
    served = pd.read_csv("out.csv").query("name == 'Town'").p_mw
    np.testing.assert_allclose(served, history[1].town[-24:-20], rtol=1e-5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("South,", "north,", "line 3: 'north' has another row"),
        ("South,", "Set,", "--group"),
        ("ahead.csv", "load.csv", "line 4: 'load.csv' is none of the exports"),
        ("wind_*", "wind_1", "No row of sources.csv reads wind_2.csv"),
        ("came.csv", "*.csv", "line 4: "),
        (",Load,", ",storage,", "Use sgen or load"),
        (",Load,", ",load,yes", "a load can neither be curtailed"),
        (",1000,20,", ",,20,", "line 2: Give scale_to with capacity"),
        (",1000,20,", ",0,20,", "line 2: capacity"),
        (",scale_to,", ",capacity_column,", "both capacity and capacity_column"),
        (",1000,20,", ",100,20,", "Source 'North': forecast is"),
    ],
)
def test_a_mistake_in_the_sources_is_named(run, history, old, new, message):
    edit("sources.csv", old, new)
    assert message in run(FIT, 2)["error"]
    assert not Path("set.csv").exists()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{FIT} --bus 0", "column bus"),
        (f"{FIT} --is-load", "column element_type"),
        (f"{FIT} --force -o sources.csv", "also read"),
        (FIT.replace("--sources", "--name"), "Give --forecast once"),
        (FIT.replace("--sources", "--forecast a --forecast b --name"), "table for --sources"),
        (FIT.replace("--sources", "--forecast a --measured b --bus 1 --group"), "--group names"),
    ],
)
def test_options_that_do_not_go_together_are_named(run, history, command, message):
    assert message in run(command, 2)["error"]
    assert Path("sources.csv").read_text() == SOURCES


def test_forecasts_of_different_steps_need_a_slot_length(run, history):
    pd.read_csv("ahead.csv")[::2].to_csv("ahead.csv", index=False)
    assert "--slot-minutes" in run(FIT, 2)["error"]
    assert run(f"{FIT} --slot-minutes 60")["past_paths"] == 14


@pytest.mark.parametrize(("kind", "scaling"), [("", 1.0), ("load", 0.5)])
def test_a_total_that_the_grid_would_read_otherwise_is_refused(run, history, kind, scaling):
    run("convert case.m net.json")
    net = pp.from_json("net.json")
    pp.create_load(net, net.load.bus.iloc[-1], 0, name="Town", scaling=scaling)
    pp.to_json(net, "net.json")
    edit("sources.csv", ",Load,", f",{kind},")
    run(FIT)
    assert (
        "its bounds are for another total"
        in run("assess net.json --uncertainty set.csv", 2)["error"]
    )


def test_a_total_written_by_hand_may_come_before_its_sources(run):
    Path("total.csv").write_text(TOTAL)
    run("convert case.m net.json --uncertainty total.csv --slots 2")
    net = pp.from_json("net.json")
    assert net.vgsp_group.values.tolist() == [["coast", 0.2]]
    assert net.vgsp_group_band[["min_p_mw", "max_p_mw"]].values.tolist() == [[6, 26]] * 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("coast,group,,", "coast,group,20,", "leave its bus empty"),
        ("coast,group", "inland,group", "no source is in the group 'inland'"),
        ("30,coast", "30,Coast", "also spelt 'Coast'"),
        ("6,26", "40,50", "no path keeps"),
        ("6,26", "26,6", "Uncross"),
    ],
)
def test_a_mistake_in_a_total_is_named(run, old, new, message):
    Path("total.csv").write_text(TOTAL.replace(old, new))
    error = run("assess case.m --uncertainty total.csv", 2)["error"]
    assert error.startswith("total.csv, line 2: ")
    assert message in error

"""A run with a window, operated by repeated calls."""

from pathlib import Path

import openpyxl
import pandapower as pp
import pandas as pd
import pytest

import pp_vgsp as vg
from pp_vgsp.cli import checkpoints
from pp_vgsp.cli.commands import dispatch
from tests.cli.conftest import STUDY, edit, printed
from tests.report.test_commitment import drawn

WIND = [20, 25, 15, 12, 18, 22, 27, 24, 19, 16, 13, 21]
SAVE = "-o run.json --force"
LATEST = f"run.json --uncertainty set.csv --load demand.csv {SAVE}"
OPERATE = f"dispatch {LATEST} --observed came.csv"
FIRST = "case.m --window 4 --uncertainty set.csv --load demand.csv --load-column Load"


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr("pp_vgsp.report.page._can_plot", lambda: False)


def write(name, header, first, cells):
    """A row an hour, where slot 0 is midnight."""
    rows = [f"2022-10-28T{first + at:02}:00,{each}" for at, each in enumerate(cells)]
    Path(name).write_text("\n".join([f"time,{header}", *rows]) + "\n")


def forecasts(first, loads, most=30):
    write("set.csv", "name,bus,min_p_mw,max_p_mw", first, [f"Wind,20,10,{most}"] * len(loads))
    write("demand.csv", "Load", first, loads)


def measured(first, end):
    write("came.csv", "name,measured_p_mw", first, [f"Wind,{each}" for each in WIND[first:end]])


def begin(run, loads=(100,) * 6, options=""):
    forecasts(0, loads)
    measured(0, 2)
    return run(f"dispatch {FIRST} --observed came.csv {SAVE} {options}")


def served():
    rows = pp.from_json("run.json").res_vgsp_dispatch.query("element_type == 'load'")
    return rows.groupby("slot").p_mw.sum().round(6).tolist()


def test_repeated_calls_skip_the_past_extend_the_horizon_and_keep_the_scale(run):
    begin(run, [1000, 900, 800, 800, 800, 800], "--load-peak-percent 100")
    forecasts(1, [1, 700, 600, 500, 600, 700, 800, 700, 600], most=28)
    measured(0, 5)
    day = run(f"{OPERATE} --load-column Load --load-peak-percent 100")
    assert (day["slots"], day["new_slots"], day["guaranteed_slots"]) == (10, 3, 5)
    assert served() == [100, 90, 70, 60, 50]
    net = pp.from_json("run.json")
    assert net.vgsp_band.max_p_mw.tolist() == [30] * 2 + [28] * 8
    assert day["guaranteed_until"] == net.res_vgsp_slot.guaranteed_until.iloc[-1] > 5
    assert run("verify run.json")["guaranteed_until"] == day["guaranteed_until"]

    assert run(OPERATE)["new_slots"] == 0
    assert pp.toolbox.nets_equal(pp.from_json("run.json"), net)
    forecasts(5, [650] * 7)  # new forecasts, but no new measurement
    assert run(f"{OPERATE} --report run.html")["slots"] == 12


def test_bad_files_are_refused_and_the_saved_run_stays(run):
    begin(run)
    saved = Path("run.json").read_bytes()
    measured(3, 5)
    assert "no measurement of Wind for slot 2" in run(OPERATE, 2)["error"]
    measured(2, 6)
    edit("came.csv", ":00,", ":20,")
    assert "no slot begins at" in run(OPERATE, 2)["error"]
    measured(2, 6)
    edit("set.csv", "Wind,20", "Wind,30")
    assert "with bus 20" in run(OPERATE, 2)["error"]
    forecasts(7, [100] * 3)
    assert "has a gap at slot 6" in run(OPERATE, 2)["error"]
    assert "--remaining" in run(f"assess run.json {SAVE}", 2)["error"]
    assert "under way" in run(f"{OPERATE} --start 2022-10-29", 2)["error"]
    assert Path("run.json").read_bytes() == saved


def test_an_alert_leads_to_a_remedy_that_keeps_the_history(run):
    begin(run, [100] * 8)  # the first line carries 200 MW, the gas units 20
    forecasts(5, [235])
    measured(0, 4)
    text = printed(OPERATE)
    assert "trouble at slot 5 (28 Oct 05:00)" in text and "holds until slot 4 " in text
    rest = run(f"assess run.json --remaining {SAVE} --report run.html", 3)
    assert (rest["first_slot"], rest["last_slot"]) == (4, 7)
    run(f"remedy run.json 0 {SAVE}")
    assert run("verify run.json")["guaranteed_until"] == 7
    measured(0, 12)
    day = run(f"{OPERATE} --report run.html")
    assert day["guaranteed_slots"] == 8 and not day["alerts"][0]["open"]
    assert "no forecasts" in run(OPERATE, 2)["error"]


def test_a_killed_call_resumes_from_its_last_save(run, monkeypatch):
    Path("set.csv").write_text("name,bus,min_p_mw,max_p_mw\nWind,20,10,30\n")
    run(
        "convert case.m run.json --window 3 --uncertainty set.csv --start 2022-10-28 "
        "--slot-minutes 60"
    )
    measured(0, 7)

    def killed(net, rows, **options):
        if rows.index[0] == 4:
            raise SystemExit(137)
        vg.run_vgsp_dispatch(net, rows, **options)

    command = f"dispatch run.json --observed came.csv {SAVE}"
    with monkeypatch.context() as patch:
        for name, value in (("_STRETCH_SLOTS", 2), ("_LEAST_SECONDS", 0), ("_WORK_PER_SAVE", 0)):
            patch.setattr(checkpoints, name, value)
        patch.setattr(dispatch, "run_vgsp_dispatch", killed)
        printed(command)
    assert len(served()) == 4
    day = run(command)
    assert day["new_slots"] == 3 and day["guaranteed_until"] > 6
    assert day["cost"] == pytest.approx(10 * (700 - sum(WIND[:7])))


def test_the_next_window_is_committed_from_where_dispatch_stands(run):
    Path("units.csv").write_text("gen,max_p_mw,min_p_mw,startup_cost\n1,100,,\n2,,2,7\n3,,2,900\n")
    forecasts(0, [100] * 4)
    run(f"commit {FIRST} --units units.csv --reserve-percent 1 {SAVE}")
    measured(0, 4)
    run(OPERATE)
    forecasts(2, [100, 100, 100, 115, 100, 100])
    chosen = run(f"commit {LATEST} --reserve-percent 2 --schedule plan.csv --report run.html")
    assert (chosen["first_slot"], chosen["commitment"]["switching_cost"]) == (4, 7)
    assert pd.read_csv("plan.csv").slot.unique().tolist() == [4, 5, 6, 7]
    reserve = pp.from_json("run.json").vgsp_reserve.up_mw.tolist()
    assert reserve == pytest.approx([1, 1, 1, 1, 2, 2.3, 2, 2])
    assert drawn(pp.from_json("run.json"))[1]["On"] == [(0, 5, 6)]


def test_a_group_gets_its_new_bounds(run):
    for first, most in ((0, 40), (2, 35)):
        for name, cells in (("a", "20,,g,5,25"), ("b", "30,,g,5,25"), ("g", f",group,,15,{most}")):
            header = "name,bus,element_type,group,min_p_mw,max_p_mw"
            write(f"{name}.csv", header, first, [f"{name},{cells}"] * 3)
        tables = " ".join(f"--uncertainty {name}.csv" for name in "abg")
        grid = "run.json" if first else "case.m --window 4"
        text = printed(f"assess {grid} {tables} {SAVE} --report run.html")
    assert text.startswith("Verdict: safe in slots 0 (28 Oct 00:00) to 3 (28 Oct 03:00)")
    assert pp.from_json("run.json").vgsp_group_band.max_p_mw.tolist() == [40, 40, 35, 35, 35]


def test_a_day_without_a_window_takes_a_new_set_in_mid_day(run):
    edit("wind.csv", ",15\n", ",\n")
    run(f"dispatch {STUDY} {SAVE}")
    edit("wind.csv", "10,30", "12,26")
    rest = run(f"assess run.json --remaining --uncertainty wind.csv {SAVE} --report run.html")
    assert (rest["first_slot"], rest["last_slot"]) == (2, 3)
    assert pp.from_json("run.json").vgsp_band.min_p_mw.tolist() == [10, 10, 12, 12]


def test_the_workbook_the_ac_findings_and_the_stores_losses(run):
    Path("stores.csv").write_text(
        "bus,max_e_mwh,max_p_mw,standing_loss_percent_per_hour,wear_cost_per_mwh\n30,40,9,1,500\n"
    )
    edit("case.m", "30 1 75 0 0 0 1 1 0 110 1 1.1 0.9", "30 1 75 0 0 0 1 1 0 110 1 1.1 1.05")
    day = begin(run, options="--stores stores.csv --ac --results out.xlsx --report run.html")
    assert not day["violations"] and "no breach" in Path("run.html").read_text(encoding="utf-8")
    found = [(row["slot"], row["check"], row["name"]) for row in day["ac_findings"]]
    assert found == [(0, "ac_min_vm", "bus 30"), (1, "ac_min_vm", "bus 30")]
    levels = [row[-1] for row in openpyxl.load_workbook("out.xlsx")["soc_percent"].values][1:]
    assert levels == pytest.approx([49.5, 49.005], abs=0.01)

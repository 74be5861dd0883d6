"""`pp-vgsp commit`, the columns of --units that it needs, and the dispatch that follows."""

from pathlib import Path

import pandapower as pp
import pandas as pd
import pytest

from tests.cli.conftest import edit
from tests.files.pglib import instance, optimum, random_instance, saved, thermal

# The load is 100 MW and the wind 10 to 30 MW, so a safe day needs Gas A beside Coal's 85 MW.
UNITS = """gen,name,max_p_mw,min_p_mw,in_service,min_up_minutes,initial_minutes,startup_cost
1,=Coal,85,,,,,
2,Gas A,,2,no,120,-60,300
3,Gas B,,2,no,120,-60,400
"""
STUDY = "case.m --units units.csv --uncertainty wind.csv --solver highs"


@pytest.fixture(autouse=True)
def units(run):
    Path("units.csv").write_text(UNITS)


def test_a_unit_is_added_and_dispatch_follows(run):
    day = run(f"commit {STUDY} --keep --gap 0 -o day.json --commitment on.csv")
    assert day["cost"] >= day["cost_bound"] == pytest.approx(300 + 4 * (78 * 10 + 2 * 50))
    assert [(row["name"], row["slots"]) for row in day["commitment"]["added"]] == [
        ("Gas A", [0, 1, 2, 3])
    ]
    assert pd.read_csv("on.csv").query("in_service").name.tolist() == ["Gas A"] * 4
    dispatched = run("dispatch day.json --observed wind.csv --solver highs")
    assert dispatched["cost"] == pytest.approx(300 + 10 * (78 + 70 + 83 + 85) + 50 * (2 * 3 + 4))
    baseline = run("dispatch day.json --observed wind.csv --solver highs --method deterministic", 4)
    assert (baseline["deterministic_slots"], baseline["violations"]) == (4, [])


def test_the_baseline_is_unsafe_until_it_holds_a_reserve(run):
    assert run(f"commit {STUDY} --method deterministic", 3)["cost"] == pytest.approx(4 * 800)
    held = "--reserve 1 --reserve-percent 9 --reserve-down 3"
    day = run(f"commit {STUDY} --method deterministic {held} -o day.p")
    assert day["commitment"]["starts"] == 1
    assert (
        pp.from_pickle("day.p").vgsp_reserve[["up_mw", "down_mw"]].values.tolist() == [[10, 3]] * 4
    )


def test_an_instance_is_a_grid_and_its_table_of_units_keeps_the_start_costs(run):
    data = random_instance(1, hours=4)
    saved(data, Path())
    run("units day.json listed.csv")
    listed = pd.read_csv("listed.csv")
    listed.loc[listed.name != "dear", "min_up_minutes"] = 240
    listed.to_csv("listed.csv", index=False)
    for name in "abcd":
        data["thermal_generators"][name]["time_up_minimum"] = 4
    day = run("commit day.json --units listed.csv --gap 0 --solver highs")
    assert day["cost"] == pytest.approx(optimum(data))
    assert "also read" in run("commit day.json -o day.json --force", 2)["error"]


def test_no_commitment_is_an_answer_even_if_every_unit_is_off(run):
    saved(instance([30, 90], small=thermal(10, 50, 1)), Path())
    day = run("commit day.json --solver highs --commitment on.csv", 3)
    assert (day["cost"], day["commitment"]) == (None, None)


def test_a_new_cost_curve_keeps_the_cases_start_cost_and_terms_can_be_removed(run):
    edit("case.m", "2 0 0 2 50 0", "2 70 0 2 50 0")
    Path("units.csv").write_text(
        "gen,max_p_mw,initial_minutes,cost_per_mwh,no_load_cost_per_hour\n1,95,,,\n2,,-5,20,8\n"
    )
    day = run("commit case.m --units units.csv --solver highs -o day.p")
    assert day["cost"] == pytest.approx(950 + 70 + 8 + 5 * 20)
    Path("units.csv").write_text("gen,switchable\n2,no\n")
    assert "column switchable" in run("commit day.p --units units.csv", 2)["error"]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (("120,-60,400", "-1,-60,400"), "", "units.csv, line 4: column min_up_minutes"),
        (("in_service", "switchable"), "", "line 3: switchable is no, yet initial_minutes"),
        (("startup_cost", "no_load_cost_per_hour"), "", "line 3: no_load_cost_per_hour is part"),
        (None, "--step 90", "--step 90 is no whole number of slots"),
        (None, "--gap 1", "--gap 1.0: give a fraction"),
        (None, "--reserve -1", "--reserve is -1"),
        (None, "--commitment units.csv --force", "also read"),
    ],
)
def test_bad_input_is_named(run, change, options, message):
    if change:
        edit("units.csv", *change)
    assert message in run(f"commit {STUDY} {options}", 2)["error"]

"""Outages on the command line, in the report and in the workbook."""

from pathlib import Path

import pandas as pd
import pytest

from pp_vgsp.report import page
from tests.cli.conftest import edit, printed

# Two lines with 60 MW, and 75 MW after an outage, feed 100 MW. A spur cannot be secured.
CORRIDOR = """function mpc = corridor
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 110 1 1.1 0.9; 2 2 95 0 0 0 1 1 0 110 1 1.1 0.9;
           3 1 5 0 0 0 1 1 0 110 1 1.1 0.9];
mpc.gen = [1 50 0 9 -9 1 100 1 200 0; 2 25 0 9 -9 1 100 1 100 0];
mpc.branch = [1 2 0 0.1 0 60 70 75 0 0 1 -360 360; 1 2 0 0.1 0 60 70 75 0 0 1 -360 360;
              2 3 0 0.1 0 60 0 0 0 0 1 -360 360];
mpc.branch_name = {'<b>North'; 'South'; '<i>Spur'};
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 50 0];
"""
DAY = "corridor.m --slots 1 --slot-minutes 60"


@pytest.fixture(autouse=True)
def corridor(run, monkeypatch):
    Path("corridor.m").write_text(CORRIDOR)
    monkeypatch.setattr(page, "_can_plot", lambda: False)


def test_all_branches_are_secured_named_and_written(run):
    files = "--report r.html --results r.xlsx"
    found = run(f"assess {DAY} --contingencies 'All branches' -o day.json {files}")
    assert found["cost"] == pytest.approx(75 * 10 + 25 * 50)
    assert [row["element"] for row in found["outages_not_covered"]] == [2]
    text = Path("r.html").read_text()
    assert "&lt;i&gt;Spur (buses 2–3)</td><td>splits the grid" in text and "<b>North" not in text
    assert pd.read_excel("r.xlsx", "outages").status.tolist()[1:] == ["covered", "splits the grid"]

    Path("wind.csv").write_text("slot,name,bus,min_p_mw,max_p_mw,measured_p_mw\n0,W,2,0,9,5\n")
    lines = printed(f"dispatch day.json --uncertainty wind.csv {files} --force")
    assert "after an outage: 125.0 % on <b>North (buses 1–2), after the loss of South" in lines
    assert (
        "Audit: no violations" in lines and "In the slots dispatched" in Path("r.html").read_text()
    )
    worst = pd.read_excel("r.xlsx", "outage_loading")
    assert worst.p_mw.tolist() == pytest.approx([75, 75, 5])
    assert run("assess day.json --contingencies none")["cost"] == pytest.approx(1000)


@pytest.mark.parametrize("table", ["name\nsouth", "element_type,element\nline,1", "branch\n2"])
def test_a_table_lists_elements_by_name_index_or_row(run, table):
    Path("list.csv").write_text(table)
    worst = run(f"assess {DAY} --contingencies list.csv")["outage_loadings"][0]
    assert (worst["element"], worst["outage"], worst["p_mw"]) == (0, 1, pytest.approx(75))


def test_the_response_time_bounds_what_a_unit_picks_up(run):
    Path("list.csv").write_text("gen\n1")
    Path("units.csv").write_text("gen,ramp_up_mw_per_min\n2,2\n")
    found = run(f"assess {DAY} --units units.csv --contingencies list.csv -o day.json")
    assert found["cost"] == pytest.approx(20 * 10 + 80 * 50)
    assert run("assess day.json --response-minutes 30")["cost"] == pytest.approx(60 * 10 + 40 * 50)


def test_the_report_offers_to_leave_out_what_cannot_be_secured(run):
    edit("corridor.m", "1 100 0]", "1 20 0]")
    run(f"assess {DAY} --contingencies branches --report r.html", 3)
    text = Path("r.html").read_text()
    assert "<td>listed</td><td>left out</td>" in text and "<td>cannot be secured</td>" in text


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("name\nSouth\nWest", "", "line 3: the grid has no branch, unit or store with name 'West'"),
        ("name,branch\nSouth,1", "", "with name 'South' and branch 1"),
        ("element\n0", "", "element 0 fits"),
        ("element_type,element\nload,0", "", "'load' cannot be an outage"),
        ("element_type\nline", "", "names no element"),
        ("", "--contingencies lines", "'lines' is no file"),
        ("", "--response-minutes 5", "needs --contingencies"),
        ("", "--contingencies branches --response-minutes -1", "0 or more"),
    ],
)
def test_a_bad_list_is_refused(run, table, options, message):
    Path("list.csv").write_text(table)
    assert message in run(f"assess {DAY} {options or '--contingencies list.csv'}", 2)["error"]

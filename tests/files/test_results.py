"""Wide tables and the workbook, against figures worked out by hand."""

import copy
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pandapower as pp
import pandas as pd
import pytest

import pp_vgsp as vg
from pp_vgsp.files import streamed_workbook
from tests.core.nets import add_gen, add_line, empty_net, windy

RELEASED = Path(__file__).parents[1] / "formats" / "format_1.json"
QUANTITIES = ["p_mw", "soc_percent", "price", "flow_mw", "loading_percent"]


@cache
def _congested():
    net = empty_net(2, 4)
    vg.create_horizon(net, 4, 60, pd.Timestamp("2022-10-30 01:00", tz="Europe/Brussels"))
    add_line(net, 0, 1, 50)
    add_gen(net, 0, 200, 10.0)
    add_gen(net, 1, 200, 30.0)
    vg.set_profile(net, "load", pp.create_load(net, 1, 0.0), "p_mw", [40, 90, 100, 30])
    vg.create_uncertainty(net, "sgen", pp.create_sgen(net, 1, 0.0, name="Wind"), 0, 20, None, 10)
    vg.run_vgsp_dispatch(net, pd.DataFrame({0: [0.0, 20.0, 5.0]}))
    return net


@pytest.fixture
def net():
    """Power at 10 reaches the load through 50 MW, and the rest costs 30. The clocks go back."""
    return copy.deepcopy(_congested())


def sheets(path):
    return pd.read_excel(path, sheet_name=None)


def test_each_quantity_of_dispatch_and_plan(net):
    power, price = vg.get_results(net, "p_mw"), vg.get_results(net, "price")
    assert [f"{time:%H%z}" for time in power.index] == ["01+0200", "02+0200", "02+0100"]
    assert list(power) == [("gen", 0), ("gen", 1), ("load", 0), ("sgen", 0)]
    np.testing.assert_allclose(power, [[40, 0, 40, 0], [50, 20, 90, 20], [50, 45, 100, 5]], 0, 1e-4)
    np.testing.assert_allclose(price[[0, 1]], [[10, 10], [10, 30], [10, 30]], 1e-5)
    for quantity, planned, wanted in (
        ("flow_mw", False, [40, 50, 50]),
        ("loading_percent", False, [80, 100, 100]),
        ("flow_mw", True, [30, 50, 50, 20]),
    ):
        np.testing.assert_allclose(vg.get_results(net, quantity, planned)["line", 0], wanted, 1e-5)
    np.testing.assert_allclose(vg.get_results(net, "price", True)[1], [10, 30, 30, 10], 1e-5)
    assert vg.get_results(net, "soc_percent").shape == (3, 0)


def test_the_plan_of_the_rest_begins_where_dispatch_stands(net):
    vg.run_vgsp_ra(net, remaining=True)
    assert list(vg.get_results(net, "p_mw", True).index) == [pd.Timestamp("2022-10-30 02:00Z")]


def test_a_planned_source_shows_what_it_delivers():
    net = windy(curtailable=True)
    net.gen["min_p_mw"] = 70.0
    vg.run_vgsp_ra(net)
    power = vg.get_results(net, "p_mw", planned=True)
    assert list(power) == [("gen", 0), ("sgen", 0)] and power.index.name == "slot"
    np.testing.assert_allclose(power.sum(axis=1), 100)
    assert (power["sgen", 0] < 30.001).all()


def test_columns_follow_a_renumbering_or_it_is_refused(net):
    pp.toolbox.reindex_elements(net, "sgen", [7])
    assert vg.get_results(net, "p_mw")["sgen", 7].tolist() == [0, 20, 5]
    with pytest.raises(vg.InputError, match="sgen 0 has been dropped or renumbered"):
        vg.get_results(net, "p_mw", planned=True)
    pp.toolbox.reindex_buses(net, {0: 1, 1: 0})
    with pytest.raises(vg.InputError, match="renumbered"):
        vg.get_results(net, "price")


def test_what_is_not_there_is_named(net, tmp_path):
    fresh, path = windy(most=50), tmp_path / "out.xlsx"
    net.res_vgsp_price = pd.concat([net.res_vgsp_price] * 2)
    for call, message in (
        (lambda: vg.get_results(net, "q_mvar"), "unknown. Use one of 'p_mw'"),
        (lambda: vg.get_results(net, "price"), "two rows"),
        (lambda: vg.get_results(fresh, "p_mw"), "Call run_vgsp_dispatch"),
        (lambda: vg.get_results(fresh, "p_mw", True), "Call run_vgsp_ra"),
        (lambda: vg.write_results(fresh, path), "no results"),
        (lambda: vg.write_results(net, tmp_path / "out.csv"), "ends in .xlsx"),
    ):
        with pytest.raises(vg.InputError, match=message):
            call()
    vg.run_vgsp_ra(fresh, explain=False)
    with pytest.raises(vg.InputError, match="verdict is 'unsafe'"):
        vg.get_results(fresh, "price", planned=True)
    vg.write_results(fresh, path)
    assert [(name, *each.verdict) for name, each in sheets(path).items()] == [
        ("assessment", "unsafe")
    ]


def test_a_released_net_has_prices_only_from_now_on(tmp_path):
    net = pp.from_json(RELEASED)
    for quantity, planned in (("price", False), ("price", True), ("flow_mw", True)):
        with pytest.raises(vg.InputError, match="pp_vgsp 0.1 saved"):
            vg.get_results(net, quantity, planned)
    with pytest.warns(UserWarning, match="no sheet for price"):
        vg.write_results(net, tmp_path / "old.xlsx")
    assert len(sheets(tmp_path / "old.xlsx")["p_mw"]) == 3
    vg.run_vgsp_dispatch(net, vg.sample_paths(net, 1)[0].iloc[[3]])
    assert vg.get_results(net, "price").notna().all(axis=1).tolist() == [False] * 3 + [True]


def test_the_workbook_has_names_as_text_and_times_with_their_offsets(net, tmp_path):
    net.gen["name"], net.load["name"], net.bus["name"] = ["=1+1", "time"], "Wind", ["#N/A", None]
    vg.write_results(net, path := tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["slots", *QUANTITIES]
    assert [(cell.value, cell.data_type) for cell in book["p_mw"][1][2:]] == [
        (name, "s") for name in ("=1+1", "time [gen 1]", "Wind [load 0]", "Wind [sgen 0]")
    ]
    assert [(c.value, c.data_type) for c in book["price"][1][2:]] == [("#N/A", "s"), ("bus 1", "s")]
    read = sheets(path)
    assert pd.to_datetime(read["price"].time, utc=True).dt.hour.tolist() == [23, 0, 1]
    assert read["p_mw"]["=1+1"].tolist() == pytest.approx([40, 50, 50])
    assert read["slots"].cost.tolist() == pytest.approx([400, 1100, 1850])
    assert read["slots"].guaranteed.tolist() == [True] * 3


def test_without_a_dispatch_the_plan_is_written(tmp_path):
    net = empty_net(1, 2)
    vg.create_horizon(net, 2, 30, "2022-01-01")
    add_gen(net, 0, 100, 10.0)
    pp.create_load(net, 0, 60.0)
    vg.run_vgsp_ra(net)
    vg.write_results(net, tmp_path / "plan.xlsx")
    read = sheets(tmp_path / "plan.xlsx")
    assert list(read) == ["assessment", *QUANTITIES]
    assert read["p_mw"].iloc[1].tolist() == [1, pd.Timestamp("2022-01-01 00:30"), 60]


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [("MAX_ROWS", 3, "Rows in"), ("MAX_COLUMNS", 5, "Columns in"), ("_cell", None, "No space")],
)
def test_a_failure_leaves_the_old_file(net, tmp_path, monkeypatch, name, value, message):
    def disk_full(sheet, value):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "out.xlsx").write_text("old")
    monkeypatch.setattr(streamed_workbook, name, value or disk_full)
    with pytest.raises(vg.InputError, match=message):
        vg.write_results(net, path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]

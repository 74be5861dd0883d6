"""The audit of outages that are listed, planned or real, against figures worked out by hand."""

import numpy as np
import pandapower as pp
import pytest

import pp_vgsp as vg
from pp_vgsp.auditing import power_flow
from tests.audit.test_checks import found
from tests.core.nets import add_gen, add_line, at_the_edge, dispatched, empty_net, random_net
from tests.core.test_outages import corridor, slots_of


def test_each_branch_is_judged_by_its_worst_outage_and_its_limit_in_that_slot(monkeypatch):
    monkeypatch.setattr(power_flow, "BUSES_PER_CALL", 9)
    net = corridor()
    pp.create_load(net, pp.create_bus(net, 110), 5.0)
    add_line(net, 1, 2, 60)  # its loss splits the grid
    net.line["max_loading_nminus1_percent"] = 125.0
    slots_of(net, 2)
    assert found(net) == {}
    vg.set_profile(net, "line", 0, "max_loading_percent_nminus1", [125, 110])
    net.line.loc[1, "max_loading_nminus1_percent"] = np.nan
    wanted = {(1, 0): 9, (0, 1): 15, (1, 1): 15}
    assert found(net) == {(s, "outage_limit", "line", at): mw for (s, at), mw in wanted.items()}


def standing_by():
    """The loss of 40 MW at the load is made up from the far end, which fills both lines."""
    net = empty_net(2, 1)
    for _ in range(2):
        add_line(net, 0, 1, 20)
    add_gen(net, 1, 100, 10)
    add_gen(net, 0, 100, 50, ramp=600)
    pp.create_load(net, 1, 40)
    vg.set_contingencies(net, {"gen": {"index": [0]}})
    slots_of(net, 1)
    return net


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "wanted"),
    [
        ("res_vgsp_pick_up", 0, "p_mw", 37.0, ("pick_up", "gen", 0, 3)),
        ("res_vgsp_pick_up", 0, "p_mw", 42.0, ("pick_up", "gen", 0, 2)),
        ("gen", 1, "max_p_mw", 35.0, ("pick_up", "gen", 0, 5)),
        ("vgsp_ramp", 0, "up_mw_per_min", 3.0, ("pick_up", "gen", 0, 10)),
        ("line", 1, "max_loading_percent", 90.0, ("outage_limit", "line", 1, 2)),
    ],
)
def test_a_pick_up_must_be_whole_possible_and_deliverable(table, row, column, value, wanted):
    net = standing_by()
    assert found(net) == {}
    net[table].loc[net[table].index[row], column] = value
    assert found(net) == {(0, *wanted[:3]): wanted[3]}


def test_a_store_picks_up_only_what_it_holds_also_after_a_renumbering():
    net = empty_net(1, 1)
    add_gen(net, 0, 100, 10)
    pp.create_load(net, 0, 60)
    vg.create_robust_storage(net, 0, 20, 80, 100, 1, 0.8, final_soc_percent=100)
    vg.set_contingencies(net, {"gen": {"index": [0]}}, response_minutes=15)
    slots_of(net, 1)
    pp.toolbox.reindex_elements(net, "gen", [7])
    assert found(net) == {}
    net.storage["min_e_mwh"] = 5.0  # 15 MWh give 48 MW for a quarter of an hour
    assert found(net) == {(0, "pick_up", "gen", 7): 12}


def test_the_loss_of_a_dc_line_a_store_or_a_fixed_unit_audits_clean():
    net = corridor(load=150)
    pp.create_dcline(net, 0, 1, 10, 2, 0.5, 1, 1, max_p_mw=100)
    pp.create_sgen(net, 1, 5)
    vg.create_robust_storage(net, 1, 20, 10)
    vg.set_profile(net, "load", 0, "p_mw", [20, 150])
    vg.set_contingencies(net, {name: {"index": [0]} for name in ("dcline", "storage", "sgen")})
    assert slots_of(net, 2).guaranteed.all()
    assert found(net) == {}


@pytest.mark.parametrize("scheduled", [False, True])
@pytest.mark.parametrize("name", ["line", "gen", "storage"])
def test_a_trip_and_a_return_are_no_violations(name, scheduled):
    net = corridor(slots=4)
    vg.set_ramp(net, "gen", 0, 0.1)
    vg.set_commitment(net, "gen", 0, 600, 600, initial_minutes=5, must_run=True)
    vg.create_robust_storage(net, 1, 40, 5)
    if scheduled:
        vg.set_profile(net, name, 0, "in_service", [1] * 4)
    for state in (True, False, True):
        net[name].loc[0, "in_service"] = state
        slots_of(net, 1)
        assert found(net) == {}
    assert [vg.apply_slot(net, at)[name].in_service[0] for at in range(3)] == [True, False, True]


def test_planned_outages_and_ratings_hold_in_their_slots_and_are_applied():
    net = corridor(slots=3)
    vg.set_contingencies(net, None)
    vg.set_profile(net, "line", 0, "in_service", [1, 0, 0])
    vg.set_profile(net, "line", 1, "in_service", [1, 1, 0])
    vg.set_profile(net, "line", 1, "max_i_ka", net.line.max_i_ka[1] * np.array([1, 1.5, 1]))
    slots_of(net, 3)
    assert found(net) == {}
    for slot, flows in enumerate(([50, 50], [0, 90], [0, 0])):
        applied = vg.apply_slot(net, slot)
        assert applied.res_line.p_from_mw.tolist() == pytest.approx(flows)
        pp.rundcpp(applied)
        assert applied.res_line.p_from_mw.tolist() == pytest.approx(flows)
        assert applied.res_gen.p_mw.sum() == pytest.approx(100)
    assert vg.apply_slot(net, 1).res_line.loading_percent[1] == pytest.approx(100)
    vg.set_profile(net, "line", 1, "max_loading_percent", [100, 90, 100])
    assert found(net) == {(1, "branch_limit", "line", 1): 9}
    vg.set_profile(net, "line", 0, "in_service", 0)
    assert found(net)[0, "flow", "line", 0] == 50


def test_a_guaranteed_day_on_a_meshed_grid_audits_clean():
    net = random_net(2, 4)
    add_line(net, 0, 2, 60)
    net.gen["max_p_mw"] += 40
    listed = {"line": net.line.index, "gen": [1], "storage": [0]}
    vg.set_contingencies(net, {name: {"index": at} for name, at in listed.items()}, 600)
    edge = at_the_edge(net, vg.run_vgsp_ra(net, margin=True, explain=False).margin)
    day = dispatched(edge, vg.sample_paths(edge, 4, seed=2)[2])
    assert day.res_vgsp_slot.guaranteed.all() and len(day.res_vgsp_pick_up)
    assert found(day) == {}

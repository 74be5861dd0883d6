"""Curtailable sources and joint sets, against hand calculations and a scenario tree."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import pp_vgsp as vg
from tests.core.nets import add_gen, add_line, dispatched, empty_net, scaled, sharing_net
from tests.core.tree_model import can_serve, in_set, witness_paths


def two_farms(most, ramp=None, slots=3, load=100.0, bounds=(0, 40), **options):
    net = empty_net(1, slots)
    add_gen(net, 0, most, 10.0, ramp)
    pp.create_load(net, 0, load)
    farms = [pp.create_sgen(net, 0, 0.0) for _ in range(2)]
    vg.create_uncertainty(net, "sgen", farms, *bounds, None, 20, **options)
    return net


@pytest.mark.parametrize(
    ("seed", "joint"), [(1, True), (2, False), (3, True), (4, True), (6, False)]
)
def test_any_mix_of_sources_is_served_at_the_edge_of_its_margin(seed, joint):
    net = sharing_net(seed, joint, slots=4)
    found = vg.run_vgsp_ra(net, margin=True, explain=False)
    assert 0 < found.margin <= found.margin_bound
    beyond = scaled(net, 1.02 * found.margin_bound)
    assert vg.run_vgsp_ra(beyond, explain=False).verdict == "unsafe"
    paths = witness_paths(beyond)
    assert all(in_set(beyond, path) for path in paths) and not can_serve(beyond, paths)

    edge = scaled(net, 0.97 * found.margin)
    assert vg.run_vgsp_ra(edge, explain=False).verdict == "safe"
    for path in vg.sample_paths(edge, 3, seed=seed):
        day = dispatched(edge, path)
        assert in_set(edge, path) and day.res_vgsp_slot.guaranteed.all()
        assert vg.audit(day).empty


@pytest.mark.parametrize(("most", "verdict"), [(100.0, "safe"), (99.9, "unsafe")])
def test_where_all_can_be_curtailed_the_calmest_path_decides(most, verdict):
    assert vg.run_vgsp_ra(two_farms(most, 1, curtailable=True), explain=False).verdict == verdict


def test_a_band_below_zero_does_not_switch_curtailment_off():
    """Each farm may draw 2 MW. The generator follows that much, and the rest is curtailed."""
    for ramp, verdict in ((4.0, "safe"), (3.9, "unsafe")):
        net = two_farms(200, (ramp, 100), bounds=(-2, 40), curtailable=True)
        assert vg.run_vgsp_ra(net, explain=False).verdict == verdict


def test_the_plan_and_the_dispatch_curtail_only_what_the_ramp_asks_for():
    """The wind may be gone in the next slot, so the generator stays within 25 MW of the load."""
    net = two_farms(200, 25, curtailable=True)
    assert vg.run_vgsp_ra(net).cost == pytest.approx(10 * (75 + 75 + 60))
    plan = net.res_vgsp_schedule.query("element_type == 'gen'")
    assert plan.p_mw.tolist() == pytest.approx([75, 75, 60])
    assert plan.max_p_mw.tolist() == pytest.approx([100] * 3)
    day = dispatched(net, pd.DataFrame({0: [20] * 3, 1: [20] * 3}))
    assert day.res_vgsp_slot.curtailed_mwh.tolist() == pytest.approx([15, 15, 0], abs=1e-6)


def test_the_plan_counts_on_the_rate_of_the_total():
    net = two_farms(200, 25, curtailable=True, group="wind")
    vg.create_group_bounds(net, "wind", 0, 80, 25 / 60)
    assert vg.run_vgsp_ra(net).cost == pytest.approx(10 * 60 * 3)


def test_bounds_on_the_total_make_a_day_safe():
    net = two_farms(80, group="wind")
    assert vg.run_vgsp_ra(net, explain=False).verdict == "unsafe"
    vg.create_group_bounds(net, "wind", 20, 60)
    assert vg.run_vgsp_ra(net, margin=True).margin == pytest.approx(1.0)
    day = dispatched(net, pd.DataFrame({0: [0, 40, 5], 1: [20, 0, 5]}))
    assert day.res_vgsp_slot.in_set.tolist() == [True, True, False]
    vg.create_group_bounds(net, "wind", 19, 60)
    assert vg.verify(net).check.unique().tolist() == ["max_p"]


@pytest.mark.parametrize(("limit", "verdict"), [(30.0, "safe"), (29.9, "unsafe")])
def test_a_line_sees_the_worst_split_of_the_total(limit, verdict):
    """Of 0 to 30 MW in all, the far farm may give everything."""
    net = empty_net(2, 2)
    add_line(net, 0, 1, limit)
    add_gen(net, 0, 200, 10)
    pp.create_load(net, 0, 100)
    farms = [pp.create_sgen(net, bus, 0.0) for bus in (0, 1)]
    vg.create_uncertainty(net, "sgen", farms, 0, 40, None, 10, group="wind")
    vg.create_group_bounds(net, "wind", 0, 30)
    assert vg.run_vgsp_ra(net, explain=False).verdict == verdict


@pytest.mark.parametrize("seed", [4, 6, 12])
def test_no_policy_undercuts_the_plan_of_a_curtailable_day_on_one_bus(seed):
    """Dispatch looks ahead slot by slot. On the forecast it cannot beat the best policy."""
    rng, net = np.random.default_rng(seed), empty_net(1, 4)
    for price, ramp in zip((10, 30), rng.uniform(4, 10, 2), strict=True):
        add_gen(net, 0, 80, price, ramp)
    vg.create_robust_storage(net, 0, 10, 8, 50, 0.8, final_soc_percent=50)
    pp.create_load(net, 0, 100)
    forecast = rng.uniform(25, 40, 4)
    farm = pp.create_sgen(net, 0, 0.0)
    vg.create_uncertainty(net, "sgen", farm, 0, 60, 30 / 60, forecast, curtailable=True)
    planned = vg.run_vgsp_ra(net).cost
    best = vg.foresight_cost(net, pd.DataFrame({0: forecast}))
    assert best < planned <= dispatched(net, forecast).res_vgsp_slot.cost.sum() * (1 + 1e-6)

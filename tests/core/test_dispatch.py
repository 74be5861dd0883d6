"""Real-time dispatch: prices, leaving the set, the end of the horizon, and users' own decisions."""

import copy

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.control import ConstControl
from pandapower.timeseries import DFData, OutputWriter, run_timeseries

import pp_vgsp as vg
from pp_vgsp.operation import rolling
from tests.core.nets import add_gen, add_line, dispatched, empty_net, outputs, pair_net, random_net


def two_prices(slots=6, line_mw=500.0, **store):
    """A cheap slow unit behind a line, and a dear fast one beside a load of 100 MW and the wind."""
    net = empty_net(2, slots)
    add_line(net, 0, 1, line_mw)
    add_gen(net, 0, 100, 10.0, ramp=10)
    add_gen(net, 1, 30, 50.0)
    pp.create_load(net, 1, 100.0)
    vg.create_uncertainty(net, "sgen", pp.create_sgen(net, 1, 40.0), 30, 50, 15 / 60)
    if store:
        vg.create_robust_storage(net, 1, 20, 10, **store)
    return net


def test_prices_split_at_a_congested_line():
    net = dispatched(two_prices(line_mw=45), [40.0])
    assert net.res_gen.p_mw.tolist() == pytest.approx([45, 15])
    assert net.res_bus.lam_p.tolist() == pytest.approx([10, 50])
    assert net.res_cost == pytest.approx(45 * 10 + 15 * 50)


def test_dispatch_is_flagged_outside_the_set_and_regains_the_guarantee():
    net = dispatched(two_prices(), [40, 40, 25, 35, 40, 40])
    assert net.res_vgsp_slot.guaranteed.tolist() == [True, True, False, True, True, True]
    assert vg.audit(net).empty


def test_a_step_that_is_too_fast_leaves_the_set_inside_the_bounds():
    net = dispatched(two_prices(), [30, 50, 50])
    assert net.res_vgsp_slot.in_set.tolist() == [True, False, True]


@pytest.mark.parametrize("time_limit, decided_by", [(None, "best effort"), (0, "emergency")])
def test_what_cannot_be_served_is_the_least_imbalance(time_limit, decided_by):
    net = two_prices(slots=2, soc_percent=25)
    vg.set_ramp(net, "gen", 0, 10 / 60, initial_p_mw=50)
    vg.run_vgsp_ra(net)
    vg.run_vgsp_dispatch(net, {0: [0.0, 95.0]}, time_limit=time_limit)
    # First 100 - (60 + 30 + 5) is missing. Then 50 + 95 - 100 is too much, and 10 can be stored.
    assert net.res_vgsp_slot.imbalance_mw.tolist() == pytest.approx([5, -35])
    assert set(net.res_vgsp_slot.decided_by) == {decided_by}
    assert set(vg.audit(net).check) == {"balance"}


def test_load_is_shed_rather_than_a_line_overloaded():
    net = dispatched(two_prices(line_mw=45), [10.0])
    assert net.res_vgsp_imbalance[["bus", "p_mw"]].to_numpy() == pytest.approx(np.array([[1, 15]]))
    assert net.res_line.loading_percent[0] == pytest.approx(100)


@pytest.mark.parametrize(
    "store, options, final",
    [
        ({}, {}, 50),
        ({"final_value_per_mwh": 0.0}, {}, 0),
        ({"final_soc_percent": 80}, {}, 80),
        ({}, {"objective": "slot"}, 0),
    ],
)
def test_the_end_of_the_horizon_does_not_empty_a_store(store, options, final):
    net = dispatched(two_prices(charge_efficiency=0.9, **store), [40.0] * 6, **options)
    assert outputs(net, "storage", "soc_percent")[0].iloc[-1] == pytest.approx(final, abs=1e-4)


def test_looking_ahead_saves_energy_for_the_dear_slot():
    net = two_prices(slots=3, soc_percent=50, final_value_per_mwh=0.0)
    vg.set_ramp(net, "gen", 0, None)
    vg.set_profile(net, "gen", 0, "cp1_eur_per_mw", [10, 10, 40])
    ahead, myopic = (dispatched(net, [40.0] * 3, objective=o) for o in ("look-ahead", "slot"))
    assert ahead.res_vgsp_slot.cost.sum() == pytest.approx(1200 + 50 * 40)
    assert myopic.res_vgsp_slot.cost.sum() == pytest.approx(1100 + 60 * 40)
    path = pd.DataFrame({0: [40.0] * 3})
    assert vg.foresight_cost(ahead, path, same_final_levels=True) == pytest.approx(3200)
    assert vg.foresight_cost(net, path - 100) is None


def test_a_proposal_is_certified_only_inside_the_interval_of_the_pair():
    net = pair_net(10, 10, 4, 12, 8.001, 6.001, soc=100)
    vg.run_vgsp_ra(net)
    pair = vg.SinglePair(np.full(12, 10), 20, 10 / 60, 4 / 60, slot_minutes=60)
    least, most = pair.interval(0, 15.0, 8.001, energy_mwh=8.001, power_mw=6.001)
    # (15 - x) + (16 - x) + (12 - x) <= 8.001 on the way up, and 2 x - 29 <= 0 on the way down.
    assert (least, most) == pytest.approx((34.999 / 3, 14.5))
    for output in (least + 0.3, 13.0, most - 0.01):
        assert vg.check_dispatch(net, {("gen", 0): output}, {0: 15.0}).certified
    for output in (least - 0.5, most + 0.5):
        check = vg.check_dispatch(net, {("gen", 0): output}, {0: 15.0})
        assert not check.certified and check.distance_mw >= 0.5 - 1e-6
        assert least - 1e-6 <= check.nearest["gen", 0] <= most + 1e-6
        assert vg.check_dispatch(net, check.nearest, {0: 15.0}).certified
    assert net.res_vgsp_slot.empty


@pytest.mark.parametrize("seed", [1, 8])
def test_a_reckless_controller_is_wrapped_in_the_guarantee(seed):
    net, rng = random_net(seed), np.random.default_rng(seed)
    vg.run_vgsp_ra(net)
    path = vg.sample_paths(net, 3, seed=seed)[2]
    for slot in range(len(path)):
        wish = {("gen", gen): rng.choice([0.0, 200.0]) for gen in net.gen.index}
        wish |= {("storage", store): -100.0 for store in net.storage.index}
        nearest = vg.check_dispatch(net, wish, path.iloc[[slot]]).nearest
        vg.run_vgsp_dispatch(net, path.iloc[[slot]], proposed=wish)
        assert net.res_gen.p_mw.tolist() == pytest.approx(nearest["gen"].tolist())
    assert vg.audit(net).empty and net.res_vgsp_slot.guaranteed.all()
    assert "proposal" in set(net.res_vgsp_slot.decided_by)


def test_changed_input_is_assessed_again_and_never_served_from_the_old_certificate():
    net = two_prices()
    vg.run_vgsp_ra(net)
    net.gen.loc[0, "max_p_mw"] = 35.0
    vg.run_vgsp_dispatch(net, {0: 40.0})
    assert net.res_vgsp_ra.verdict[0] != "safe" and not net.res_vgsp_slot.guaranteed[0]

    net = dispatched(two_prices(), [40.0, 40.0])
    net.load["p_mw"] = 101.0
    vg.run_vgsp_dispatch(net, {0: 40.0}, time_limit=0)
    vg.run_vgsp_dispatch(net, {0: 40.0})
    assert net.res_vgsp_slot.decided_by.tolist()[2:] == ["emergency", "optimum"]
    assert net.res_vgsp_slot.guaranteed.tolist() == [True, True, False, True]


def test_a_measured_state_of_charge_in_the_history_is_believed():
    net = dispatched(two_prices(soc_percent=100), [40.0])
    for table in ("res_vgsp_dispatch", "vgsp_recent_dispatch"):
        net[table].loc[net[table].element_type == "storage", "soc_percent"] = 10.0
    vg.run_vgsp_dispatch(net, {0: 40.0}, objective="slot")
    assert net.res_storage.p_mw[0] == pytest.approx(-2)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"observed": pd.DataFrame({0: [40.0] * 6})}, "past the horizon"),
        ({"method": "magic"}, "method"),
        ({"objective": "magic"}, "objective"),
        ({"time_limt": 3}, "time_limt"),
        ({"proposed": {("gen", 9): 1.0}}, "gen"),
        ({"proposed": {("gen", 0): np.nan}}, "finite"),
    ],
)
def test_a_bad_call_leaves_the_history_as_it_was(arguments, message):
    net = dispatched(two_prices(), [40.0])
    before = copy.deepcopy(net.res_vgsp_dispatch)
    with pytest.raises(vg.InputError, match=message):
        vg.run_vgsp_dispatch(net, **arguments)
    assert net.res_vgsp_dispatch.equals(before) and not net.OPF_converged


def test_an_interrupted_call_keeps_its_slots(monkeypatch):
    net, step = two_prices(), rolling.step

    def interrupted(slot, *others):
        if slot.state.slot == 2:
            raise KeyboardInterrupt
        return step(slot, *others)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(rolling, "step", interrupted)
        vg.run_vgsp_dispatch(net, {0: [40.0] * 6})
    vg.run_vgsp_dispatch(net, {0: [40.0] * 4}, time_limit=0)
    assert net.res_vgsp_slot.guaranteed.tolist() == [True] * 6 and vg.audit(net).empty


@pytest.mark.parametrize("initial_run", [False, True])
def test_a_time_series_advances_one_slot_a_step(initial_run):
    wind = [40.0, 50.0, 35.0, 30.0, 45.0, 50.0]
    net = two_prices(soc_percent=50)
    expected = outputs(dispatched(net, wind), "gen")
    source = DFData(pd.DataFrame({"wind": wind}))
    ConstControl(
        net, "sgen", "p_mw", 0, data_source=source, profile_name="wind", initial_run=initial_run
    )
    writer = OutputWriter(net, log_variables=[("res_gen", "p_mw")])
    run_timeseries(net, range(6), run=pp.run_vgsp_dispatch, verbose=False)
    assert net.res_vgsp_slot.slot.tolist() == list(range(6)) and vg.audit(net).empty
    assert writer.output["res_gen.p_mw"].to_numpy() == pytest.approx(expected.to_numpy())

"""Users edit a net between any two slots."""

import copy

import numpy as np
import pandapower as pp
import pytest

import pp_vgsp as vg
from tests.core.nets import (
    add_gen,
    dispatched,
    edge_net,
    empty_net,
    outputs,
    pair_net,
    windy,
)


def scale_cell(table, column, least, most):
    def edit(net, rng):
        net[table].loc[rng.choice(net[table].index), column] *= rng.uniform(least, most)

    return edit


def toggle(table):
    def edit(net, rng):
        row = rng.choice(net[table].index)
        net[table].loc[row, "in_service"] = not net[table].in_service[row]

    return edit


def shift_loads(net, rng):
    rows = net.vgsp_profile.index[net.vgsp_profile.column == "p_mw"]
    net.vgsp_profile.loc[rows, "value"] = np.roll(net.vgsp_profile.value[rows], rng.integers(1, 4))


def narrow_band(net, rng):
    net.vgsp_band["max_p_mw"] -= rng.uniform(0, 0.3) * (net.vgsp_band.max_p_mw - 40)


def measure_level(net, rng):
    rows = net.res_vgsp_dispatch
    last = rows.index[(rows.element_type == "storage") & (rows.slot == rows.slot.max())]
    rows.loc[last, "soc_percent"] = rng.uniform(0, 100, len(last))


def add_store(net, rng):
    vg.create_robust_storage(net, 0, 10, 5, charge_efficiency=0.8)


def reverse_generators(net, rng):
    pp.toolbox.reindex_elements(net, "gen", net.gen.index.max() + 1 + np.arange(len(net.gen))[::-1])


def idle_generator(net, rng):
    add_gen(net, 1, 20, rng.uniform(1, 90), ramp=3)


LOOSENING = [
    scale_cell("gen", "max_p_mw", 1, 2),
    scale_cell("line", "max_i_ka", 1, 2),
    scale_cell("line", "max_loading_percent", 1, 2),
    scale_cell("storage", "max_p_mw", 1, 2),
    scale_cell("storage", "min_p_mw", 1, 2),
    scale_cell("storage", "min_e_mwh", 0, 1),
    scale_cell("vgsp_ramp", "up_mw_per_min", 1, 2),
    scale_cell("vgsp_ramp", "down_mw_per_min", 1, 2),
    scale_cell("poly_cost", "cp1_eur_per_mw", -1, 3),
    scale_cell("vgsp_uncertainty", "curtailment_cost_per_mwh", 0, 3),
    add_store,
    idle_generator,
    reverse_generators,
]
ANY = [
    *LOOSENING,
    scale_cell("gen", "max_p_mw", 0.5, 1),
    scale_cell("gen", "min_p_mw", 0, 2),
    scale_cell("line", "max_i_ka", 0.5, 1),
    scale_cell("line", "x_ohm_per_km", 0.5, 2),
    scale_cell("load", "scaling", 0.9, 1.1),
    scale_cell("sgen", "scaling", 0.8, 1.2),
    scale_cell("storage", "max_e_mwh", 0.99, 1),
    scale_cell("storage", "min_p_mw", 0.3, 1),
    scale_cell("vgsp_storage", "charge_efficiency", 0.7, 1),
    scale_cell("vgsp_storage", "discharge_efficiency", 0.7, 1),
    scale_cell("vgsp_ramp", "up_mw_per_min", 0.3, 1),
    scale_cell("vgsp_uncertainty", "max_change_mw_per_min", 1, 1.5),
    scale_cell("vgsp_band", "max_p_mw", 1, 1.2),
    scale_cell("vgsp_horizon", "slot_minutes", 1, 1.2),
    toggle("gen"),
    toggle("storage"),
    toggle("line"),
    shift_loads,
    narrow_band,
    measure_level,
]


def edited_day(seed, edits, **options):
    """After each slot: the net, and whether its certificate held when the slot began."""
    net, rng = edge_net(seed % 8), np.random.default_rng(seed)
    path = vg.sample_paths(net, 4, seed=seed)[2 + seed % 2]
    for slot in range(len(path)):
        trial = copy.deepcopy(net)
        if slot or (edit := edits[seed % len(edits)]) is not measure_level:
            (edits[rng.integers(len(edits))] if slot else edit)(trial, rng)
        try:
            held = vg.verify(trial).empty
            vg.run_vgsp_dispatch(trial, path.iloc[[slot]], **options)
            net = trial
        except vg.InputError:
            assert edits is ANY and len(trial.res_vgsp_slot) == slot
            held = vg.verify(net).empty
            vg.run_vgsp_dispatch(net, path.iloc[[slot]], **options)
        yield net, held


@pytest.mark.parametrize("seed", range(16))
def test_a_guaranteed_slot_obeys_physics_after_any_edit(seed):
    for net, held in edited_day(seed, ANY, time_limit=0 if seed % 4 == 3 else None):
        last, violations = net.res_vgsp_slot.iloc[-1], vg.audit(net)
        broken = set(violations.check[violations.slot == last.slot])
        assert last.guaranteed or not (held and last.in_set)
        assert not (last.guaranteed and (broken or len(vg.verify(net))))
        # What is broken without a guarantee is reported.
        told = set(net.res_vgsp_violation.query("slot == @last.slot").check)
        assert broken <= told | ({"balance"} if last.imbalance_mw else set())


@pytest.mark.parametrize("seed", range(8))
def test_loosening_a_limit_or_changing_a_cost_never_loses_the_guarantee(seed):
    for net, held in edited_day(seed, LOOSENING, time_limit=0 if seed % 2 else None):
        assert held and net.res_vgsp_slot.guaranteed.all()


def test_a_peak_that_moves_beyond_the_peaker_is_noticed():
    net = empty_net(1, 6)
    add_gen(net, 0, 90, 10.0)
    vg.set_profile(net, "gen", add_gen(net, 0, 50, 40.0), "in_service", [0, 0, 0, 1, 0, 0])
    vg.set_profile(net, "load", pp.create_load(net, 0, 0), "p_mw", [70, 70, 70, 120, 70, 70])
    vg.create_uncertainty(net, "sgen", pp.create_sgen(net, 0, 0), 0, 8)
    net = dispatched(net, [4.0])
    vg.set_profile(net, "load", 0, "p_mw", [70, 70, 70, 70, 70, 120])
    vg.run_vgsp_dispatch(net, {0: [4.0] * 5})
    assert net.res_vgsp_slot.guaranteed.tolist() == [True] + [False] * 5
    assert net.res_vgsp_slot.imbalance_mw.tolist() == pytest.approx([0] * 5 + [26])


@pytest.mark.parametrize("slots", [12, 120])
def test_an_edit_that_breaks_the_certificate_is_met_from_its_pairs(slots):
    net = pair_net(10, 10, 4, slots, 8.3, 6.2)
    for _ in range(9):
        add_gen(net, 0, 0.0, 1.0)
    pp.create_load(net, 0, 0.0)
    net = dispatched(net, [15.0])
    net.load.loc[1, "p_mw"], net.vgsp_band["max_p_mw"] = 1e-3, 20.01
    assert len(vg.verify(net))
    vg.run_vgsp_dispatch(net, {0: [15.0, 20.0, 10.0]})
    assert net.res_vgsp_slot.guaranteed.all()


def with_level(percent):
    net = empty_net(1, 4)
    add_gen(net, 0, 100, 10.0)
    vg.create_robust_storage(net, 0, 100, 10, min_e_mwh=40)
    vg.create_uncertainty(net, "load", pp.create_load(net, 0, 70), 50, 105)
    net = dispatched(net, [70.0])
    net.res_vgsp_dispatch.loc[net.res_vgsp_dispatch.element_type == "storage", "soc_percent"] = (
        percent
    )
    return net


@pytest.mark.parametrize("time_limit, levels", [(None, [15, 25, 25]), (0, [5, 5, 5])])
def test_a_level_below_the_minimum_is_believed_and_falls_no_further(time_limit, levels):
    net = dispatched(with_level(5.0), [70.0, 70.0, 105.0], time_limit=time_limit)
    assert outputs(net, "storage", "soc_percent")[0].tolist()[1:] == pytest.approx(levels)
    assert net.res_vgsp_slot.imbalance_mw.tolist() == pytest.approx([0, 0, 0, 5])
    assert set(net.res_vgsp_violation.check) == {"min_level"}


@pytest.mark.parametrize("percent", [np.nan, -1.0, 100.5, np.inf])
def test_an_impossible_level_is_refused(percent):
    net = with_level(percent)
    with pytest.raises(vg.InputError, match="soc_percent"):
        vg.run_vgsp_dispatch(net, {0: 70.0})
    assert len(net.res_vgsp_slot) == 1


@pytest.mark.parametrize("with_results", [True, False])
def test_a_store_returns_to_service_at_the_level_that_it_left(with_results):
    net = windy(slots=6)
    vg.create_robust_storage(net, 1, 40, 10)
    net = dispatched(net, [40.0], objective="slot")
    net.storage["in_service"] = False
    net = dispatched(net, [40.0] * 3)
    if not with_results:
        for name in [name for name in net if name.startswith("res_vgsp")]:
            del net[name]
    net.storage["in_service"] = True
    net = dispatched(net, [40.0], objective="slot")
    assert outputs(net, "storage", "soc_percent").loc[4, 0] == pytest.approx(0)


@pytest.mark.parametrize("by_profile", [False, True])
@pytest.mark.parametrize("kind", ["gen", "sgen", "load"])
def test_what_enters_service_starts_up_as_a_generator_does(kind, by_profile):
    net = windy(slots=4)
    limits = {"min_p_mw": 30, "max_p_mw": 36, "controllable": True, "in_service": False}
    late = getattr(pp, f"create_{kind}")(net, 0, 0, **limits)
    pp.create_poly_cost(net, late, kind, -50.0)
    vg.set_ramp(net, kind, late, 4 / 60)
    if by_profile:
        vg.set_profile(net, kind, late, "in_service", [0, 0, 0, 1])
    net = dispatched(net, [40.0])
    if by_profile:
        vg.set_profile(net, kind, late, "in_service", 1)
    net[kind].loc[late, "in_service"] = True
    vg.run_vgsp_dispatch(net, {0: [40.0] * 3})
    assert net.res_vgsp_slot.guaranteed.all()
    assert outputs(net, kind)[late].tolist()[1:] == pytest.approx([30, 34, 36])


def test_an_emergency_ramps_down_in_time_for_a_stop():
    net = windy()
    leaving = add_gen(net, 0, 40, 1.0, ramp=10, initial=30)
    vg.set_profile(net, "gen", leaving, "in_service", [1, 1, 1, 0])
    net = dispatched(net, [40.0])
    del net["vgsp_state"]
    vg.run_vgsp_dispatch(net, {0: [20.0] * 3}, time_limit=0)
    assert net.res_vgsp_slot.decided_by.tolist()[1:] == ["emergency"] * 3
    assert outputs(net, "gen")[leaving].tolist() == pytest.approx([30, 20, 10, 0])
    assert vg.audit(net).empty and net.res_vgsp_violation.empty


@pytest.mark.parametrize("time_limit", [0, None])
def test_a_ramp_that_must_break_is_reported(time_limit):
    net = dispatched(windy(ramp=30), [20.0])
    net.gen["max_p_mw"] = 45.0
    vg.run_vgsp_dispatch(net, {0: 50.0}, time_limit=time_limit)
    row = net.res_vgsp_violation.iloc[0]
    assert (row.slot, row.check, row.value, row.limit) == (1, "ramp_down", pytest.approx(-35), -30)
    assert net.res_vgsp_slot.ramp_excess_mw.tolist() == pytest.approx([0, 5])

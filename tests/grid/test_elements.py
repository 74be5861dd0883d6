"""Units, stores, costs and observations, against hand calculations."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pp_vgsp import tables
from pp_vgsp.auditing import audit
from pp_vgsp.errors import InputError
from pp_vgsp.grid import read_observed, read_system
from tests.grid.nets import record, study, triangle

INF = np.inf


def committed(element_type, low, high, on, initial=None):
    """Ramps of a unit that may rise by 1 and fall by 2 a slot."""
    net = triangle()
    create = getattr(pp, f"create_{element_type}")
    index = create(net, 0, 0.0, controllable=True, min_p_mw=0.0, max_p_mw=0.0)
    tables.create_horizon(net, len(on), 1)
    tables.set_ramp(net, element_type, index, 1.0, 2.0, initial_p_mw=initial)
    for column, values in (("in_service", on), ("min_p_mw", low), ("max_p_mw", high)):
        tables.set_profile(net, element_type, index, column, values)
    units = read_system(net).units
    return list(units.ramp_up[-1]), list(units.ramp_down[-1])


def test_a_start_reaches_and_a_stop_leaves_the_least_output():
    on = [0, 1, 1, 0]
    assert committed("gen", 20, 50, on) == ([INF, 20, 1, 1], [INF, 2, 2, 20])
    assert committed("gen", [9, 20, 30, 40], 50, on) == ([INF, 20, 1, 1], [INF, 2, 2, 30])
    assert committed("gen", -20, 50, on) == ([INF, 1, 1, 1], [INF, 2, 2, 2])
    assert committed("gen", -50, -20, on) == ([INF, 1, 1, 20], [INF, 20, 2, 2])


def test_the_first_slot_can_be_a_start_or_a_stop():
    assert committed("gen", 20, 50, [1, 1], initial=0) == ([20, 1], [2, 2])
    assert committed("gen", 20, 50, [1, 1], initial=25) == ([1, 1], [2, 2])
    assert committed("gen", 20, 50, [0, 1], initial=20) == ([1, 20], [20, 2])


def test_a_load_ramps_in_its_own_sign():
    assert committed("load", 20, 50, [0, 1, 1, 0]) == ([INF, 2, 2, 20], [INF, 20, 1, 1])


def test_a_gen_that_is_not_controllable_is_held_at_its_scaled_power():
    net = triangle()
    net.gen.loc[0, ["controllable", "p_mw", "scaling"]] = False, 40.0, 0.5
    net.gen.loc[1, ["min_p_mw", "max_p_mw"]] = np.nan
    units = read_system(net).units
    assert_array_equal([units.p_min[:, 0], units.p_max[:, 0]], [[20, -INF], [20, INF]])


def test_a_plain_store_has_a_level_over_several_slots():
    net = triangle()
    pp.create_storage(net, 0, 0.0, 10.0, controllable=True, max_p_mw=3.0)
    assert read_system(net).units.labels[-1] == ("storage", 0)
    tables.create_horizon(net, 2, 30)
    with pytest.raises(InputError, match="net.storage, row 0, column soc_percent"):
        read_system(net)
    net.storage["soc_percent"] = 40.0
    stores = read_system(net).stores
    assert (stores.p_min[0, 0], stores.p_max[0, 0], stores.round_trip) == (-3, 20, 1)


def test_a_shunt_takes_its_power_from_its_step_table():
    net = triangle()
    net["shunt_characteristic_table"] = pd.DataFrame(
        {"id_characteristic": 3, "step": [1, 2], "p_mw": [1.0, 7.0], "q_mvar": 0.0}
    )
    tabled = {"step_dependency_table": True, "id_characteristic_table": 3}
    pp.create_shunt(net, 0, 0, 1.0, step=2, max_step=2, **tabled)
    pp.rundcpp(net)
    assert read_system(net).fixed.demand.sum() == pytest.approx(net.res_gen.p_mw.sum()) == 97
    assert audit(record(net, [[97, 0]])).empty


def test_a_dc_line_runs_both_ways_only_without_losses():
    net = triangle()
    pp.create_dcline(net, 0, 1, 0.0, 0, 0, 1, 1, max_p_mw=7, min_p_mw=-4.0)
    units = read_system(net).units
    assert (units.p_min[-1], units.p_max[-1], units.node[-1]) == (-4, 7, -1)
    net.dcline["loss_percent"] = 2.0
    with pytest.raises(InputError, match="one way only"):
        read_system(net)


def cost_of(net, outputs, slot=0):
    return read_system(net).costs.per_hour(np.c_[outputs].astype(float), slice(slot, slot + 1))[0]


def test_a_price_profile_replaces_the_linear_term_and_an_idle_unit_costs_nothing():
    net = study()
    net.poly_cost[["cp0_eur", "cp2_eur_per_mw2"]] = 100.0, 0.5
    tables.set_profile(net, "gen", 0, "cp1_eur_per_mw", [1, 2, 3, 4])
    tables.set_profile(net, "gen", 1, "in_service", [1, 1, 0, 1])
    assert cost_of(net, [10, 2, 0], slot=1) == (100 + 20 + 50) + (100 + 60 + 2)
    assert cost_of(net, [10, 0, 0], slot=2) == 100 + 30 + 50


@pytest.mark.parametrize(
    "points", [[[10, 20, 2], [20, 50, 5]], "[[10, np.float64(20.0), 2], (20, 50, 5)]"]
)
def test_a_piecewise_linear_cost_keeps_its_offset(points):
    net = triangle()
    net.poly_cost = net.poly_cost.iloc[:0]
    pp.create_pwl_cost(net, 1, "gen", [[0, 1, 1]], offset_eur=7.0)
    net.pwl_cost.at[0, "points"] = points
    assert [cost_of(net, [0, p]) for p in (5, 20, 60)] == [17, 47, 247]


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([[0, 20, 5], [20, 50, 2]], "not convex at 20"),
        ([[0, 20, 2], [25, 50, 5]], "where the one before ends"),
        ([[0, 20, np.nan]], "finite numbers"),
        ([[0, 20]], "finite numbers"),
    ],
)
def test_a_bad_piecewise_linear_cost_is_refused(points, message):
    net = triangle()
    net.poly_cost = net.poly_cost.iloc[:1]
    pp.create_pwl_cost(net, 1, "gen", points)
    with pytest.raises(InputError, match=f"net.pwl_cost, row 0, column points.*{message}"):
        read_system(net)


def test_observations_become_scaled_net_demand():
    net = study()
    net.sgen[["scaling", "p_mw"]] = 2.0, 11.0
    idle = tables.create_uncertainty(net, "sgen", pp.create_sgen(net, 0, 0, in_service=False), 0, 1)
    load = tables.create_uncertainty(net, "load", 0, 80, 120)
    system = read_system(net)
    frame = pd.DataFrame({load: [85, 95], idle: np.nan, "0": [10, 20]})
    assert_allclose(read_observed(net, system, frame), [[-20, -40], [85, 95]])
    for one_slot in (None, {0: 11, load: 90}, pd.Series({load: 90, 0: 11})):
        assert_allclose(read_observed(net, system, one_slot), [[-22], [90]])


@pytest.mark.parametrize(
    ("observed", "message"),
    [
        (pd.DataFrame({0: [1.0, np.nan]}), "row 1, column 0"),
        (pd.DataFrame({0: ["calm"]}), "column 0.*not all numbers"),
        (pd.DataFrame({0: pd.to_datetime(["2022-01-01"])}), "not all numbers"),
        (pd.DataFrame({0: [1.0], 5: [1.0]}), "unknown column 5"),
        (pd.DataFrame(index=[0]), "lacks the column 0"),
        (pd.DataFrame([[1.0, 2.0]], columns=[0, 0]), "twice"),
        (pd.DataFrame({0: []}), "no rows"),
        ([20.0], "is a list"),
    ],
)
def test_bad_observations_are_refused(observed, message):
    net = study()
    with pytest.raises(InputError, match=message):
        read_observed(net, read_system(net), observed)

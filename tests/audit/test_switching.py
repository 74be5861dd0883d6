"""The audit of starts and stops, on histories that are written down instead of dispatched."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import pp_vgsp as vg
from pp_vgsp.grid import read_system
from tests.audit.test_checks import found
from tests.core.fleets import Unit, fleet_net
from tests.grid.nets import record, study


def violations(outputs, ramp=None, initial=None, **terms):
    """Of a unit of at least 20 MW over four slots of 15 minutes, which is off where it gives 0."""
    net = study()
    vg.create_horizon(net, 4, 15)
    net.gen.loc[1, "min_p_mw"] = 20.0
    vg.set_ramp(net, "gen", 0, None)
    vg.set_ramp(net, "gen", 1, ramp and ramp / 15, initial_p_mw=initial)
    vg.set_profile(net, "gen", 1, "in_service", np.array(outputs) > 0)
    vg.set_commitment(net, "gen", 1, **terms)
    rest = np.subtract([70, 80, 90, 80], outputs)
    record(net, np.c_[rest, outputs][:, : len(read_system(net).units)], demand=[[-20.0]] * 4)
    if not any(outputs):  # a unit that is never on need have no rows
        net.res_vgsp_dispatch = net.res_vgsp_dispatch.query("element_type != 'gen' or element == 0")
    return {key[:2]: excess for key, excess in found(net).items()}


@pytest.mark.parametrize(
    ("outputs", "terms", "wanted"),
    [
        ([0, 20, 20, 0], {"min_up_minutes": 30, "min_down_minutes": 999}, {}),
        ([0, 20, 20, 0], {"min_up_minutes": 40}, {(3, "min_up"): 10}),
        ([20, 0, 20, 20], {"min_up_minutes": 999, "min_down_minutes": 20}, {(2, "min_down"): 5}),
        ([20, 0, 0, 0], {"min_up_minutes": 60, "initial_minutes": 40}, {(1, "min_up"): 5}),
        ([20, 0, 0, 0], {"min_up_minutes": 60, "initial_minutes": -40}, {(1, "min_up"): 45}),
        ([20, 20, 0, 0], {"min_down_minutes": 60, "initial_minutes": -40}, {(0, "min_down"): 20}),
        ([20, 20, 20, 0], {"must_run": True}, {(3, "must_run"): 1}),
        (
            [0, 0, 0, 20],
            {"must_run": True, "min_down_minutes": 40, "initial_minutes": -10},
            {(2, "must_run"): 1},
        ),
        ([0, 30, 26, 0], {"ramp": 10, "startup_p_mw": 30, "shutdown_p_mw": 26}, {}),
        (
            [0, 33, 32, 0],
            {"ramp": 10, "startup_p_mw": 50, "shutdown_p_mw": 50},
            {(1, "ramp_up"): 3, (3, "ramp_down"): 2},
        ),
        (
            [30, 50, 26, 0],
            {"startup_p_mw": 27, "shutdown_p_mw": 25, "initial_minutes": -5},
            {(0, "startup_p"): 3, (3, "shutdown_p"): 1},
        ),
        ([30, 30, 30, 30], {"startup_p_mw": 20}, {}),
        ([30, 30, 30, 30], {"ramp": 10, "initial_minutes": -5}, {(0, "ramp_up"): 10}),
        (
            [0, 0, 0, 0],
            {"initial": 30, "shutdown_p_mw": 25, "min_up_minutes": 20, "initial_minutes": 5},
            {(0, "shutdown_p"): 5, (0, "min_up"): 15},
        ),
    ],
)
def test_each_term_is_checked(outputs, terms, wanted):
    assert violations(outputs, **terms) == wanted


def test_a_must_run_unit_may_miss_the_whole_step_of_an_outage():
    net = fleet_net([Unit(10, 50, 400)], [40.0] * 6, slot_minutes=30, dear=100)
    vg.set_commitment(net, "gen", 0, must_run=True)
    vg.set_profile(net, "gen", 0, "max_p_mw", [50, 50, 50, 0, 50, 50])
    pp.run_vgsp_uc(net, solver="highs")
    pp.run_vgsp_dispatch(net, pd.DataFrame(index=range(3)), solver="highs")
    assert found(net) == {}
    del net["res_vgsp_commitment"]  # so nothing says that units switch by the hour
    assert found(net) == {(2, "must_run", "gen", 0): 1}

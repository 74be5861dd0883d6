"""The AC audit, against runpp on a net that is set up by hand."""

import copy

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import pp_vgsp as vg
from tests.core.nets import add_gen, add_line, empty_net
from tests.grid.nets import everything, record_any, snapshot


def feeder(load, limit_mw):
    """A long line, and its grid before any study."""
    net = empty_net(2, len(load))
    add_line(net, 0, 1, limit_mw, x=40.0)
    add_gen(net, 0, 500, 10.0)
    pp.create_load(net, 1, 0.0, 10.0)
    net.bus["min_vm_pu"], net.bus["max_vm_pu"] = 0.93, [1.1, 0.96]
    bare = copy.deepcopy(net)
    vg.set_profile(net, "load", 0, "p_mw", load)
    vg.run_vgsp_dispatch(net, pd.DataFrame(index=range(len(load))))
    return net, bare


def test_voltages_and_loadings_are_those_of_runpp():
    net, bare = feeder([5, 50, 98], 100)
    before, solved = snapshot(net), []
    for p_mw in (5.0, 98.0):
        bare.load["p_mw"] = p_mw
        pp.runpp(bare, numba=False)
        solved.append((bare.res_bus.vm_pu[1], bare.res_line.loading_percent[0]))
    rows = vg.audit(net, ac=True)
    assert rows.iloc[:, :4].to_numpy().tolist() == [
        [0, "ac_max_vm", "bus", 1],
        [2, "ac_loading", "line", 0],
        [2, "ac_min_vm", "bus", 1],
    ]
    np.testing.assert_allclose(rows.value, [solved[0][0], solved[1][1], solved[1][0]], 1e-6)
    assert rows.limit.tolist() == [0.96, 100, 0.93]
    assert vg.audit(net).empty and snapshot(net) == before


def test_a_slot_that_does_not_converge_is_a_row_and_the_rest_goes_on():
    net, _ = feeder([300, 5], 400)  # the line cannot carry more than 110² / (2 x 40) = 151 MW
    rows = vg.audit(net, ac=True)
    assert rows.iloc[:, :2].to_numpy().tolist() == [[0, "ac_convergence"], [1, "ac_max_vm"]]


def test_every_kind_of_branch_is_checked_and_missing_voltage_limits_are_told():
    net = record_any(everything())
    net.impedance[["sn_mva", "rft_pu", "rtf_pu", "xft_pu", "xtf_pu"]] /= 1000
    for name in ("line", "trafo", "trafo3w"):
        net[name]["max_loading_percent"] = 0.01
    with pytest.warns(UserWarning, match="No voltage is checked"):
        rows = vg.audit(net, ac=True).query("check == 'ac_loading'")
    assert set(rows.element_type) == {"line", "trafo", "trafo3w", "impedance"}


def test_data_that_runpp_refuses_is_named():
    net, _ = feeder([5], 100)
    pp.create_gen(net, 0, 0.0, vm_pu=1.05, min_p_mw=0, max_p_mw=0)
    vg.run_vgsp_ra(net)
    vg.run_vgsp_dispatch(net)
    with pytest.raises(vg.InputError, match="AC power flow on slot 0.*different setpoints"):
        vg.audit(net, ac=True)

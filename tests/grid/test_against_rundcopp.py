"""With no uncertainty, one dispatched slot is pandapower's DC optimal power flow."""

from copy import deepcopy

import numpy as np
import pandapower as pp
import pytest
from numpy.testing import assert_allclose
from pandapower.toolbox import reindex_elements

import pp_vgsp as vg
from tests.grid.nets import add_line, assert_flows_agree, everything, triangle

TABLES = "gen sgen ext_grid load storage motor ward line trafo trafo3w impedance dcline bus"


def linear():
    return everything()


def backwards_dcline():
    net = everything()
    net.dcline[["p_mw", "loss_mw"]] = -1.0, 0.0
    net.poly_cost.loc[net.poly_cost.et == "dcline", "cp1_eur_per_mw"] = 3.0
    return net


def quadratic():
    net = everything()
    negated = net.poly_cost.et.isin(["load", "storage", "dcline"])
    net.poly_cost["cp2_eur_per_mw2"] = np.where(negated, -0.8, 0.3)
    net.poly_cost["cp0_eur"] = np.arange(len(negated)) * 10.0
    return net


def piecewise():
    net = everything()
    net.poly_cost = net.poly_cost[net.poly_cost.et.isin(["ext_grid", "sgen"])]
    pp.create_pwl_cost(net, 6, "gen", [[5, 25, 20], [25, 60, 45]])
    pp.create_pwl_cost(net, 7, "load", [[-15, -6, -30], [-6, 0, -60]])
    pp.create_pwl_cost(net, 1, "storage", [[-4, 1, -10], [1, 3, -70]])
    pp.create_pwl_cost(net, 0, "dcline", [[-12, -5, 9], [-5, 0, -4]])
    return net


def congested():
    net = triangle()
    net.line.loc[2, "max_loading_percent"] = 5.0
    return net


def fixed_slack():
    net = triangle()
    net.gen.loc[0, ["controllable", "p_mw"]] = False, 25.0
    return net


@pytest.mark.parametrize(
    "build", [linear, backwards_dcline, quadratic, piecewise, congested, fixed_slack]
)
def test_one_slot_agrees_with_rundcopp(build):
    net = build()
    # With gaps in the index of net.gen, rundcopp loses the cost of a DC line.
    reindex_elements(net, "gen", range(len(net.gen)))
    reference = deepcopy(net)
    pp.rundcopp(reference, switch_rx_ratio=2)  # the default of rundcpp
    pp.run_vgsp_dispatch(net)
    assert net.res_cost == pytest.approx(reference.res_cost, rel=1e-5)
    for name in TABLES.split():
        ours, theirs = net[f"res_{name}"], reference[f"res_{name}"]
        if len(ours):
            assert list(ours.columns) == list(theirs.columns)
            assert list(ours.index) == list(theirs.index)
        live = ours.index.difference({"bus": [51], "line": [6, 11, 12]}.get(name, []))
        for column in ours if len(ours) else ():
            if (
                column.startswith(("p", "i_", "loading", "lam_p"))
                or name == "bus"
                and "va" in column
            ):
                pair = ours.loc[live, column], theirs.loc[live, column]
                assert_allclose(*pair, atol=2e-3, err_msg=f"{name} {column}")
    assert vg.audit(net).empty
    assert_flows_agree(net, vg.apply_slot(net, 0))


def test_without_costs_every_mw_costs_one():
    net = triangle()
    net.poly_cost = net.poly_cost.iloc[:0]
    assert pp.run_vgsp_ra(net).cost == pytest.approx(90)


def test_islands_are_balanced_apart_and_a_dc_line_loses_power_between_them():
    net = triangle()
    pp.create_buses(net, 2, 110.0)
    add_line(net, 3, 4)
    pp.create_load(net, 4, 50.0)
    dear = pp.create_gen(net, 3, 0.0, min_p_mw=0, max_p_mw=100, controllable=True)
    pp.create_poly_cost(net, dear, "gen", 80.0)
    pp.create_dcline(net, 0, 3, 1.0, 10, 1.0, 1, 1, max_p_mw=30)
    pp.run_vgsp_dispatch(net)
    assert_allclose(net.res_gen.p_mw, [100, 20, 24], atol=1e-6)
    assert_allclose(net.res_bus.lam_p, [30, 30, 30, 80, 80], atol=1e-6)
    assert vg.audit(net).empty
    assert_flows_agree(net, vg.apply_slot(net, 0))


def test_an_angle_limit_holds_in_rundcpp():
    net = triangle()
    net.line.loc[2, "max_angle_degree"] = 2.5
    pp.run_vgsp_dispatch(net)
    applied = vg.apply_slot(net, 0)
    pp.rundcpp(applied)
    assert applied.res_bus.va_degree[0] - applied.res_bus.va_degree[2] == pytest.approx(2.5)

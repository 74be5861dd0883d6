"""Topology, flows and limits, against pandapower's power flow."""

import numpy as np
import pandapower as pp
import pandapower.networks as networks
import pytest
from numpy.testing import assert_allclose

from pp_vgsp.auditing import audit
from pp_vgsp.errors import InputError
from pp_vgsp.grid import get_ptdf, read_system
from pp_vgsp.results.apply import apply_slot
from tests.grid.nets import (
    add_line,
    assert_flows_agree,
    everything,
    record_any,
    snapshot,
    triangle,
)

NETS = {
    "everything": everything,
    "multivoltage": networks.example_multivoltage,
    "cigre_hv": networks.create_cigre_network_hv,
    "cigre_mv": lambda: networks.create_cigre_network_mv(with_der="all"),
}


@pytest.mark.parametrize("name", NETS)
def test_flows_equal_rundcpp(name):
    net = record_any(NETS[name]())
    assert_flows_agree(net, apply_slot(net, 0))
    assert not {"flow", "balance", "fixed_p", "missing"} & set(audit(net).check)


@pytest.mark.parametrize("seed", range(8))
def test_flows_equal_rundcpp_whatever_is_switched_off(seed):
    net, random = everything(), np.random.default_rng(seed)
    pp.create_switch(net, [3, 92, 91][seed % 3], 8, "t3", closed=seed > 5)
    pp.create_switch(net, 90, 3, "t", closed=bool(seed % 2))
    pp.create_gens(net, net.bus.index, 0.0, controllable=True)
    net.dcline["p_mw"] *= (-1) ** seed
    for name in ("line", "trafo", "impedance", "ext_grid", "shunt", "ward", "xward", "motor"):
        net[name]["in_service"] = random.random(len(net[name])) < 0.7
    net.switch.loc[:3, "closed"] = random.random(4) < 0.5
    net.bus.loc[random.choice([12, 91, 92, 52]), "in_service"] = False
    before = snapshot(net)
    read_system(net)
    assert snapshot(net) == before
    record_any(net, seed)
    assert_flows_agree(net, apply_slot(net, 0))
    assert not {"flow", "balance", "fixed_p", "missing"} & set(audit(net).check)


def test_shift_factors_predict_the_change_in_rundcpp():
    net = everything()
    ptdf = get_ptdf(net)
    assert list(ptdf.columns) == [3, 7, 12, 40, 50, 52, 90, 91, 92]

    def flows():
        pp.rundcpp(net)
        return np.array(
            [
                net.res_line.p_from_mw[2],
                net.res_trafo.p_hv_mw[3],
                net.res_trafo3w.p_hv_mw[8],
                -net.res_trafo3w.p_lv_mw[8],
            ]
        )

    before = flows()
    pp.create_sgen(net, 91, 1.0)
    rows = [("line", 2), ("trafo", 3), ("trafo3w", 8), ("trafo3w_lv", 8)]
    assert_allclose(ptdf.loc[rows, 91], flows() - before, atol=1e-9)


def test_limits_follow_rundcopp():
    net = everything()
    net.line.loc[[2, 5], "max_loading_percent"] = 0.0, np.nan
    network = read_system(net).network
    limits = {}
    for label, limit in zip(network.labels, network.flow_max, strict=True):
        limits.setdefault(label, []).append(round(limit, 6))
    assert limits == {
        ("line", 2): [np.inf],
        ("line", 5): [np.inf],
        ("line", 9): [1600],
        ("trafo", 3): [36],
        ("trafo", 4): [32.4],
        ("trafo3w", 8): [60, 40, 25],
        ("impedance", 4): [200],
        ("switch", 3): [np.inf],
    }


@pytest.mark.parametrize("x_ohm", [10.0, -50.0])
def test_angle_limits_become_flow_limits(x_ohm):
    net = triangle()
    net.line.loc[0, ["x_ohm_per_km", "min_angle_degree", "max_angle_degree"]] = x_ohm, -1.0, 2.0
    network = read_system(net).network
    wanted = sorted(110**2 / x_ohm * np.radians([-1, 2]))
    assert_allclose([network.flow_min[0], network.flow_max[0]], wanted)
    assert_allclose(network.flow_max[1:], 1000)


def test_the_network_is_kept_until_its_tables_change():
    net = everything()
    first = read_system(net).network
    net.load["p_mw"] *= 2
    assert read_system(net).network is first
    edits = [
        ("line", "length_km", 2.0),
        ("line", "max_angle_degree", 3.0),
        ("trafo", "tap_side", "lv"),
        ("trafo3w", "tap_pos", 1.0),
        ("switch", "closed", True),
        ("bus", "in_service", True),
        ("ext_grid", "bus", 7),
    ]
    for name, column, value in edits:
        other = everything()
        other[name][column] = value
        assert read_system(other).network is not first
        first = read_system(net).network


def test_an_island_with_load_needs_something_to_dispatch():
    net = triangle()
    pp.create_buses(net, 2, 110.0)
    add_line(net, 3, 4)
    assert list(read_system(net).network.island) == [0, 0, 0, 1, 1]
    pp.create_load(net, 4, 1.0)
    with pytest.raises(InputError, match="net.bus, rows 3, 4"):
        read_system(net)
    pp.create_dcline(net, 0, 3, 1.0, 0, 0, 1, 1)
    assert read_system(net).fixed.demand[4] == 1


@pytest.mark.parametrize(
    ("name", "create"),
    [
        ("asymmetric_load", lambda net: pp.create_asymmetric_load(net, 1, p_b_mw=1.0)),
        ("asymmetric_sgen", lambda net: pp.create_asymmetric_sgen(net, 1, p_c_mw=1.0)),
        ("tcsc", lambda net: pp.create_tcsc(net, 0, 1, 1, -10, 5, 140)),
        ("load_dc", lambda net: pp.create_load_dc(net, pp.create_bus_dc(net, 150), 5.0)),
    ],
)
def test_unsupported_elements_are_refused_by_name(name, create):
    net = triangle()
    create(net)
    with pytest.raises(InputError, match=f"{name} is not supported"):
        read_system(net)
    net[name]["in_service"] = False
    assert read_system(net).fixed.demand.sum() == 90


def test_too_many_buses_are_refused():
    net = triangle()
    net.bus = net.bus.reindex(range(100_001))
    with pytest.raises(InputError, match="above the limit"):
        read_system(net)

import copy

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pytest
from pandapower.toolbox import nets_equal

import pp_vgsp as vg
from benchmarks.matpower_cases import dc_flows, flows_by_row
from pp_vgsp.errors import InputError
from pp_vgsp.files.matpower import from_mpc, to_mpc
from tests.matpower.cases import random_case, two_buses


def every_kind_of_element():
    net = pn.example_multivoltage()
    pp.create_motor(net, net.load.bus.iloc[0], 2.0, 0.9, efficiency_percent=90)
    pp.create_ward(net, net.load.bus.iloc[1], 1.0, 0.0, 2.0, 0.0)
    pp.create_storage(net, net.load.bus.iloc[2], 3.0, 9.0, controllable=True, scaling=0.5)
    pp.create_dcline(net, *net.load.bus.iloc[[0, 3]], -5.0, 2.0, 0.1, 1.0, 1.0)
    pp.create_ext_grid(net, net.load.bus.iloc[4], va_degree=-3.0)
    pp.create_load(net, pp.create_bus(net, 110, in_service=False, index=500), 7.0)
    net.load["controllable"] = net.load.index % 2 == 0
    net.gen["scaling"] = 0.8
    return net


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(
    "make", [every_kind_of_element, pn.create_cigre_network_mv, pn.create_cigre_network_hv]
)
def test_any_net_reads_back_to_its_flows(tmp_path, make):
    net = make()
    before = copy.deepcopy(net)
    case = to_mpc(net, tmp_path / "out.m")
    assert nets_equal(net, before)
    pp.rundcpp(net)
    # The outer windings of a trafo3w start at its star point.
    expected = np.r_[
        net.res_line.p_from_mw,
        net.res_trafo.p_hv_mw,
        net.res_trafo3w.p_hv_mw,
        -net.res_trafo3w.p_mv_mw,
        -net.res_trafo3w.p_lv_mw,
        net.res_impedance.p_from_mw,
    ]
    for flows in (dc_flows(case), flows_by_row(from_mpc(tmp_path / "out.m"))):
        assert flows[: len(expected)] == pytest.approx(np.nan_to_num(expected), abs=1e-7)


@pytest.mark.parametrize(("seed", "name"), [(0, "a.m"), (1, "a.mat"), (2, "a.M")])
def test_a_case_comes_back_in_its_own_order(tmp_path, seed, name):
    case = random_case(seed)
    net = from_mpc(case | {"index_base": 1})
    written = to_mpc(net, tmp_path / name)
    case["bus"][-1, 2:5] = 0  # an isolated bus draws nothing
    for table, columns in (
        ("bus", [0, 2, 3, 4, 6]),
        ("gen", [0, 8, 9]),
        ("branch", [0, 1, 2, 3, 5, 9, 11, 12]),
        ("gencost", slice(None)),
    ):
        np.testing.assert_allclose(written[table][:, columns], case[table][:, columns], atol=1e-9)
    for again in (from_mpc(written), from_mpc(tmp_path / name)):
        assert again.bus.index.equals(net.bus.index)
        assert flows_by_row(again) == pytest.approx(dc_flows(case), abs=1e-8)


def test_each_dispatched_slot_reads_back_to_its_flows():
    net = from_mpc(two_buses(branch=[[1, 2, 0, 0.1, 0, 80, 0, 0, 0, 0, 1]]))
    vg.create_horizon(net, slots=3, slot_minutes=15)
    vg.set_profile(net, "load", 0, "p_mw", [20, 150, 60])
    vg.create_robust_storage(net, 2, max_e_mwh=10, max_p_mw=10)
    for _ in range(3):
        vg.run_vgsp_dispatch(net)
    flows = net.res_vgsp_branch.set_index("slot").p_mw
    assert flows.nunique() == 3
    for slot in (0, 1, None):
        case = to_mpc(net, slot=slot)
        assert flows_by_row(from_mpc(case)) == pytest.approx([flows[2 if slot is None else slot]])
        assert case["gen"][:, 1].sum() == pytest.approx(case["bus"][:, 2].sum())
    with pytest.raises(InputError, match="slot"):
        to_mpc(net, slot=3)


@pytest.mark.parametrize("suffix", [".m", ".mat"])
def test_names_stay_text(tmp_path, suffix):
    net = from_mpc(two_buses())
    net.bus["name"] = ["a'}; mpc.baseMVA = 1; x = {'Ł", "b\n}; mpc.baseMVA = 2; % ..."]
    net.gen["name"], net.line["name"] = 7, "only"
    path = tmp_path / f"1 odd'; name{suffix}"
    to_mpc(net, path)
    again = from_mpc(path)
    assert again.sn_mva == 100
    assert [name.split() for name in again.bus.name] == [name.split() for name in net.bus.name]
    assert (again.gen.name[0], again.ext_grid.name[0], again.line.name[0]) == ("7", None, "only")
    if suffix == ".m":
        assert path.read_text("utf-8").startswith("function mpc = case_1_odd___name\n")


def test_a_failed_call_leaves_the_old_file(tmp_path):
    net, path = from_mpc(two_buses()), tmp_path / "a.m"
    path.write_text("old")
    with pytest.raises(InputError, match=r"\.m or \.mat"):
        to_mpc(net, tmp_path / "a.txt")
    pp.create_asymmetric_load(net, 2, p_a_mw=1.0)
    with pytest.raises(InputError, match="asymmetric_load"):
        to_mpc(net, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]

import numpy as np
import pandapower as pp
import pytest
from pandapower.converter.matpower import from_mpc as pandapower_from_mpc

from benchmarks.matpower_cases import dc_flows, flows_by_row, packaged_cases, reference_results
from pp_vgsp.files.matpower import from_mpc
from tests.matpower.cases import random_case, two_buses

# One case for each thing that pandapower's converter gets wrong.
HARD_CASES = [
    "case14",
    "case141",
    "case33bw",
    "case300",
    "case533mt_hi",
    "case2383wp",
    "pglib_opf_case500_goc",
    "RTS_GMLC",
]


@pytest.mark.parametrize("name", HARD_CASES)
def test_flows_are_those_of_matpower(shared_data, name):
    path, result = next(pair for pair in reference_results(shared_data) if pair[0].stem == name)
    assert flows_by_row(from_mpc(path)) == pytest.approx(result["dcpf_pf_mw"], abs=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_random_cases_obey_the_dc_and_ac_equations(seed):
    case = random_case(seed)
    net = from_mpc(case, f_hz=60)
    assert flows_by_row(net) == pytest.approx(dc_flows(case), abs=1e-8)

    pp.runpp(net, calculate_voltage_angles=True, init="dc", numba=False)
    live = case["bus"][case["bus"][:, 1] != 4]
    results = net.res_bus.loc[live[:, 0].astype(int)]
    voltage = results.vm_pu * np.exp(1j * np.radians(results.va_degree))
    drawn = live[:, 2] + 1j * live[:, 3] + abs(voltage) ** 2 * (live[:, 4] - 1j * live[:, 5])
    for start, end, r, x, b, *_, tap, shift, on, _, _ in case["branch"]:
        if on and start in voltage.index and end in voltage.index:
            near = voltage[int(start)] / ((tap or 1) * np.exp(1j * np.radians(shift)))
            far = voltage[int(end)]
            for bus, own, other in ((start, near, far), (end, far, near)):
                drawn[int(bus)] += (
                    100 * own * np.conj((own - other) / (r + 1j * x) + 0.5j * b * own)
                )
    running = case["gen"][case["gen"][:, 7] > 0]
    for bus, kind in zip(voltage.index, live[:, 1], strict=True):
        own = running[running[:, 0] == bus]
        if bus not in net.ext_grid.bus.values:
            assert drawn[bus].real == pytest.approx(own[:, 1].sum(), abs=1e-5)
        if kind == 1 or not len(own):
            assert drawn[bus].imag == pytest.approx(own[:, 2].sum(), abs=1e-5)
        else:
            assert abs(voltage[bus]) == pytest.approx(own[-1, 5])


def test_elements_land_where_pandapower_puts_them():
    path = packaged_cases()["case24_ieee_rts"]
    ours, theirs = from_mpc(path), pandapower_from_mpc(str(path))
    assert ours.bus.index.equals(theirs.bus.index)
    for table in ("ext_grid", "gen", "sgen", "load", "shunt", "line", "trafo", "impedance"):
        ends = [column for column in theirs[table] if column.endswith("bus")]
        assert ours[table][ends].to_dict() == theirs[table][ends].to_dict()


def test_every_element_points_to_its_row():
    case = random_case(1)
    net = from_mpc(case)
    seen = set()
    for table in ("ext_grid", "gen", "sgen", "load", "shunt"):
        for element in net[table].itertuples():
            assert element.bus in case[element.case_table][element.case_row, :2]
            seen.add((element.case_table, element.case_row))
    assert {row for table, row in seen if table == "gen"} == set(range(len(case["gen"])))


def test_a_branch_without_reactance_carries_nearly_all():
    case = two_buses(branch=[[1, 2, 0.01, x, 0, 0, 0, 0, 0, 0, 1] for x in (0.1, 0)])
    with pytest.warns(UserWarning, match="no reactance in row 2"):
        net = from_mpc(case)
    assert flows_by_row(net) == pytest.approx([0.001, 99.999], abs=1e-6)


def test_each_island_gets_a_reference_bus():
    net = from_mpc(two_buses(branch=[]))
    pp.rundcpp(net)
    assert net.res_ext_grid.p_mw.tolist() == [0, 100]


def test_load_without_supply_is_mentioned():
    case = two_buses(branch=[])
    case["gen"][1, 7] = 0
    with pytest.warns(UserWarning, match="bus 2 has load"):
        from_mpc(case)

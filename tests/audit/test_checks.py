"""Each check passes on a valid dispatch and fails, by the right amount, on a broken one."""

import ast
from pathlib import Path

import numpy as np
import pandapower as pp
import pytest

from pp_vgsp import tables
from pp_vgsp.auditing import audit, power_flow
from pp_vgsp.errors import InputError
from tests.grid.nets import dispatched_study, everything, record, record_any, snapshot, study


def found(net):
    rows = audit(net).itertuples()
    return {(r.slot, r.check, r.element_type, r.element): round(r.excess, 6) for r in rows}


def history_cell(net, table, slot, element_type, element, column, value):
    mine = net[table].eval("slot == @slot & element_type == @element_type & element == @element")
    net[table].loc[mine, column] = value


def test_a_valid_dispatch_is_clean_and_the_net_untouched():
    net = dispatched_study()
    before = snapshot(net)
    table = audit(net)
    assert table.empty
    assert " ".join(table.columns) == "slot check element_type element value limit excess"
    assert snapshot(net) == before


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "wanted"),
    [
        ("gen", 1, "max_p_mw", 15.0, {(2, "max_p", "gen", 1): 5}),
        ("gen", 0, "min_p_mw", 65.0, {(2, "min_p", "gen", 0): 3}),
        ("storage", 0, "max_p_mw", 9.0, {(0, "max_p", "storage", 0): 1}),
        ("storage", 0, "min_p_mw", -6.0, {(2, "min_p", "storage", 0): 2}),
        ("vgsp_ramp", 0, "up_mw_per_min", 0.1, {(3, "ramp_up", "gen", 0): 5}),
        ("vgsp_ramp", 0, "down_mw_per_min", 0.2, {(2, "ramp_down", "gen", 0): 2}),
        ("vgsp_ramp", 0, "initial_p_mw", 50.0, {(0, "ramp_up", "gen", 0): 5}),
        ("vgsp_profile", 1, "value", 103.0, {(1, "fixed_p", "load", 0): 3}),
        ("vgsp_storage", 0, "charge_efficiency", 0.8, {(0, "storage_physics", "storage", 0): 0.5}),
        ("vgsp_storage", 0, "discharge_efficiency", 1.0, {(2, "storage_physics", "storage", 0): 1}),
        ("storage", 0, "soc_percent", 45.0, {(0, "storage_physics", "storage", 0): 2}),
        ("vgsp_storage", 0, "final_soc_percent", 50.0, {(3, "final_level", "storage", 0): 0.5}),
        ("storage", 0, "min_e_mwh", 20.0, {(s, "min_level", "storage", 0): 0.5 for s in (2, 3)}),
        ("line", 1, "max_loading_percent", 3.5, {(2, "branch_limit", "line", 1): 4.333333}),
        ("line", 0, "df", 0.022, {(0, "branch_limit", "line", 0): 1.333333}),
        # 23.33 MW over 10 ohms at 110 kV open 1.104877 degrees, and 11.33 MW 0.536655.
        ("line", 0, "max_angle_degree", 1.0, {(0, "angle_limit", "line", 0): 0.104877}),
        ("line", 0, "min_angle_degree", 0.6, {(2, "angle_limit", "line", 0): 0.063345}),
    ],
)
def test_a_tighter_table_is_violated(table, row, column, value, wanted):
    net = dispatched_study()
    net[table].loc[row, column] = value
    assert found(net) == pytest.approx(wanted, abs=2e-6)


def test_a_wrong_flow_is_found_in_whichever_call_its_slot_falls(monkeypatch):
    monkeypatch.setattr(power_flow, "BUSES_PER_CALL", 9)
    net = dispatched_study()
    history_cell(net, "res_vgsp_branch", 3, "line", 2, "p_mw", 50.001)
    assert found(net) == {(3, "flow", "line", 2): 0.001}
    assert audit(net, tolerance_mw=0.01).empty


def test_imbalance_and_shed_load_are_violations():
    assert found(record(study(), [[68, 0]])) == {(0, "balance", "island", 0): 2}
    assert found(record(study(), [[68, 0]], unserved=[[0, 0, 2]])) == {(0, "balance", "bus", 2): 2}


def test_an_overfull_store_is_a_violation():
    net = study()
    net.storage["soc_percent"] = 90.0
    assert found(record(net, [[90, 0]], [[-20]])) == {(0, "max_level", "storage", 0): 5}


def test_an_element_left_out_or_a_lost_level_is_a_violation():
    net = dispatched_study()
    pp.create_motor(net, 0, 1.0, 0.9)
    history_cell(net, "res_vgsp_dispatch", 3, "storage", 0, "soc_percent", np.nan)
    violations = found(net)
    assert {(0, "missing", "motor", 0), (3, "storage_physics", "storage", 0)} <= set(violations)
    assert violations[3, "fixed_p", "motor", 0] == 1


def test_starts_and_stops_may_use_the_least_output_and_no_more():
    def violations(outputs):
        net = study()
        net.gen.loc[1, "min_p_mw"] = 20.0
        tables.set_ramp(net, "gen", [0, 1], [np.inf, 0.1])
        tables.set_profile(net, "gen", 1, "in_service", [0, 1, 1, 0])
        rest = np.subtract([70, 80, 90, 80], outputs)
        return found(record(net, np.c_[rest, outputs], demand=[[-20.0]] * 4))

    assert violations([0, 20, 20, 0]) == {}
    assert violations([0, 21, 22, 0]) == {
        (1, "ramp_up", "gen", 1): 1,
        (3, "ramp_down", "gen", 1): 2,
    }
    assert violations([1, 20, 20, 0]) == {(0, "commitment", "gen", 1): 1}


@pytest.mark.parametrize(("allowed", "curtailed", "excess"), [(0, 5, 5), (1, 23, 3), (1, -2, 2)])
def test_curtailment_must_be_allowed_and_available(allowed, curtailed, excess):
    net = study()
    net.vgsp_uncertainty["curtailable"] = True
    record(net, [[70 + curtailed, 0, -curtailed]])
    net.vgsp_uncertainty["curtailable"] = bool(allowed)
    assert found(net) == {(0, "curtailment", "sgen", 0): excess}


def test_every_kind_of_branch_and_fixed_element_is_checked():
    net = record_any(everything())
    net.impedance[["sn_mva", "xft_pu"]] /= 1000
    net.trafo["max_loading_percent"] = 1.0
    net.trafo3w["max_loading_percent"] = 30.0
    net.dcline["max_p_mw"] = 0.1
    for name, column in (("shunt", "p_mw"), ("ward", "pz_mw"), ("xward", "ps_mw")):
        net[name][column] += 1
    history_cell(net, "res_vgsp_branch", 0, "switch", 3, "p_mw", 0.0)
    assert {key[1:3] for key in found(net)} >= {
        *(("branch_limit", name) for name in ("impedance", "trafo", "trafo3w")),
        *(("fixed_p", name) for name in ("shunt", "ward", "xward")),
        ("max_p", "dcline"),
        ("flow", "switch"),
    }


def test_a_missing_or_partial_history_is_an_error():
    with pytest.raises(InputError, match="no slot to audit"):
        audit(study())
    net = dispatched_study()
    net.res_vgsp_slot = net.res_vgsp_slot.iloc[1:]
    with pytest.raises(InputError, match="lacks some of the slots"):
        audit(net)
    with pytest.raises(InputError, match="tolerance_mw"):
        audit(dispatched_study(), tolerance_mw=np.nan)


def test_the_audit_imports_neither_the_grid_reader_nor_the_formulation():
    package = Path(power_flow.__file__).parents[1]
    files = [
        *package.glob("auditing/*.py"),
        package / "results/outage_rows.py",
        package / "results/records.py",
        package / "results/roster.py",
    ]
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text()))]
    modules = [node.module.split(".") for node in nodes if isinstance(node, ast.ImportFrom)]
    parts = {module[1] for module in modules if module[0] == "pp_vgsp"}
    basics = {"arrays", "errors", "network", "power_flow", "warning"}
    assert parts == basics | {"auditing", "results", "tables"}

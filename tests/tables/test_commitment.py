"""The tables of switching terms and reserve: bad input, files, renumbering and the other edges."""

import copy
from functools import cache

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower.toolbox import reindex_elements

import pp_vgsp as vg
from pp_vgsp.studies.fingerprint import fingerprint
from tests.core.fleets import Unit, cheapest_by_enumeration, fleet_net
from tests.grid.nets import snapshot

LOAD = np.array([40.0, 90.0, 45.0, 30.0])
UNITS = [
    Unit(10, 60, 10, hours=2, initial=40),
    Unit(20, 50, 30, no_load=50, up=2, hot=100, cold=400, stop=7, hours=-1, start_level=35),
]
COST = cheapest_by_enumeration(UNITS, LOAD, 1, 0)
TABLES = ("vgsp_commitment", "vgsp_startup_cost", "vgsp_reserve", "vgsp_group", "vgsp_group_band")


@cache
def _built():
    net = fleet_net(UNITS, LOAD)
    vg.set_reserve(net, [1, 2, 3, 4])
    vg.create_uncertainty(net, "sgen", pp.create_sgen(net, 0, 0.0), 0, 0, group="7")
    vg.create_group_bounds(net, "7", -1, 1)
    return net


@pytest.fixture
def net():
    return copy.deepcopy(_built())


def commit(net):
    return pp.run_vgsp_uc(net, gap=0, solver="highs")


def dispatch(net, slots):
    pp.run_vgsp_dispatch(net, pd.DataFrame({0: [0.0] * slots}), solver="highs")


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"min_up_minutes": -1}, "min_up_minutes.*negative"),
        ({"min_down_minutes": np.inf}, "min_down_minutes.*infinite"),
        ({"min_up_minutes": [1, 2, 3]}, "3 values are given for 2"),
        ({"shutdown_cost": np.nan}, "shutdown_cost.*NaN"),
        ({"startup_cost": "dear"}, "startup_cost"),
        ({"startup_cost": {0: 5, 60: 4}}, "cannot cost less"),
        ({"startup_cost": {-1: 5}}, "off_minutes.*negative"),
        ({"initial_minutes": 0}, "neither on nor off"),
        ({"initial_minutes": -60}, "has been off, yet its initial_p_mw"),
        ({"startup_p_mw": 15}, "could never start"),
        ({"shutdown_p_mw": 15}, "could never stop"),
        ({"must_run": 2}, "must_run"),
        ({"index": [0, 9]}, "9"),
        ({"element_type": "load", "index": 0}, "load"),
    ],
)
def test_bad_terms_are_refused_and_nothing_is_lost(net, terms, message):
    before = snapshot(net)
    with pytest.raises(vg.InputError, match=message):
        vg.set_commitment(net, **{"element_type": "gen", "index": [0, 1]} | terms)
    assert snapshot(net) == before


@pytest.mark.parametrize("amounts", [(-1,), (1, -1), ([1, 2],), (np.nan,), (np.inf,), ("much",)])
def test_a_bad_reserve_is_refused_and_nothing_is_lost(net, amounts):
    before = snapshot(net)
    with pytest.raises(vg.InputError, match="vgsp_reserve"):
        vg.set_reserve(net, *amounts)
    assert snapshot(net) == before


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        ("vgsp_commitment", "startup_cost", 5.0, "also has costs for this unit"),
        ("vgsp_commitment", "element", 0, "cannot be moved"),
        ("vgsp_startup_cost", "off_minutes", 0.0, "given twice"),
        ("vgsp_reserve", "up_mw", -1.0, "negative"),
        ("gen", "min_p_mw", 40.0, "could never start"),
    ],
)
def test_a_contradictory_edit_stops_the_run_and_changes_nothing(net, table, column, value, message):
    net[table].loc[1, column] = value
    before = snapshot(net)
    with pytest.raises(vg.InputError, match=message):
        commit(net)
    assert snapshot(net) == before


def test_new_terms_replace_those_of_their_own_unit_alone(net):
    vg.set_commitment(net, "gen", 1, startup_cost=9)
    assert net.vgsp_commitment.set_index("element").initial_minutes.dropna().to_dict() == {0: 120}
    assert net.vgsp_startup_cost.element.tolist() == [0, 0]


def test_a_reserve_keeps_a_unit_on_until_it_is_removed(net):
    vg.set_reserve(net, [0, 0, 0, 31])  # 1 MW more than the first unit has left
    assert commit(net).commitment.query("slot == 3").in_service.all()
    vg.set_reserve(net, 0)
    assert commit(net).cost == pytest.approx(COST)
    assert "vgsp_reserve" not in net.vgsp_format.table.tolist()


def test_terms_follow_renumbered_units_and_go_with_dropped_ones(net):
    reindex_elements(net, "gen", lookup={0: 1, 1: 0})
    uc = commit(net)
    assert uc.cost == pytest.approx(COST)
    assert uc.commitment.query("element == 0").in_service.tolist() == [True, True, False, False]
    net.gen = net.gen.drop(0)
    with pytest.raises(vg.InputError, match="update_links"):
        commit(net)
    vg.update_links(net)
    assert {*net.vgsp_commitment.element, *net.vgsp_startup_cost.element} == {1}


@pytest.mark.parametrize(("kind", "ending"), [("json", "json"), ("excel", "xlsx"), ("pickle", "p")])
def test_a_committed_day_goes_on_after_saving(net, kind, ending, tmp_path):
    commit(net)
    dispatch(net, 2)
    path = str(tmp_path / f"net.{ending}")
    getattr(pp, f"to_{kind}")(net, path)
    opened = getattr(pp, f"from_{kind}")(path)
    assert vg.verify(opened).empty
    dispatch(opened, 2)
    assert opened.res_vgsp_slot.cost.sum() == pytest.approx(COST)
    assert vg.audit(opened).empty
    assert set(opened.vgsp_format.query("version == 2").table) == set(TABLES)
    assert commit(opened).cost == pytest.approx(COST)


def test_a_slot_is_exported_with_its_commitment(net):
    commit(net)
    dispatch(net, 4)
    assert vg.apply_slot(net, 2).gen.in_service.tolist() == [True, False]
    output_and_status = vg.to_mpc(net, slot=1)["gen"][:, [1, 7]]
    assert output_and_status == pytest.approx(np.array([[60, 1], [30, 1]]))
    case = vg.to_mpc(net)
    assert case["gen"][:, 7].tolist() == [1, 0]
    assert case["gencost"][:, 1:3].tolist() == [[0, 0], [400, 7]]  # a cold start, and a stop


def test_a_study_notices_a_change_to_any_of_the_tables(net):
    digests = {fingerprint(net), fingerprint(_built())}
    for name in TABLES:
        net[name].loc[0, net[name].select_dtypes(float).columns[0]] = 0.125
        digests.add(fingerprint(net))
    assert len(digests) == 1 + len(TABLES)

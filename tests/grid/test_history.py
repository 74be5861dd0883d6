"""The dispatch history: writing it, reading it back, and applying a slot."""

import numpy as np
import pandapower as pp
import pytest
from numpy.testing import assert_allclose
from pandapower import toolbox

from pp_vgsp import tables
from pp_vgsp.auditing import audit
from pp_vgsp.errors import InputError
from pp_vgsp.grid import read_system
from pp_vgsp.results.apply import apply_slot
from pp_vgsp.results.history import clear_history, last_dispatch
from pp_vgsp.tables.progress import next_slot
from tests.grid.nets import (
    add_line,
    assert_flows_agree,
    dispatched_study,
    record,
    snapshot,
    study,
    triangle,
)


def last(net):
    return np.concatenate(last_dispatch(net, read_system(net)))


def test_the_history_is_in_the_tables_own_signs():
    rows = dispatched_study().res_vgsp_dispatch.query("slot == 0")
    assert list(rows.element_type) == ["gen", "gen", "storage", "sgen", "load"]
    assert list(rows.p_mw) == [70, 10, 10, 20, 90]
    assert_allclose(rows.soc_percent, [np.nan, np.nan, 61.25, np.nan, np.nan])


def test_clearing_steps_back():
    net = dispatched_study()
    clear_history(net, 3)
    assert next_slot(net) == 3
    assert_allclose(last(net), [62, 20, 0.4875, -20])
    clear_history(net)
    assert next_slot(net) == 0
    assert_allclose(last(net), [np.nan, np.nan, 0.5, np.nan])


def test_the_order_of_rows_does_not_matter():
    net = dispatched_study()
    for name in [key for key in net if "vgsp" in key]:
        net[name] = net[name].sample(frac=1, random_state=1)
    assert next_slot(net) == 4
    assert_allclose(last(net), [70, 10, 0.4875, -20])
    assert audit(net).empty
    assert list(apply_slot(net, 2).gen.p_mw) == [62, 20]


def test_opposite_imbalances_do_not_cancel():
    net = triangle()
    net.line["max_loading_percent"] = 5.0
    record(net, [[90, 0]], unserved=[[-4, 0, 4]])
    assert net.res_vgsp_slot.imbalance_mw[0] == 8
    assert net.res_vgsp_slot.overload_mw[0] == pytest.approx(86 * 2 / 3 - 50)
    assert net.res_vgsp_imbalance.to_numpy().tolist() == [[0, 0, -4], [0, 2, 4]]
    applied = apply_slot(net, 0)
    assert_flows_agree(net, applied)
    with pytest.raises(InputError, match="in place of shed load"):
        read_system(applied)
    assert record(net, [[93, 0]], unserved=[[-3, 0, 0]]).res_vgsp_slot.imbalance_mw[0] == -3


def test_a_curtailed_source_shows_what_it_delivered():
    net = study()
    net.vgsp_uncertainty["curtailable"] = True
    record(net, [[75, 0, -5]], demand=[[-20.0]])
    assert (net.res_sgen.p_mw[0], net.res_vgsp_slot.curtailed_mwh[0]) == (15, 2.5)
    assert_allclose(last(net), [75, 0, -5, 0.5, -20])
    assert audit(net).empty


def test_rows_follow_elements_that_have_keys():
    net = dispatched_study()
    toolbox.reindex_elements(net, "gen", lookup={0: 1, 1: 0})
    toolbox.reindex_elements(net, "storage", [6])
    assert_allclose(last(net), [10, 70, 0.4875, -20])
    assert audit(net).empty
    assert apply_slot(net, 2).gen.p_mw.to_dict() == {1: 62, 0: 20}


def twin_stores(sizes):
    net = triangle()
    tables.create_horizon(net, 2, 60)
    for size in sizes:
        pp.create_storage(net, 0, 0.0, size, soc_percent=50, controllable=True)
    return record(net, [[89, 0]], [[1, 0]])


def swap(net, name):
    toolbox.reindex_elements(net, name, lookup={0: 1, 1: 0})
    net[name] = net[name].sort_index()


def drop_first(net, name):
    toolbox.drop_elements(net, name, [0])
    toolbox.create_continuous_elements_index(net)


@pytest.mark.parametrize(("sizes", "change"), [((10, 20), swap), ((10, 10), drop_first)])
def test_a_store_never_gets_the_level_of_its_twin(sizes, change):
    net = twin_stores(sizes)
    change(net, "storage")
    for call in (last, audit, lambda net: apply_slot(net, 0)):
        with pytest.raises(InputError, match="storage 0 has been dropped, replaced, moved"):
            call(net)


@pytest.mark.parametrize("name", ["gen", "line", "bus"])
def test_renumbering_what_has_no_key_is_noticed_and_can_be_undone(name):
    net = twin_stores((10, 20))
    swap(net, name)
    with pytest.raises(InputError, match="renumbered"):
        audit(net)
    swap(net, name)
    assert audit(net).empty


def test_merged_histories_are_refused():
    merged = toolbox.merge_nets(*(record(triangle(), [[90, 0]]) for _ in "ab"), validate=False)
    with pytest.raises(InputError, match="listed twice"):
        next_slot(merged)


def test_an_applied_slot_has_its_commitment_loads_and_level():
    net = study()
    net.gen["scaling"], net.load["scaling"] = [0.5, 0.0], 0.5
    tables.set_profile(net, "gen", 0, "in_service", [1, 0, 1, 1])
    record(net, [[25, 0], [0, 22]], [[0], [8]], [[-20.0]] * 2)
    before = snapshot(net)
    applied = apply_slot(net, 1)
    assert snapshot(net) == before
    assert list(applied.gen.in_service) == [False, True]
    assert (applied.load.p_mw[0], applied.storage.soc_percent[0]) == (100, 37.5)
    assert_flows_agree(net, applied)
    assert_allclose(applied.res_gen.p_mw, [0, 22], atol=1e-9)
    pp.runpp(applied, numba=False)
    assert applied.res_gen.p_mw[1] == pytest.approx(22)
    assert apply_slot(net, 0, inplace=True) is net
    assert net.gen.p_mw[0] == 50
    with pytest.raises(InputError, match="holds slots 0 to 1"):
        apply_slot(net, 2)


def test_several_slacks_and_none_give_the_dispatched_flows():
    net = triangle()
    net.gen["slack"] = True
    pp.create_ext_grid(net, 1, va_degree=10.0)
    pp.create_ext_grid(net, 2)
    pp.create_buses(net, 2, 110.0)
    add_line(net, 3, 4)
    pp.create_sgen(net, 3, 0.0, controllable=True)
    pp.create_load(net, 4, 6.0)
    record(net, [[40, 20, 6, 25, 5]])
    applied = apply_slot(net, 0)
    assert_flows_agree(net, applied)
    assert_allclose(applied.res_ext_grid.p_mw, [25, 5, 0], atol=1e-9)
    assert_allclose(applied.res_bus.va_degree, net.res_bus.va_degree, atol=1e-9)

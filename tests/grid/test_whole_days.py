"""Whole days through the public interface: commitment, files, the toolbox and slot lengths."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandapower import toolbox

import pp_vgsp as vg
from pp_vgsp.tables import slot_times
from tests.grid.nets import built_once, snapshot, study, triangle
from tests.tables.test_bad_input import EDITS, edit_first_row

WIND = pd.DataFrame({0: [30.0, 22.5, 15.0, 10.0]})


def outputs(net, element_type, column="p_mw"):
    rows = net.res_vgsp_dispatch.query("element_type == @element_type")
    return rows.pivot(index="element", columns="slot", values=column).to_numpy()


@built_once
def at_midday():
    net = study()
    assert pp.run_vgsp_ra(net).verdict == "safe"
    pp.run_vgsp_dispatch(net, WIND[:2])
    return net


@built_once
def at_midnight():
    net = at_midday()
    pp.run_vgsp_dispatch(net, WIND[2:])
    return net


def assert_finishes_the_day(net):
    pp.run_vgsp_dispatch(net, WIND[2:])
    assert list(net.res_vgsp_slot.slot[-2:]) == [2, 3]
    assert net.res_vgsp_slot.guaranteed.all()
    assert_allclose(net.res_vgsp_slot.cost[-2:].sum(), at_midnight().res_vgsp_slot.cost[2:].sum())


def reopened(net, kind, folder):
    path = str(
        folder / {"json": "n.json", "pickle": "n.p", "excel": "n.xlsx", "sqlite": "n.db"}[kind]
    )
    getattr(pp, f"to_{kind}")(net, path)
    return getattr(pp, f"from_{kind}")(path)


@pytest.mark.parametrize("kind", ["json", "pickle", "excel", "sqlite"])
def test_a_net_saved_at_midday_dispatches_on(kind, tmp_path):
    net = reopened(at_midday(), kind, tmp_path)
    times = "01:30+0200 02:00+0200 02:30+0200 02:00+0100"
    assert list(slot_times(net).strftime("%H:%M%z")) == times.split()
    assert_finishes_the_day(net)
    if kind == "sqlite":  # to_sqlite leaves results out unless asked
        with pytest.raises(vg.InputError, match="include_results=True"):
            vg.audit(net)
    else:
        assert vg.audit(net).empty
    vg.set_ramp(net, "gen", 1, 3.0)
    vg.create_uncertainty(net, "load", 0, 90, 110, group="7", name="town")
    assert pp.run_vgsp_ra(net).verdict == "safe"


def test_renumbering_at_midday_keeps_the_guarantee():
    net = at_midday()
    toolbox.reindex_elements(net, "gen", lookup={0: 1, 1: 0})
    toolbox.reindex_elements(net, "storage", [4])
    toolbox.reindex_elements(net, "sgen", [9])
    assert_finishes_the_day(net)
    assert vg.audit(net).empty


def test_renumbered_buses_dispatch_on_but_cannot_be_audited():
    net = at_midday()
    toolbox.reindex_buses(net, {0: 2, 2: 0})
    assert_finishes_the_day(net)
    with pytest.raises(vg.InputError, match="renumbered"):
        vg.audit(net)


def test_dispatch_leaves_the_standard_input_tables_alone():
    before, after = snapshot(study()), snapshot(at_midnight())
    assert {key: after[key] for key in before} == before


@pytest.mark.parametrize(("table", "column", "value", "message"), EDITS)
def test_bad_input_at_midday_loses_nothing(table, column, value, message):
    net = at_midday()
    edit_first_row(net, table, column, value)
    before = snapshot(net)
    for run in (pp.run_vgsp_ra, pp.run_vgsp_dispatch):
        with pytest.raises(vg.InputError, match=message):
            run(net)
    assert snapshot(net) == before


@pytest.mark.parametrize(
    ("observed", "message"), [(WIND, "horizon"), (pd.DataFrame({0: [20.0, np.nan]}), "NaN")]
)
def test_bad_observations_dispatch_nothing(observed, message):
    net = at_midday()
    before = snapshot(net)
    with pytest.raises(vg.InputError, match=message):
        pp.run_vgsp_dispatch(net, observed)
    assert snapshot(net) == before


def test_a_unit_whose_least_output_exceeds_its_ramp_starts_and_stops():
    net = triangle()
    net.gen.loc[0, "min_p_mw"] = 40.0
    vg.create_horizon(net, 7, 10)
    vg.set_ramp(net, "gen", 0, 1.0, initial_p_mw=0.0)
    vg.set_profile(net, "gen", 0, "in_service", [1, 1, 1, 1, 1, 0, 1])
    vg.set_profile(net, "gen", 0, "max_p_mw", [100, 100, 55, 100, 100, 100, 100])
    vg.set_profile(net, "gen", 1, "cp1_eur_per_mw", [30, 30, 30, 5, 30, 30, 30])
    pp.run_vgsp_dispatch(net, pd.DataFrame(index=range(7)))
    # In slot 3 the other unit is cheaper, and this one backs off as far as its ramp allows.
    assert_allclose(outputs(net, "gen")[0], [40, 50, 55, 45, 40, 0, 40], atol=1e-6)
    assert vg.audit(net).empty


@pytest.mark.parametrize("minutes", [5, 15, 60, 120])
def test_slot_length_keeps_the_physics(minutes):
    """In two hours a cheap unit climbs 0.25 MW a minute, and a store takes in 18 MWh."""
    net, slots = triangle(), 120 // minutes
    vg.create_horizon(net, slots, minutes)
    vg.set_ramp(net, "gen", 0, 0.25, initial_p_mw=20.0)
    vg.create_robust_storage(net, 2, 36, 10, 50, 0.9, final_soc_percent=100)
    plan = pp.run_vgsp_ra(net)
    pp.run_vgsp_dispatch(net, pd.DataFrame(index=range(slots)))
    cheap = 20 + 0.25 * minutes * np.arange(1, slots + 1)
    assert_allclose(outputs(net, "gen")[0], cheap, atol=1e-6)
    assert_allclose(outputs(net, "storage"), 10, atol=1e-6)
    cost = (10 * cheap + 30 * (100 - cheap)).sum() * minutes / 60
    assert_allclose([plan.cost, net.res_vgsp_slot.cost.sum()], cost)
    assert vg.audit(net).empty

"""The audit of runs with a moving window."""

import weakref

import numpy as np
import pandas as pd
import pytest

import pp_vgsp as vg
from pp_vgsp.auditing import power_flow, run
from tests.audit.test_checks import found, history_cell
from tests.core.fleets import Unit, fleet_net
from tests.core.test_rolling import blow, plain, windowed
from tests.grid.nets import dispatched_study


def test_a_store_keeps_its_level_through_windows_in_which_it_has_no_rows():
    net = plain([50] * 12, window=3)
    vg.create_robust_storage(net, 0, 40, 10, 50, standing_loss_percent_per_hour=1)
    vg.set_profile(net, "storage", 0, "in_service", [1] * 2 + [0] * 8 + [1] * 2)
    blow(net, *[10] * 12)
    assert len(net.res_vgsp_dispatch.query("element_type == 'storage'")) < 12
    assert found(net) == {}
    level = vg.get_results(net, "soc_percent")["storage", 0]
    assert level[1:10].tolist() == pytest.approx([level[1]] * 9)
    assert not vg.get_results(net, "p_mw")["storage", 0][2:10].any()
    history_cell(net, "res_vgsp_dispatch", 11, "storage", 0, "soc_percent", level[11] + 5)
    assert found(net) == {(11, "storage_physics", "storage", 0): 2}


@pytest.mark.parametrize("window", [None, 8])
def test_steps_count_from_the_slot_of_the_call(window, monkeypatch):
    net = fleet_net([Unit(10, 50, 400)], [40.0] * 8, slot_minutes=30, dear=100)
    net = windowed(net, window, 1_000_000) if window else net
    vg.set_commitment(net, "gen", 0, must_run=True)
    vg.set_profile(net, "gen", 0, "max_p_mw", [50, 50, 50, 50, 0, 50, 50, 50])
    for slots in (1, 3):
        vg.run_vgsp_uc(net, remaining=True)
        vg.run_vgsp_dispatch(net, pd.DataFrame(index=range(slots)))
    assert net.res_vgsp_commitment.query("~in_service").slot.tolist() == [3, 4]
    check, lengths = run.check_must_run, []
    monkeypatch.setattr(run, "check_must_run", lambda *a: (lengths.append(a[1].slots), check(*a)))
    assert found(net) == {} and lengths == [5]
    vg.set_profile(net, "gen", 0, "max_p_mw", 50)
    assert found(net) == {(3, "must_run", "gen", 0): 1}


def test_solved_batches_are_not_kept(monkeypatch):
    net, solve, earlier = dispatched_study(), power_flow._solved_copies, []

    def watched(*arguments):
        assert all(each() is None for each in earlier)
        copies = solve(*arguments)
        earlier.append(weakref.ref(copies["res_bus"]))
        return copies

    monkeypatch.setattr(power_flow, "BUSES_PER_CALL", 3 * len(net.bus))
    monkeypatch.setattr(power_flow, "_solved_copies", watched)
    net.res_vgsp_branch.loc[net.res_vgsp_branch.index[-1], "p_mw"] += 2
    np.testing.assert_allclose(vg.audit(net)[["slot", "excess"]].astype(float), [[3, 2]])
    assert len(earlier) == 2

"""Stores that lose energy as they stand, and that wear."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import pp_vgsp as vg
from tests.core.nets import add_gen, at_the_edge, dispatched, empty_net, outputs, random_net, scaled
from tests.core.tree_model import can_serve, witness_paths


def two_prices(**store):
    """50 MW of load, at a price of 10 in the first half hour and 40 in the third."""
    net = empty_net(1, 3, 30)
    vg.set_profile(net, "gen", add_gen(net, 0, 200, 0.0), "cp1_eur_per_mw", [10, 30, 40])
    pp.create_load(net, 0, 50)
    vg.create_robust_storage(net, 0, 10, 50, 0, **store)
    return net


def test_what_is_lost_cannot_be_sold():
    net = two_prices(standing_loss_percent_per_hour=19)
    assert vg.run_vgsp_ra(net).cost == pytest.approx(2000 + 100 + 30 * 1 - 9 * 40)
    vg.run_vgsp_dispatch(net, pd.DataFrame(index=range(3)))
    assert outputs(net, "storage")[0].tolist() == pytest.approx([20, 2, -18])
    assert vg.audit(net).empty
    net.vgsp_storage["standing_loss_percent_per_hour"] = 0.0
    assert set(vg.audit(net).check) == {"storage_physics"}


@pytest.mark.parametrize(("wear", "saving"), [(10, 100), (15.1, 0)])
def test_wear_is_paid_on_the_way_in_and_on_the_way_out(wear, saving):
    assert vg.run_vgsp_ra(two_prices(wear_cost_per_mwh=wear)).cost == pytest.approx(2000 - saving)


@pytest.mark.parametrize("seed", [1, 3, 8])
def test_the_guarantee_and_the_witness_allow_for_the_loss(seed):
    net = random_net(seed, 5)
    net.vgsp_storage["standing_loss_percent_per_hour"] = 15.0
    found = vg.run_vgsp_ra(net, margin=True, explain=False)
    beyond = scaled(net, 1.01 * found.margin_bound)
    assert vg.run_vgsp_ra(beyond, explain=False).verdict == "unsafe"
    assert not can_serve(beyond, witness_paths(beyond))
    edge = at_the_edge(net, found.margin)
    for number, path in enumerate(vg.sample_paths(edge, 6, seed=seed)):
        day = dispatched(edge, path, time_limit=None if number == 2 else 0)
        assert day.res_vgsp_slot.guaranteed.all() and vg.audit(day).empty


@pytest.mark.parametrize(
    "terms", [{"standing_loss_percent_per_hour": 100}, {"wear_cost_per_mwh": -np.e}]
)
def test_impossible_terms_are_refused(terms):
    with pytest.raises(vg.InputError, match=next(iter(terms))):
        two_prices(**terms)

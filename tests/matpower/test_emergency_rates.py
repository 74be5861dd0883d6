"""RATE_B and RATE_C."""

import numpy as np
import pytest

import pp_vgsp as vg
from tests.matpower.cases import random_case, two_buses


@pytest.mark.parametrize(("tap", "far_kv"), [(0, 110), (1.01, 110), (0, 220)])
@pytest.mark.parametrize(
    ("rates", "carried"),
    [((60, 70, 80), 80), ((60, 70, 0), 70), ((60, 0, 0), 60), ((0, 0, 45), 45)],
)
def test_the_rates_limit_each_kind_of_branch_after_an_outage(rates, carried, tap, far_kv):
    case = two_buses(branch=[[1, 2, 0, 0.1, 0, *rates, tap, 0, 1, -360, 360]] * 2)
    case["bus"][1, 9] = far_kv
    net = vg.from_mpc(case)
    vg.set_contingencies(net, "branches")
    assert vg.run_vgsp_ra(net).cost == pytest.approx(10 * carried + 30 * (100 - carried))


def test_the_rates_come_back_and_follow_an_edit():
    case = random_case(0)
    case["branch"][:, 6:8] = np.random.default_rng(0).choice([0, 310, 333], (18, 2))
    net = vg.from_mpc(case)
    np.testing.assert_allclose(vg.to_mpc(net)["branch"][:, 5:8], case["branch"][:, 5:8])
    trafo = net.trafo.dropna(subset="max_loading_percent").iloc[0]
    net.trafo["max_loading_percent_nminus1"] = np.where(net.trafo.index == trafo.name, 120, np.nan)
    rates = vg.to_mpc(net)["branch"][net.trafo.case_row, 5:8]
    assert rates[:, 2].sum() == pytest.approx(1.2 * case["branch"][trafo.case_row, 5])

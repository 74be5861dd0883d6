import copy

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pandapower import toolbox

import pp_vgsp as vg
from pp_vgsp.errors import InputError
from pp_vgsp.grid import read_system

LOW, HIGH = [5, 6, 7], [25, 26, 27]
BOUNDED, FREE = [LOW, HIGH], [[-10] * 3, [40] * 3]


@pytest.fixture(scope="module")
def original():
    """Two farms of 0 to 20 MW less a load of 0 to 10 MW, in three hours."""
    net = pp.create_empty_network()
    pp.create_ext_grid(net, pp.create_bus(net, 110))
    vg.create_horizon(net, slots=3, slot_minutes=60)
    vg.create_uncertainty(net, "sgen", pp.create_sgens(net, [0, 0], 0), 0, 20, None, 10, group="7")
    vg.create_uncertainty(net, "load", pp.create_load(net, 0, 0), 0, 10, None, 5, group="7")
    vg.create_group_bounds(net, "7", LOW, HIGH, 0.1)
    return net


@pytest.fixture
def net(original):
    return copy.deepcopy(original)


def infeed(net):
    """The least and the most net infeed of the first group, as a run would read them."""
    sources = read_system(net).sources
    total = sources.band.totals(sources.group, sources.group.max() + 1)
    return [(-total.high[0]).tolist(), (-total.low[0]).tolist()]


def test_bounds_are_on_infeed_less_load_and_the_rate_is_per_minute(net):
    assert infeed(net) == BOUNDED
    band = read_system(net).sources.band
    inside, too_fast = ([[-10, -10 - rise, -10], [-10] * 3, [5] * 3] for rise in (5.9, 6.1))
    assert band.contains(np.array(inside))
    assert not band.contains(np.array(too_fast))


def test_bounds_are_replaced_and_removed_by_group(net):
    vg.create_uncertainty(net, "sgen", pp.create_sgen(net, 0, 0), 0, 0, group="other")
    vg.create_group_bounds(net, "other", 0, 0)
    vg.create_group_bounds(net, 7, 0, [30, 31, 32])
    assert net.vgsp_group.group.tolist() == ["other", "7"]
    assert net.vgsp_group.max_change_mw_per_min.isna().all()
    vg.create_group_bounds(net, "other", None, None)
    assert infeed(net) == [[0] * 3, [30, 31, 32]]
    vg.create_group_bounds(net, "7", None, None)
    assert infeed(net) == FREE
    assert net.vgsp_group_band.empty
    assert net.vgsp_format.version.max() == 1  # so that the first release reads it again


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("8", 0, 30), "no source is in this group"),
        (("", 0, 30), "name of one group"),
        ((None, 0, 30), "name of one group"),
        ((["7"], 0, 30), "name of one group"),
        (("7", 30, 0), "above max_p_mw"),
        (("7", None, 30), "min_p_mw"),
        (("7", 0, [30, 30]), "max_p_mw"),
        (("7", 0, [30, np.nan, 30]), "max_p_mw"),
        (("7", -np.inf, 30), "min_p_mw"),
        (("7", "low", 30), "min_p_mw"),
        (("7", 0, 30, -1), "cannot be negative"),
        (("7", 0, 30, np.nan), "max_change_mw_per_min"),
        (("7", 0, 30, [1, 2]), "max_change_mw_per_min"),
        (("7", 20, 30), "net infeed of 15 MW, outside the bounds of 20 and 30"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(net, original, arguments, message):
    with pytest.raises(InputError, match=message):
        vg.create_group_bounds(net, *arguments)
    for name in ("vgsp_group", "vgsp_group_band", "vgsp_format"):
        pd.testing.assert_frame_equal(net[name], original[name])


@pytest.mark.parametrize("bounds", [(41, 50), ([0, 20, 0], [5, 30, 30], 0.1)])
def test_a_set_without_a_path_is_refused(net, bounds):
    net.vgsp_band["forecast_p_mw"] = np.nan
    with pytest.raises(InputError, match="no path keeps"):
        vg.create_group_bounds(net, "7", *bounds)


@pytest.mark.parametrize(
    ("form", "name"),
    [("json", "n.json"), ("pickle", "n.p"), ("excel", "n.xlsx"), ("sqlite", "n.db")],
)
def test_bounds_survive_saving_and_can_be_changed_afterwards(net, tmp_path, form, name):
    getattr(pp, f"to_{form}")(net, str(tmp_path / name))
    loaded = getattr(pp, f"from_{form}")(str(tmp_path / name))
    assert infeed(loaded) == BOUNDED
    assert read_system(loaded).sources.band.joint.total.step == pytest.approx([6])
    vg.create_group_bounds(loaded, "7", 0, 30)
    assert infeed(loaded) == [[0] * 3, [30] * 3]


def test_bounds_follow_renumbered_elements_and_shuffled_rows(net):
    toolbox.reindex_elements(net, "sgen", lookup={0: 9, 1: 0})
    toolbox.reindex_elements(net, "load", [4])
    net.vgsp_uncertainty.index = [30, 20, 10]
    net.vgsp_group_band = net.vgsp_group_band[::-1].reset_index(drop=True)
    assert infeed(net) == BOUNDED


def test_edits_count_at_the_next_reading(net):
    assert infeed(net) == BOUNDED
    net.vgsp_group_band.loc[net.vgsp_group_band.slot == 0, "max_p_mw"] = 16
    assert infeed(net) == [LOW, [16, 22, 27]]  # by the rate of 6 MW a slot
    net.sgen["scaling"] = 0.6
    assert infeed(net) == [LOW, [16, 22, 24]]
    net.load["in_service"] = False  # bounds for the whole say too little of a part
    assert infeed(net) == [[0] * 3, [24] * 3]


def test_dropping_the_group_row_removes_the_bounds(net):
    net.vgsp_group = net.vgsp_group[:0]
    assert infeed(net) == FREE


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("vgsp_uncertainty", lambda t: t.assign(group="8"), "no source is in this group"),
        ("vgsp_group", lambda t: pd.concat([t, t], ignore_index=True), "same group"),
        ("vgsp_group", lambda t: None, "has been lost"),
        ("vgsp_group_band", lambda t: t[:0], "holds no bounds"),
        ("vgsp_group_band", lambda t: t[:2], "slot"),
        ("vgsp_group_band", lambda t: t.assign(min_p_mw=99), "above max_p_mw"),
        ("sgen", lambda t: t.assign(scaling=2), "net infeed of 35 MW"),
    ],
)
def test_an_edit_that_breaks_the_bounds_is_named(net, table, change, message):
    net[table] = change(net[table])
    with pytest.raises(InputError, match=message):
        read_system(net)

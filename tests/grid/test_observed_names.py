"""Columns of `observed` that are labelled with names."""

import pandapower as pp
import pytest

import pp_vgsp as vg
from tests.core.nets import add_gen, empty_net, outputs


def farms(*names):
    """The first is named in vgsp_uncertainty, over its element's name."""
    net = empty_net(1, 2)
    add_gen(net, 0, 200, 10.0)
    pp.create_load(net, 0, 100.0)
    for at, name in enumerate(names):
        farm = pp.create_sgen(net, 0, 0.0, name=name if at else "Hidden")
        vg.create_uncertainty(net, "sgen", farm, 0, 20, name=None if at else name)
    return net


@pytest.mark.parametrize(
    ("names", "observed"),
    [
        (("North", "South", None), {2: 3, " South": 2, "North": 1}),
        (("1", "0", "0"), {"0": 1, "1": 2, "2": 3}),
        (("Twin", "Twin", "Own"), {0: 1, 1: 2, "Own": 3}),
    ],
)
def test_names_and_indices_mix_and_an_index_wins(names, observed):
    net = farms(*names)
    vg.run_vgsp_dispatch(net, observed)
    assert outputs(net, "sgen").iloc[0].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("observed", "message"),
    [
        ({0: 1, "Twin": 2, 2: 3}, "the sources 1, 2 all have this name"),
        ({"Hidden": 1, 1: 2, 2: 3}, r"unknown column Hidden.*0 \(North\)"),
        ({"North": 1, 0: 1, 1: 2, 2: 3}, "North and 0 are one source"),
        ({"North": 1, 1: 2}, "lacks the column 2"),
        ({"North": float("nan"), 1: 2, 2: 3}, "column North: the value is NaN"),
    ],
)
def test_bad_columns_are_named(observed, message):
    with pytest.raises(vg.InputError, match=message):
        vg.run_vgsp_dispatch(farms("North", "Twin", "Twin"), observed)

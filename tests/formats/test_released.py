"""Nets saved by released versions must open and dispatch on. Never write these files again.

format_1.json is a synthetic day on a small grid, saved after three slots.
"""

from pathlib import Path

import pandapower as pp

import pp_vgsp as vg


def test_format_1_dispatches_on_from_its_certificate():
    net = pp.from_json(Path(__file__).with_name("format_1.json"))
    rest = vg.sample_paths(net, 1)[0].iloc[3:]
    vg.run_vgsp_dispatch(net, rest, time_limit=0)
    assert net.res_vgsp_slot.decided_by.tolist() == ["optimum"] * 3 + ["fallback"] * len(rest)
    assert net.res_vgsp_slot.guaranteed.all() and vg.audit(net).empty
    assert vg.run_vgsp_ra(net).verdict == "safe"

import base64
import re

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import pp_vgsp as vg
from pp_vgsp import plots
from pp_vgsp.errors import InputError
from tests.plots.nets import study

Figure = pytest.importorskip("matplotlib.figure").Figure


def coast(store_mwh=40.0):
    """Wind of 10 to 30 MW less a load of 0 to 8 MW, held to 6 to 26 MW and 9 MW a slot."""
    net = study(store_mwh)
    net.vgsp_uncertainty["group"] = "coast"
    vg.create_uncertainty(net, "load", pp.create_load(net, 2, 0, scaling=2), 0, 4, group="coast")
    vg.create_group_bounds(net, "coast", 6, 26, 9 / 60)
    return net


def draw(plot, *arguments, **options):
    return plot(*arguments, **options, ax=Figure().subplots())


def areas(ax):
    return [set(each.get_paths()[0].vertices[:, 1].round(6)) for each in ax.collections]


@pytest.mark.parametrize("group", ["coast", None])
def test_a_total_has_its_own_bounds_and_crosses(group):
    # Each source keeps to its own set. The total is too fast in slot 1, and too high in slot 3.
    observed = pd.DataFrame({0: [14, 22, 26, 29], 1: [3, 1, 2, 1]})
    ax = draw(plots.plot_band, coast(), group=group, observed=observed)
    assert ax.get_title("left") == "Uncertainty set: net infeed of group coast"
    assert areas(ax) == [{6, 26}, {2, 30}]
    forecast, realised, crosses = ax.lines
    np.testing.assert_allclose(forecast.get_ydata(), 20 - 2 * 2)
    np.testing.assert_allclose(realised.get_ydata(), [8, 20, 22, 27])
    assert crosses.get_xydata().tolist() == [[1.5, 20], [3.5, 27]]
    wind = draw(plots.plot_band, coast(), 0, observed=observed)
    assert (areas(wind), len(wind.lines)) == ([{10, 30}], 2)


def test_the_sum_of_all_sources_keeps_to_the_bounds_of_its_groups():
    net = coast()
    vg.create_uncertainty(net, "sgen", pp.create_sgen(net, 1, 0), 1, 2, group=7)
    assert areas(draw(plots.plot_band, net)) == [{-28, -7}, {-32, -3}]  # as net demand
    assert areas(draw(plots.plot_band, net, group="coast")) == [{6, 26}, {2, 30}]
    assert areas(draw(plots.plot_band, net, group=7)) == [{1, 2}]


def test_bounds_that_do_not_count_are_not_drawn():
    net = coast()
    net.load.loc[1, "in_service"] = False
    assert areas(draw(plots.plot_band, net, group="coast")) == [{10, 30}]


def test_the_witness_and_the_report_show_the_total(tmp_path):
    net = coast(store_mwh=0.1)
    assert vg.run_vgsp_ra(net, solver="highs", explain=False).verdict == "unsafe"
    lines = draw(plots.plot_witness, net, group="coast").lines[1:]
    for line, (_, rows) in zip(lines, net.res_vgsp_witness.groupby("path"), strict=True):
        p_mw = rows.pivot(index="slot", columns="uncertainty", values="p_mw")
        np.testing.assert_allclose(line.get_ydata(), p_mw[0] - 2 * p_mw[1])
    vg.write_report(net, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for title in ("Uncertainty set", "What cannot be served"):
        (image,) = re.findall(f'alt="{title}: net infeed of group coast" src=".*?,(.*?)"', page)
        assert b"Sum of the sources" in base64.b64decode(image)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group": "inland"}, "groups are: 'coast'"),
        ({"group": "coast", "uncertainty": 0}, "not both"),
        ({"uncertainty": "coast"}, "no source in service"),
    ],
)
def test_a_wrong_group_is_named(options, message):
    with pytest.raises(InputError, match=message):
        draw(plots.plot_band, coast(), **options)


def test_the_report_lists_and_draws_a_group_beside_other_sources(tmp_path):
    net = coast()
    vg.create_uncertainty(net, "sgen", pp.create_sgen(net, 1, 0), 1, 2)
    vg.run_vgsp_ra(net, solver="highs", explain=False)
    vg.write_report(net, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count('alt="Uncertainty set: net infeed of group coast"') == 1
    (row,) = re.findall("Net infeed of group coast(.*?)</tr>", page, re.DOTALL)
    assert re.findall(r'"number">(.*?)<', row) == ["16", "20", "0.15"]

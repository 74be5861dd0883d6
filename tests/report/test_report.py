import base64
import copy
import re
import sys
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pandapower as pp
import pandas as pd
import pytest

import pp_vgsp as vg
from pp_vgsp.report.outcome import multiple
from tests.plots.nets import HOSTILE, WIND, assessed, study


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.text.split())
        self.banner = self.text.partition("Uncertain sources:")[2].partition("Method")[0]
        self.images = [attributes for tag, attributes in self.tags if tag == "img"]
        self.verdict = next(a["class"] for _, a in self.tags if a.get("id") == "verdict").split()[1]

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += f" {data}"


@pytest.fixture
def report(tmp_path):
    def write(net, **options):
        vg.write_report(net, tmp_path / "report.html", **options)
        return Page(tmp_path / "report.html")

    return write


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)


@pytest.fixture(scope="module")
def day():
    return assessed(names=HOSTILE, observed=WIND, margin=True)


def test_safe_day_is_self_contained_and_names_stay_text(day, report):
    pytest.importorskip("matplotlib")
    page = report(day, title="</title><b>Monday")
    assert page.verdict == "safe" and "No violation." in page.text
    assert f"Margin {multiple(day.res_vgsp_ra.margin[0])}" in page.text
    assert "</title><b>Monday" in page.text and HOSTILE["line"] in page.text
    assert not {"script", "b", "link", "iframe"} & {tag for tag, _ in page.tags}
    assert len(page.images) == 9 and all(set(image) == {"alt", "src"} for image in page.images)
    drawn = ""
    for image in page.images:
        svg = base64.b64decode(image["src"].removeprefix("data:image/svg+xml;base64,"))
        assert b"<script" not in svg
        drawn += "".join(ElementTree.fromstring(svg).itertext())
    assert HOSTILE["gen"] in drawn and HOSTILE["storage"] in drawn


def test_unsafe_day_has_remedies_by_name_and_the_witness(report):
    pytest.importorskip("matplotlib")
    page = report(assessed(4, {"gen": "Old <coal>"}))
    assert page.verdict == "unsafe" and "Old <coal> up_mw_per_min 0.0833333" in page.text
    assert "Remedy 0:" in page.text and "Short by" not in page.text
    assert page.images[0]["alt"].startswith("What cannot be served")
    assert "nothing to audit" in page.text and "day-ahead plan" not in page.text


def test_undecided_day_without_matplotlib(report, no_plots):
    page = report(assessed(time_limit=0))
    assert page.verdict == "undecided" and not page.images
    assert "treat it as not safe" in page.text and "matplotlib is missing" in page.text


def test_violations_show_beside_a_safe_verdict(report, no_plots):
    page = report(assessed(observed=pd.DataFrame({0: [20.0, 190.0]})))
    assert page.verdict == "safe" and "The dispatch broke limits" in page.text
    assert "1 (28 Oct 07:00) balance" in page.text


def test_what_is_unlimited_is_pointed_out(report, no_plots):
    net = study()
    vg.set_ramp(net, "gen", 0, None)
    net.line.loc[0, "max_loading_percent"] = float("nan")
    vg.run_vgsp_ra(net)
    text = report(net).text
    assert "without a ramp limit: gen 0" in text and "without a limit: 1 of 2" in text
    assert "Stores without losses: storage 0" in text


def test_an_overload_without_a_limit_takes_the_green_banner_away(report, no_plots):
    net = study(names=HOSTILE)
    net.line.loc[1, ["max_i_ka", "max_loading_percent"]] = 0.5, float("nan")  # rated 50 MW
    with pytest.warns(UserWarning, match="216 %"):  # the peak load is 108 MW
        ra = vg.run_vgsp_ra(net)
    vg.run_vgsp_dispatch(net, WIND)
    page = report(net)
    assert page.verdict == "caution" and "Set max_loading_percent in net.line" in page.banner
    assert HOSTILE["line"] in page.banner and all(line in page.text for line in ra.cautions)
    assert "banner safe" not in [attributes.get("class") for _, attributes in page.tags]


def test_a_source_that_vanishes_is_in_the_banner_and_its_name_stays_text(report, no_plots):
    net = study(names=HOSTILE)
    net.sgen["scaling"] = 0.0
    with pytest.warns(UserWarning, match="scaling is 0"):
        vg.run_vgsp_ra(net)
    page = report(net)
    assert page.verdict == "caution" and "Set the element's scaling to 1" in page.banner
    assert "<img src=x" in page.banner and not page.images


@pytest.mark.parametrize("until", [3, 4])
def test_a_day_edited_and_dispatched_on_shows_its_dispatch_and_no_verdict(report, until):
    net = assessed(observed=WIND[:2])
    net.storage["max_p_mw"] = 25.0
    with pytest.raises(vg.InputError, match="Dispatch the next slot") as refusal:
        report(net)
    assert "run_vgsp_ra" not in str(refusal.value)
    vg.run_vgsp_dispatch(net, WIND[2:until])
    page = report(pp.from_json_string(pp.to_json(net)))
    assert page.verdict == "caution" and "safe, was for earlier input" in page.banner
    assert f"Slots dispatched {until} of 4" in page.text and "day-ahead plan" not in page.text
    net.storage["max_p_mw"] = 20.0
    with pytest.raises(vg.InputError, match="has changed"):
        report(net)


def test_a_net_of_format_1_gives_its_report_until_it_is_edited(report, no_plots):
    net = pp.from_json(Path(__file__).parents[1] / "formats" / "format_1.json")
    assert report(net).verdict == "safe"
    net.gen["max_p_mw"] += 1.0
    with pytest.raises(vg.InputError, match="has changed"):
        report(net)


def test_a_net_of_format_1_edited_and_dispatched_on_says_so(report, no_plots):
    net = pp.from_json(Path(__file__).parents[1] / "formats" / "format_1.json")
    net.gen["max_p_mw"] += 1.0
    vg.run_vgsp_dispatch(net, vg.sample_paths(net, 1)[0].iloc[3:4])
    page = report(net)
    assert page.verdict == "caution" and "safe, was for earlier input" in page.banner
    assert "Slots dispatched 4 of" in page.text and "Ramps broken" not in page.text


def test_the_shortfalls_of_an_older_diagnosis_are_still_shown(report, no_plots):
    net = assessed(4)
    net.res_vgsp_diagnosis = net.res_vgsp_diagnosis.loc[:, :"shortfall_mw"].dropna()
    text = report(net).text
    assert "Short by, MW" in text and "An earlier version" in text and "apply_remedy" not in text


def test_the_slots_to_keep_a_unit_on_are_ranges(report, no_plots):
    net = study(start=None)
    vg.set_ramp(net, "gen", 0, None)
    vg.set_profile(net, "gen", 0, "in_service", [0, 0, 1, 0])
    vg.run_vgsp_ra(net)
    assert "gen 0 in_service False True in slots 0 to 1, 3" in report(net).text


def test_what_limits_the_margin_is_listed(day, report, no_plots):
    limits = day.res_vgsp_ra.explanation[0].splitlines()[2:]
    text = report(day).text.partition("The margin is limited by:")[2]
    assert limits and all(line.removeprefix("- ") in text for line in limits)


@pytest.mark.parametrize(("lost", "words"), [("margin", "a margin"), ("margin_bound", "an upper")])
def test_a_margin_or_its_bound_may_come_alone(day, report, no_plots, lost, words):
    net = copy.deepcopy(day)
    net.res_vgsp_ra[lost] = float("nan")
    assert f"before it had found {words}" in report(net).text


def test_a_ramp_broken_in_an_emergency_is_listed_under_its_unit(report, no_plots):
    net = study(names={"gen": "Old <coal>"})
    vg.set_ramp(net, "gen", 0, 5 / 60, initial_p_mw=230)  # above its max_p_mw
    vg.run_vgsp_dispatch(net, WIND[:1])
    text = report(net).text
    listed = text.partition("Limits that the dispatch broke")[2].partition("The audit")[0]
    assert "Ramps broken by, MW" in text and "ramp down Old <coal>" in listed


def test_a_reopened_net_gives_the_same_report(day, report, no_plots):
    assert report(pp.from_json_string(pp.to_json(day))).text == report(day).text


@pytest.mark.parametrize(
    "change",
    [
        lambda net: net.storage.update(pd.DataFrame({"max_e_mwh": [4.0]})),
        lambda net: pp.toolbox.reindex_elements(net, "line", [5, 6]),
    ],
)
def test_a_verdict_for_other_input_is_refused(day, tmp_path, change):
    net, path = copy.deepcopy(day), tmp_path / "report.html"
    path.write_text("earlier")
    change(net)
    with pytest.raises(vg.InputError, match="run_vgsp_ra"):
        vg.write_report(net, path)
    assert path.read_text() == "earlier" and len(list(tmp_path.iterdir())) == 1


def test_another_kind_of_file_is_not_overwritten(day, tmp_path):
    with pytest.raises(vg.InputError, match=re.escape(".html")):
        vg.write_report(day, tmp_path / "net.json")


def test_margins_are_rounded_to_the_proved_side():
    assert (multiple(0.999), multiple(1.0), multiple(1.001, upward=True)) == (
        "0.99",
        "1.00",
        "1.01",
    )

"""Fills the report's template."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from pandapower import pandapowerNet

from pp_vgsp import __version__
from pp_vgsp.errors import InputError, VgspError
from pp_vgsp.files.atomic import written_whole
from pp_vgsp.grid.names import one_line
from pp_vgsp.plots import canvas
from pp_vgsp.plots.groups import bounded
from pp_vgsp.plots.sets import set_in
from pp_vgsp.plots.study import Study
from pp_vgsp.report import outcome, remedies
from pp_vgsp.report.commitment import commitment
from pp_vgsp.report.figures import images
from pp_vgsp.tables.cells import as_text
from pp_vgsp.theory.band import Band


def write_report(
    net: pandapowerNet, path: str | os.PathLike[str], *, title: str | None = None
) -> None:
    """Write the assessment in `net`, and any dispatch with its audit, as one HTML file.

    It reads the result tables, so a saved and reopened net will do. A net whose input has changed
    since it was last assessed or dispatched is refused. Without matplotlib the report has no plots.
    """
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in (
        ".html",
        ".htm",
    ):
        raise InputError(f"Cannot write the report to {path}: give a name that ends in .html.")
    write_page(Study(net), path, title)


def write_page(
    study: Study, path: str | os.PathLike[str], title: str | None, day: dict[str, Any] | None = None
) -> None:
    """`day` is the outcome of the dispatch, from a caller that has had it audited already."""
    assessed = None if study.is_outdated or study.is_overtaken else outcome.assessment(study)
    safe = assessed is not None and assessed["verdict"] == "safe"
    subject = "commitment" if study.is_committed else "assessment"
    subject = subject.capitalize() if study.is_partial else f"Day-ahead {subject}"
    subject = "Operation" if study.has_window and study.dispatched_slots else subject
    page = _template().render(
        title=one_line(
            as_text(title) or f"{subject}: {as_text(study.net.get('name'))}".rstrip(": ")
        ),
        version=__version__,
        study=study,
        ra=assessed,
        changes=remedies.changes(study, assessed["diagnosis"]) if assessed else [],
        commitment=commitment(study),
        earlier_verdict=outcome.earlier_verdict(study),
        cautions=study.cautions,
        day=day or outcome.dispatch(study) if study.dispatched_slots else None,
        sources=_sources(study),
        loadings=outcome.named(study, study.loadings(True).head(5)).to_dict("records")
        if safe
        else [],
        images=images(study, assessed["verdict"] if assessed else None) if _can_plot() else None,
    )
    with written_whole(path) as temporary:
        temporary.write_text(page, encoding="utf-8")


def _can_plot() -> bool:
    try:
        canvas.matplotlib("figure")
    except VgspError:
        return False
    return True


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pp_vgsp.report", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": _number,
        "multiple": outcome.multiple,
        "cost_title": outcome.cost_title,
    }
    environment.globals["slot_ranges"] = remedies.slot_ranges
    return environment.get_template("report.html")


def _number(value: float) -> str:
    if not np.isfinite(value):
        return "" if np.isnan(value) else "unlimited"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0.0:.3g}"


def _sources(study: Study) -> list[dict[str, Any]]:
    """The totals and the sources, in the slots that are in force."""
    sources, minutes = study.system.sources, study.horizon.slot_minutes
    if not len(sources):
        return []
    band = set_in(study, study.in_force[1])
    names = [study.names.source(index) for index in sources.index]
    low, high, step, nominal = map(
        sources.as_p_mw, (band.low, band.high, band.step[:, None], band.nominal)
    )
    parts = [(names, Band(low, high, np.abs(step[:, 0]), nominal))]
    if (joint := band.joint) is not None:
        names = [f"Net infeed of group {one_line(group.name)}" for group in bounded(study)]
        parts.insert(0, (names, replace(joint.total, nominal=-joint.total.nominal)))
    return [
        {
            "name": name,
            "forecast": part.nominal[at].mean(),
            "width": np.abs(part.high[at] - part.low[at]).mean(),
            "rate": part.step[at] / minutes,
        }
        for names, part in parts
        for at, name in enumerate(names)
    ]

"""Fills the report's template."""

import os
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
from pp_vgsp.plots.study import Study
from pp_vgsp.report import outcome, remedies
from pp_vgsp.report.commitment import commitment
from pp_vgsp.report.figures import images
from pp_vgsp.tables.cells import as_text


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
    study = Study(net)
    assessed = None if study.is_outdated else outcome.assessment(study)
    safe = assessed is not None and assessed["verdict"] == "safe"
    subject = "commitment" if study.is_committed else "assessment"
    page = _template().render(
        title=one_line(
            as_text(title) or f"Day-ahead {subject}: {as_text(net.get('name'))}".rstrip(": ")
        ),
        version=__version__,
        study=study,
        ra=assessed,
        changes=remedies.changes(study, assessed["diagnosis"]) if assessed else [],
        commitment=commitment(study),
        earlier_verdict=outcome.earlier_verdict(study),
        cautions=study.cautions,
        day=outcome.dispatch(study) if study.dispatched_slots else None,
        sources=_totals(study) + _sources(study),
        loadings=outcome.named(study, study.loadings(True).head(5)).to_dict("records")
        if safe
        else [],
        images=images(study, safe) if _can_plot() else None,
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
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0.0:.3g}"


def _totals(study: Study) -> list[dict[str, Any]]:
    if (joint := study.system.sources.band.joint) is None:
        return []
    return [
        {
            "name": f"Net infeed of group {one_line(group.name)}",
            "forecast": -joint.total.nominal[at].mean(),
            "width": (joint.total.high[at] - joint.total.low[at]).mean(),
            "rate": joint.total.step[at] / (60 * study.system.slot_hours),
        }
        for at, group in enumerate(bounded(study))
    ]


def _sources(study: Study) -> list[dict[str, Any]]:
    sources = study.system.sources
    band = sources.band
    forecast, width = sources.as_p_mw(band.nominal), np.abs(sources.as_p_mw(band.high - band.low))
    rate = np.abs(sources.as_p_mw(band.step[:, None]))[:, 0] / (60 * study.system.slot_hours)
    return [
        {
            "name": study.names.source(index),
            "forecast": forecast[at].mean(),
            "width": width[at].mean(),
            "rate": rate[at],
        }
        for at, index in enumerate(sources.index)
    ]

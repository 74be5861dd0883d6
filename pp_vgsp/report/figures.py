"""The plots of a report, as images that need no other file."""

import base64
import io
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pp_vgsp.plots import canvas
from pp_vgsp.plots.commitment import commitment_size, draw_commitment
from pp_vgsp.plots.groups import bounded, group_of_all
from pp_vgsp.plots.loading import draw_loading
from pp_vgsp.plots.operation import draw_dispatch, draw_storage
from pp_vgsp.plots.sources import draw_band, draw_witness
from pp_vgsp.plots.study import WITNESS, Study

_MOST_SOURCES = 3


class Image(NamedTuple):
    title: str
    address: str


def images(study: Study, safe: bool) -> dict[str, list[Image]]:
    """The images by their place in the page."""
    system, found = study.system, {}
    widest = np.argsort((system.sources.band.low - system.sources.band.high).sum(axis=1))
    groups = [] if group_of_all(study) else bounded(study)[:_MOST_SOURCES]
    views: list[Any] = [None] * (len(widest) > 1) + groups
    views += system.sources.index[widest[:_MOST_SOURCES]].tolist()
    found["band"] = [_image(partial(draw_band, study, view, None)) for view in views]
    if not study.is_outdated and len(study.assessed(WITNESS)):
        found["witness"] = [_image(partial(draw_witness, study, view)) for view in views]
    if system.switching and not study.lacks_commitment:
        found["commitment"] = [_image(partial(draw_commitment, study), commitment_size(study))]
    for place, planned, exists in (("plan", True, safe), ("day", False, study.dispatched_slots)):
        if exists:
            found[place] = [_image(partial(draw_dispatch, study, planned))]
            if len(system.stores):
                found[place].append(_image(partial(draw_storage, study, planned)))
            if len(study.loadings(planned)):
                found[place].append(_image(partial(draw_loading, study, planned), canvas.TALL))
    return found


def _image(draw: Callable[[Any], Any], size: tuple[float, float] = canvas.WIDE) -> Image:
    figure = canvas.matplotlib("figure").Figure(figsize=size, layout="constrained")
    title = draw(figure.subplots()).get_title("left")
    buffer = io.BytesIO()
    # Text stays text, so the browser finds a font for names in any script.
    settings = canvas.matplotlib("style").context({"svg.fonttype": "none", "svg.hashsalt": "vgsp"})
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return Image(title, "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode())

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
from pp_vgsp.plots.guarantee import draw_guarantee
from pp_vgsp.plots.loading import draw_loading
from pp_vgsp.plots.operation import draw_dispatch, draw_storage, tracked_stores
from pp_vgsp.plots.prices import draw_prices, prices
from pp_vgsp.plots.sources import draw_band, draw_witness
from pp_vgsp.plots.study import WITNESS, Study

_MOST_SOURCES = 3
_RECENT_WINDOWS = 2  # of a longer run, these get a chart of their own


class Image(NamedTuple):
    title: str
    address: str


def images(study: Study, verdict: str | None) -> dict[str, list[Image]]:
    """The images by their place in the page. `verdict` is None where the page shows none."""
    system, found = study.system, {}
    widest = np.argsort((system.sources.band.low - system.sources.band.high).sum(axis=1))
    groups = [] if group_of_all(study) else bounded(study)[:_MOST_SOURCES]
    views: list[Any] = [None] * (len(widest) > 1) + groups
    views += system.sources.index[widest[:_MOST_SOURCES]].tolist()
    shown = range(max(system.end, study.next_slot))
    found["band"] = [_image(partial(draw_band, study, view, None, shown=shown)) for view in views]
    if verdict and len(study.assessed(WITNESS)):
        found["witness"] = [_image(partial(draw_witness, study, view)) for view in views]
    if study.switching and not study.lacks_commitment:
        found["commitment"] = [_image(partial(draw_commitment, study), commitment_size(study))]
    safe = verdict == "safe"
    for place, planned, exists in (("plan", True, safe), ("day", False, study.dispatched_slots)):
        if exists:
            found[place] = [_image(partial(draw_dispatch, study, planned))]
            if tracked_stores(study, planned):
                found[place].append(_image(partial(draw_storage, study, planned)))
            if len(study.loadings(planned)):
                found[place].append(_image(partial(draw_loading, study, planned), canvas.TALL))
            if len(prices(study, planned)):
                found[place].append(_image(partial(draw_prices, study, planned)))
    if study.horizon.window_slots and study.dispatched_slots:
        found["guarantee"] = [_image(partial(draw_guarantee, study))]
        recent = study.dispatch_slots[-_RECENT_WINDOWS * study.horizon.window_slots :]
        if recent.start > len(recent):
            found["day"].insert(1, _image(partial(draw_dispatch, study, False, shown=recent)))
            ahead = range(recent.start, shown.stop)
            found["band"] += [
                _image(partial(draw_band, study, view, None, shown=ahead)) for view in views[:1]
            ]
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

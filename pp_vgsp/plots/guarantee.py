"""How far ahead each slot of a run was guaranteed."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pp_vgsp.plots import canvas
from pp_vgsp.plots.bins import Bins
from pp_vgsp.plots.study import Study
from pp_vgsp.results.records import ALERT
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.progress import SLOT

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_guarantee(study: Study, ax: Axes | None) -> Axes:
    """A step of several slots shows its worst, so that no lapse is averaged away."""
    ax, bins, log = canvas.axes(ax), Bins(study.dispatch_slots), Table.of(study.net, SLOT)
    slot, covered = log.integers("slot"), np.zeros(len(bins.slots))
    covered[slot] = (log.numbers("guaranteed_until", -1.0) + 1 - slot).clip(min=0)
    hours = bins.least(covered) * study.horizon.slot_hours
    area = ax.stairs(hours, bins.edges, fill=True, color=canvas.GREEN, alpha=0.6, lw=0)
    entries: list[tuple[Any, str]] = [(area, "Guaranteed")]
    top = 1.05 * max(covered.max(), 1) * study.horizon.slot_hours
    for slots, height, marker, colour, label in (
        (slot[~log.flags("guaranteed")], 0.0, "x", canvas.RED, "No guarantee"),
        (Table.of(study.net, ALERT).integers("slot"), top, "v", canvas.ORANGE, "Alert"),
    ):
        if len(x := bins.middles[np.unique(slots // bins.size)]):
            entries.append(
                (ax.plot(x, 0 * x + height, marker, color=colour, clip_on=False)[0], label)
            )
    ax.set_ylim(0, 1.05 * top)
    canvas.slot_axis(ax, study, bins.slots)
    canvas.value_axis(ax, "Hours from the slot's start")
    return canvas.finish(ax, "Reach of the guarantee" + bins.remark("least"), entries)

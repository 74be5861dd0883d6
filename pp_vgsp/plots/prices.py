"""The price of energy in each slot, from the cheapest bus to the dearest."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from pp_vgsp.plots import canvas
from pp_vgsp.plots.bins import Bins
from pp_vgsp.plots.study import Study
from pp_vgsp.results.plan import PLAN_PRICE
from pp_vgsp.results.records import PRICE
from pp_vgsp.tables.cells import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def prices(study: Study, planned: bool) -> pd.Series:
    """Of all buses, by slot. A slot that was not decided by cost has none."""
    table = Table.of(study.net, PLAN_PRICE if study.shows_plan(planned) else PRICE)
    return pd.Series(table.numbers("price_per_mwh"), table.integers("slot")).dropna()


def draw_prices(study: Study, planned: bool, ax: Axes | None) -> Axes:
    ax, bins = canvas.axes(ax), Bins(study.slots_shown(planned))
    per_slot = prices(study, planned).groupby(level=0).agg(["min", "mean", "max"])
    least, mean, most = per_slot.reindex(bins.slots).to_numpy(dtype=float).T
    low, high = (pd.Series(ends).repeat(2) for ends in (bins.least(least), bins.most(most)))
    x = bins.edges.repeat(2)[1:-1]
    area = ax.fill_between(x, low, high, color=canvas.SKY, alpha=0.35, linewidth=0)
    line = ax.plot(x, bins.mean(mean).repeat(2), color=canvas.BLUE, linewidth=1.4)[0]
    entries: list[tuple[Any, str]] = [(line, "Mean of the buses"), (area, "Lowest to highest")]
    canvas.slot_axis(ax, study, bins.slots)
    canvas.value_axis(ax, "Price per MWh")
    title = "Planned prices" if study.shows_plan(planned) else "Prices"
    return canvas.finish(ax, title + bins.remark("range and means"), entries)

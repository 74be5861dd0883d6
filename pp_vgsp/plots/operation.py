"""Who supplies the load, and how full the stores are."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.errors import InputError
from pp_vgsp.network import Label
from pp_vgsp.plots import canvas
from pp_vgsp.plots.bins import Bins
from pp_vgsp.plots.study import Study
from pp_vgsp.results.records import DISPATCH, IMBALANCE
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.links import GENERATORS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNIT_COLOURS = (canvas.BLUE, canvas.SKY, "#332288", canvas.PINK, "#882255", "#8c6d31", "#ddcc77")
_NOTHING_MW = 1e-6


def plot_dispatch(net: pandapowerNet, *, planned: bool = False, ax: Axes | None = None) -> Axes:
    """The outputs stacked, with what is charged, exported or spilled below zero.

    It shows the slots dispatched so far. Before dispatch, or with `planned`, it shows the plan.
    """
    return draw_dispatch(Study(net), planned, ax)


def plot_storage(net: pandapowerNet, *, planned: bool = False, ax: Axes | None = None) -> Axes:
    """The level of each store, as dispatched. Before dispatch, or with `planned`, as planned."""
    return draw_storage(Study(net), planned, ax)


def draw_dispatch(study: Study, planned: bool, ax: Axes | None, shown: range | None = None) -> Axes:
    plan, rows = study.shows_plan(planned), study.powers(planned)
    shown = shown or study.slots_shown(planned)
    bins = Bins(shown if plan else range(shown.start, study.next_slot))
    layers = _layers(study, study.per_slot(rows, "p_mw", bins.slots).fillna(0.0), plan)
    ax, edges = canvas.axes(ax), bins.edges
    above, below = np.zeros((2, len(edges) - 1))
    entries: list[tuple[Any, str]] = []
    for label, colour, series in layers:
        power = bins.mean(series.to_numpy(dtype=float))
        if np.abs(power).max() > _NOTHING_MW:
            start = np.where(power < 0, below, above)
            area = ax.stairs(start + power, edges, baseline=start, fill=True, color=colour, lw=0)
            area.sticky_edges.y[:] = [0]
            entries.insert(0, (area, label))
            above, below = above + power.clip(min=0), below + power.clip(max=0)
    line = ax.stairs(above + below, edges, baseline=None, color="black", linewidth=1.4)
    net_of_infeed = plan and (study.system.fixed.sign > 0).any()
    entries.insert(0, (line, "Load less fixed infeed" if net_of_infeed else "Load"))
    canvas.slot_axis(ax, study, shown)
    canvas.value_axis(ax, "MW")
    title = "Plan on the forecast" if plan else "Dispatch"
    return canvas.finish(ax, title + bins.remark(), entries)


def _layers(study: Study, p_mw: pd.DataFrame, plan: bool) -> list[tuple[str, str, pd.Series]]:
    """From the bottom up: the largest units, the others, sources, stores and any shortfall."""

    def total(labels: list) -> pd.Series:
        return p_mw[labels].sum(axis=1)

    def of_type(*types: str) -> list:
        return [label for label in p_mw if label[0] in types]

    sources = [label for label in of_type("sgen") if label in study.system.sources.labels]
    units = [label for label in of_type(*GENERATORS) if label not in sources]
    units.sort(key=lambda label: -p_mw[label].abs().sum())
    named = len(_UNIT_COLOURS) - (len(units) > len(_UNIT_COLOURS))
    layers = [
        (canvas.short(study.names.element(*label)), colour, p_mw[label])
        for label, colour in zip(units[:named], _UNIT_COLOURS, strict=False)
    ]
    infeed = study.names.element(*sources[0]) if len(sources) == 1 else "Uncertain infeed"
    layers += [
        (f"{len(units) - named} other units", "#c4c4c4", total(units[named:])),
        (canvas.short(infeed), canvas.GREEN, total(sources + of_type("curtailment"))),
        ("Storage", canvas.ORANGE, -total(of_type("storage"))),
    ]
    shed = Table.of(study.net, IMBALANCE).frame
    if len(shed) and not plan:
        for label, colour, part in (
            ("Load shed", "#e41a1c", shed.p_mw.clip(lower=0)),
            ("Power spilled", "#555555", shed.p_mw.clip(upper=0)),
        ):
            per_slot = part.groupby(shed.slot).sum().reindex(p_mw.index, fill_value=0.0)
            layers.append((label, colour, per_slot))
    return layers


def tracked_stores(study: Study, planned: bool) -> list[Label]:
    """Also those that are out of service throughout the last window."""
    rows = study.powers(planned).dropna(subset="soc_percent")
    earlier = {("storage", index) for index in rows["element"].unique().tolist()}
    return sorted({*study.system.stores.labels, *earlier})


def draw_storage(study: Study, planned: bool, ax: Axes | None) -> Axes:
    if not len(study.net.storage) or not (labels := tracked_stores(study, planned)):
        raise InputError("The net has no store to plot. Add one with create_robust_storage.")
    bins, table = Bins(study.slots_shown(planned)), Table.of(study.net, "storage")
    at, first = table.positions(np.array([index for _, index in labels])), bins.slots.start

    def levels(rows: pd.DataFrame, slots: range) -> Floats:
        return study.per_slot(rows, "soc_percent", slots).reindex(columns=labels).to_numpy(float)

    before, capacity = table.numbers("soc_percent")[at], table.numbers("max_e_mwh")[at]
    if first:
        before = levels(study.history(DISPATCH), range(first - 1, first))[0]
    percent = np.vstack([before, bins.mean(levels(study.powers(planned), bins.slots).T).T])
    ax, entries = canvas.axes(ax), []
    if len(labels) <= len(canvas.COLOURS):
        for label, path, size, colour in zip(
            labels, percent.T, capacity, canvas.COLOURS, strict=False
        ):
            line = ax.plot(bins.edges, path, color=colour, linewidth=1.8)[0]
            entries.append((line, f"{canvas.short(study.names.element(*label))}, {size:,.5g} MWh"))
    else:
        each = ax.plot(bins.edges, percent, color=canvas.GREY, linewidth=0.7)[0]
        mean = np.average(percent, axis=1, weights=capacity + 1e-12)
        together = ax.plot(bins.edges, mean, color=canvas.BLUE, linewidth=2.2)[0]
        entries = [(together, "All together"), (each, f"Each of {len(labels)} stores")]
    ax.set_ylim(-3, 103)
    canvas.slot_axis(ax, study, bins.slots)
    canvas.value_axis(ax, "Level, % of capacity")
    title = "Planned storage levels" if study.shows_plan(planned) else "Storage levels"
    return canvas.finish(ax, title + bins.remark(), entries)

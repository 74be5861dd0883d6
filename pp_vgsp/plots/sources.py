"""The uncertainty set, with the path that came or the paths that defeat every dispatch."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.errors import InputError
from pp_vgsp.grid import read_observed
from pp_vgsp.plots import canvas
from pp_vgsp.plots.study import WITNESS, Study
from pp_vgsp.results.records import DISPATCH

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OUTSIDE_MW = 1e-5
_MOST_PATHS_NAMED = 6


def plot_band(
    net: pandapowerNet,
    uncertainty: int | None = None,
    *,
    observed: pd.DataFrame | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The bounds and forecast of one source (default: the sum of all), and the realised path.

    That is `observed`, from slot 0, or else what has been dispatched. Crosses mark the slots in
    which a source is outside its bounds or has moved faster than its rate.
    """
    return draw_band(Study(net), uncertainty, observed, ax)


def plot_witness(
    net: pandapowerNet, uncertainty: int | None = None, *, ax: Axes | None = None
) -> Axes:
    """The paths of an unsafe day that no dispatch serves together, for one source or their sum."""
    return draw_witness(Study(net), uncertainty, ax)


def draw_band(
    study: Study, uncertainty: int | None, observed: pd.DataFrame | None, ax: Axes | None
) -> Axes:
    view = _View.of(study, uncertainty)
    demand = _realised(study) if observed is None else _given(study, observed)
    ax, entries = view.draw_set(ax)
    if demand.size:
        x, path = np.arange(demand.shape[1]) + 0.5, view.weights @ demand
        line = ax.plot(x, path, color="black", marker=".", markersize=3)[0]
        entries.append((line, "Realised"))
        outside = _outside(study, demand)[view.weights != 0].any(axis=0)
        if outside.any():
            marks = ax.plot(x[outside], path[outside], "x", color=canvas.RED, markeredgewidth=1.5)
            entries.append((marks[0], "Out of bounds or too fast"))
    return canvas.finish(ax, f"Uncertainty set: {view.name}", entries)


def draw_witness(study: Study, uncertainty: int | None, ax: Axes | None) -> Axes:
    witness, sources = study.assessed(WITNESS), study.system.sources
    if not len(witness):
        raise InputError("There is no witness. Only a day found unsafe by run_vgsp_ra has one.")
    view = _View.of(study, uncertainty)
    ax, entries = view.draw_set(ax)
    paths = witness.groupby("path")
    # Paths share their beginnings, so each is thinner than the one that it covers.
    widths = np.linspace(4.5, 1.2, len(paths)) if 1 < len(paths) <= _MOST_PATHS_NAMED else None
    for at, (number, rows) in enumerate(paths):
        p_mw = rows.pivot(index="uncertainty", columns="slot", values="p_mw").loc[sources.index]
        path = view.weights @ (sources.scale[:, None] * p_mw.to_numpy(dtype=float))
        colour = canvas.RED if widths is None else canvas.COLOURS[at]
        x, width = np.arange(len(path)) + 0.5, 1.5 if widths is None else widths[at]
        line = ax.plot(x, path, "-" if len(path) > 1 else "o", color=colour, linewidth=width)[0]
        if widths is not None:
            entries.append((line, f"Path {number}"))
    if widths is None:
        entries.append((line, "The path" if len(paths) == 1 else f"{len(paths)} paths"))
    return canvas.finish(ax, f"What cannot be served: {view.name}", entries)


@dataclass(frozen=True, eq=False)
class _View:
    """A weighted sum of the sources' net demands."""

    study: Study
    name: str
    weights: Floats

    @staticmethod
    def of(study: Study, uncertainty: int | None) -> _View:
        sources = study.system.sources
        if not len(sources):
            raise InputError("The net has no uncertain source to plot. Call create_uncertainty.")
        if uncertainty is None and len(sources) > 1:
            if (sources.scale <= 0).all():
                return _View(study, f"sum of {len(sources)} sources", -np.ones(len(sources)))
            return _View(study, f"net demand of {len(sources)} sources", np.ones(len(sources)))
        index = sources.index[0] if uncertainty is None else uncertainty
        if not isinstance(index, int | np.integer) or index not in sources.index:
            raise InputError(
                f"uncertainty={index!r} is no source in service. Give an index of "
                "net.vgsp_uncertainty."
            )
        weights = sources.as_p_mw((sources.index == index)[:, None] * 1.0)[:, 0]
        return _View(study, canvas.short(study.names.source(int(index))), weights)

    def draw_set(self, ax: Axes | None) -> tuple[Axes, list[tuple[Any, str]]]:
        ax, band = canvas.axes(ax), self.study.system.sources.band
        x = np.r_[0, np.arange(band.slots) + 0.5, band.slots]
        low, high, forecast = (
            np.pad(self.weights @ values, 1, "edge")
            for values in (band.low, band.high, band.nominal)
        )
        area = ax.fill_between(x, low, high, color=canvas.SKY, alpha=0.25, linewidth=0)
        line = ax.plot(x, forecast, "--", color="#555555", linewidth=1.2)[0]
        canvas.slot_axis(ax, self.study)
        canvas.value_axis(ax, "MW")
        return ax, [(area, "Bounds"), (line, "Forecast")]


def _given(study: Study, observed: pd.DataFrame) -> Floats:
    demand = read_observed(study.net, study.system, observed)
    if demand.shape[1] > study.system.slots:
        raise InputError(
            f"observed has {demand.shape[1]} rows. Give at most {study.system.slots}, one a slot."
        )
    return demand


def _realised(study: Study) -> Floats:
    """Net demand before curtailment, as sources x dispatched slots."""
    sources = study.system.sources
    if not study.dispatched_slots:
        return np.empty((len(sources), 0))
    rows = study.history(DISPATCH)
    available = study.per_slot(rows.assign(p_mw=rows.p_mw + rows.curtailed_mw.fillna(0)), "p_mw")
    p_mw = available.reindex(columns=sources.labels).to_numpy().T[:, : study.dispatched_slots]
    return np.array([1.0 if name == "load" else -1.0 for name, _ in sources.labels])[:, None] * p_mw


def _outside(study: Study, demand: Floats) -> np.ndarray:
    band, slots = study.system.sources.band, demand.shape[1]
    jump = np.abs(np.diff(demand, prepend=demand[:, :1])) - band.step[:, None]
    excess = np.max([band.low[:, :slots] - demand, demand - band.high[:, :slots], jump], axis=0)
    return excess > _OUTSIDE_MW

"""The uncertainty set, with the path that came or the paths that defeat every dispatch."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Bools, Floats
from pp_vgsp.errors import InputError
from pp_vgsp.grid import read_observed
from pp_vgsp.plots import canvas
from pp_vgsp.plots.groups import Group, group_of_all
from pp_vgsp.plots.study import WITNESS, Study
from pp_vgsp.results.records import DISPATCH
from pp_vgsp.tables.cells import as_text
from pp_vgsp.theory.band import Band, Joint

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OUTSIDE_MW = 1e-5
_MOST_PATHS_NAMED = 6


def plot_band(
    net: pandapowerNet,
    uncertainty: int | None = None,
    *,
    group: str | int | None = None,
    observed: pd.DataFrame | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The bounds and forecast of one source (default: the sum of all), and the realised path.

    That is `observed`, from slot 0, or else what has been dispatched. Crosses mark the slots in
    which a source is outside its bounds or has moved faster than its rate. With `group`, it
    shows that group's net infeed, and crosses also mark where this total is out or too fast.
    """
    return draw_band(Study(net), _subject(uncertainty, group), observed, ax)


def plot_witness(
    net: pandapowerNet,
    uncertainty: int | None = None,
    *,
    group: str | int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The paths of an unsafe day that no dispatch serves together.

    They are those of one source, of the net infeed of `group`, or else of the sum of all sources.
    """
    return draw_witness(Study(net), _subject(uncertainty, group), ax)


def _subject(uncertainty: int | None, group: str | int | None) -> int | Group | None:
    if group is not None and uncertainty is not None:
        raise InputError("Give uncertainty for one source or group for a total, but not both.")
    return uncertainty if group is None else Group(as_text(group))


def draw_band(
    study: Study, subject: int | Group | None, observed: pd.DataFrame | None, ax: Axes | None
) -> Axes:
    view = _View.of(study, subject)
    demand = _realised(study) if observed is None else _given(study, observed)
    ax, entries = view.draw_set(ax)
    if demand.size:
        x, path = np.arange(demand.shape[1]) + 0.5, view.weights @ demand
        line = ax.plot(x, path, color="black", marker=".", markersize=3)[0]
        entries.append((line, "Realised"))
        outside = view.outside(demand)
        if outside.any():
            marks = ax.plot(x[outside], path[outside], "x", color=canvas.RED, markeredgewidth=1.5)
            entries.append((marks[0], "Out of bounds or too fast"))
    return canvas.finish(ax, f"Uncertainty set: {view.name}", entries)


def draw_witness(study: Study, subject: int | Group | None, ax: Axes | None) -> Axes:
    witness, sources = study.assessed(WITNESS), study.system.sources
    if not len(witness):
        raise InputError("There is no witness. Only a day found unsafe by run_vgsp_ra has one.")
    view = _View.of(study, subject)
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
    is_sum: bool = True  # of whole groups, with one weight, so that their totals' bounds count

    @staticmethod
    def of(study: Study, subject: int | Group | None) -> _View:
        sources = study.system.sources
        if not len(sources):
            raise InputError("The net has no uncertain source to plot. Call create_uncertainty.")
        if subject is None and (whole := group_of_all(study)):
            subject = whole
        if isinstance(subject, Group):
            return _View(study, subject.title, np.where(subject.members(study), -1.0, 0.0))
        if subject is None and len(sources) > 1:
            if (sources.scale <= 0).all():
                return _View(study, f"sum of {len(sources)} sources", -np.ones(len(sources)))
            return _View(study, f"net demand of {len(sources)} sources", np.ones(len(sources)))
        index = sources.index[0] if subject is None else subject
        if not isinstance(index, int | np.integer) or index not in sources.index:
            raise InputError(
                f"uncertainty={index!r} is no source in service. Give an index of "
                "net.vgsp_uncertainty."
            )
        weights = sources.as_p_mw((sources.index == index)[:, None] * 1.0)[:, 0]
        return _View(study, canvas.short(study.names.source(int(index))), weights, is_sum=False)

    def draw_set(self, ax: Axes | None) -> tuple[Axes, list[tuple[Any, str]]]:
        ax, band = canvas.axes(ax), self.study.system.sources.band
        x = np.r_[0, np.arange(band.slots) + 0.5, band.slots]
        ends = self.weights @ np.array([band.low, band.high])
        own = np.pad(ends, ((0, 0), (1, 1)), "edge")
        if joint := self._joint:
            cut = np.array([joint.total.low - band.sums.low, joint.total.high - band.sums.high])
            ends = ends + self._total_weights(joint) @ cut
        low, high, forecast = (
            np.pad(values, 1, "edge") for values in (*ends, self.weights @ band.nominal)
        )
        area = ax.fill_between(x, low, high, color=canvas.SKY, alpha=0.25, linewidth=0)
        line = ax.plot(x, forecast, "--", color="#555555", linewidth=1.2)[0]
        entries: list[tuple[Any, str]] = [(area, "Bounds"), (line, "Forecast")]
        if joint:
            outline = ax.fill_between(x, *own, facecolor="none", edgecolor=canvas.GREY, ls=":")
            entries.append((outline, "Sum of the sources' bounds"))
        canvas.slot_axis(ax, self.study)
        canvas.value_axis(ax, "MW")
        return ax, entries

    def outside(self, demand: Floats) -> Bools:
        """Per slot, whether a source or a total that is shown is out of bounds or too fast."""
        broken = _outside(self.study.system.sources.band, demand)[self.weights != 0]
        if joint := self._joint:
            totals = _outside(joint.total, joint.add_up(demand))[self._total_weights(joint) != 0]
            broken = np.vstack([broken, totals])
        return broken.any(axis=0)

    @property
    def _joint(self) -> Joint | None:
        joint = self.study.system.sources.band.joint
        return joint if self.is_sum and joint and self._total_weights(joint).any() else None

    def _total_weights(self, joint: Joint) -> Floats:
        return np.sign(joint.add_up(self.weights))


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


def _outside(band: Band, demand: Floats) -> Bools:
    slots = demand.shape[1]
    jump = np.abs(np.diff(demand, prepend=demand[:, :1])) - band.step[:, None]
    excess = np.max([band.low[:, :slots] - demand, demand - band.high[:, :slots], jump], axis=0)
    return excess > _OUTSIDE_MW

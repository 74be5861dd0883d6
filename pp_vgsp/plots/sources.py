"""The uncertainty set, with the path that came or the paths that defeat every dispatch."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Bools, Floats
from pp_vgsp.errors import InputError
from pp_vgsp.grid import read_observed
from pp_vgsp.plots import canvas
from pp_vgsp.plots.bins import Bins
from pp_vgsp.plots.groups import Group, group_of_all
from pp_vgsp.plots.sets import is_one_set, known_slots, set_in
from pp_vgsp.plots.study import WITNESS, Study
from pp_vgsp.results.records import DISPATCH
from pp_vgsp.tables.cells import Table, as_text
from pp_vgsp.tables.progress import SLOT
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
    study: Study,
    subject: int | Group | None,
    observed: pd.DataFrame | None,
    ax: Axes | None,
    shown: range | None = None,
) -> Axes:
    view = _View.of(study, subject, shown or known_slots(study))
    demand = _realised(study, view.slots.start) if observed is None else _given(study, observed)
    first, end = view.slots.start, view.slots.start + demand.shape[1]
    view = replace(view, slots=range(first, max(end, view.slots.stop)))
    ax, entries = view.draw_set(ax)
    if demand.size:
        bins, path = Bins(view.slots), view.weights @ demand
        means = bins.mean(np.pad(path, (0, view.slots.stop - end), constant_values=np.nan))
        reached = bins.edges[:-1] < end
        style: dict[str, Any] = {"marker": ".", "markersize": 3} if bins.size == 1 else {"lw": 0.7}
        line = ax.plot(bins.middles[reached], means[reached], color="black", **style)[0]
        entries.append((line, "Realised"))
        outside = view.outside(demand)
        if observed is None and not is_one_set(study):
            # The rates of earlier sets are gone, but each slot has recorded its own judgement.
            log = Table.of(study.net, SLOT)
            left = np.isin(np.arange(first, end), log.integers("slot")[~log.flags("in_set")])
            outside = left & (outside | view.weights.all())
        if len(at := np.flatnonzero(outside)):
            at = at[np.unique(at // bins.size, return_index=True)[1]]
            marks = ax.plot(first + at + 0.5, path[at], "x", color=canvas.RED, markeredgewidth=1.5)
            entries.append((marks[0], "Out of bounds or too fast"))
    remark = Bins(view.slots).remark("widest bounds and means")
    return canvas.finish(ax, f"Uncertainty set: {view.name}{remark}", entries)


def draw_witness(study: Study, subject: int | Group | None, ax: Axes | None) -> Axes:
    witness, sources = study.assessed(WITNESS), study.system.sources
    if not len(witness):
        raise InputError("There is no witness. Only a day found unsafe by run_vgsp_ra has one.")
    view = _View.of(study, subject, study.assessed_slots)
    ax, entries = view.draw_set(ax)
    paths = witness.groupby("path")
    # Paths share their beginnings, so each is thinner than the one that it covers.
    widths = np.linspace(4.5, 1.2, len(paths)) if 1 < len(paths) <= _MOST_PATHS_NAMED else None
    for at, (number, rows) in enumerate(paths):
        p_mw = rows.pivot(index="uncertainty", columns="slot", values="p_mw").loc[sources.index]
        path = view.weights @ (sources.scale[:, None] * p_mw.to_numpy(dtype=float))
        colour = canvas.RED if widths is None else canvas.COLOURS[at]
        x, width = np.array(view.slots) + 0.5, 1.5 if widths is None else widths[at]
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
    slots: range
    name: str
    weights: Floats
    is_sum: bool = True  # of whole groups, with one weight, so that their totals' bounds count

    @staticmethod
    def of(study: Study, subject: int | Group | None, slots: range) -> _View:
        sources = study.system.sources
        if not len(sources):
            raise InputError("The net has no uncertain source to plot. Call create_uncertainty.")
        if subject is None and (whole := group_of_all(study)):
            subject = whole
        if isinstance(subject, Group):
            return _View(study, slots, subject.title, np.where(subject.members(study), -1.0, 0.0))
        if subject is None and len(sources) > 1:
            if (sources.scale <= 0).all():
                return _View(study, slots, f"sum of {len(sources)} sources", -np.ones(len(sources)))
            return _View(
                study, slots, f"net demand of {len(sources)} sources", np.ones(len(sources))
            )
        index = sources.index[0] if subject is None else subject
        if not isinstance(index, int | np.integer) or index not in sources.index:
            raise InputError(
                f"uncertainty={index!r} is no source in service. Give an index of "
                "net.vgsp_uncertainty."
            )
        weights = sources.as_p_mw((sources.index == index)[:, None] * 1.0)[:, 0]
        return _View(
            study, slots, canvas.short(study.names.source(int(index))), weights, is_sum=False
        )

    @cached_property
    def band(self) -> Band:
        return set_in(self.study, self.slots)

    def draw_set(self, ax: Axes | None) -> tuple[Axes, list[tuple[Any, str]]]:
        ax, band, bins = canvas.axes(ax), self.band, Bins(self.slots)
        x = np.r_[self.slots.start, bins.middles, self.slots.stop]

        def weighted(weights: Floats, values: Floats) -> Floats:
            """Another source's bounds may have ended."""
            return weights[weights != 0] @ values[..., weights != 0, :]

        def outer(ends: Floats) -> Floats:
            widest = [bins.least(ends.min(axis=0)), bins.most(ends.max(axis=0))]
            return np.pad(widest, ((0, 0), (1, 1)), "edge")

        ends = weighted(self.weights, np.array([band.low, band.high]))
        own = outer(ends)
        if joint := self._joint:
            cut = np.array([joint.total.low - band.sums.low, joint.total.high - band.sums.high])
            ends = ends + weighted(self._total_weights(joint), cut)
        low, high = outer(ends)
        forecast = np.pad(bins.mean(weighted(self.weights, band.nominal)), 1, "edge")
        area = ax.fill_between(x, low, high, color=canvas.SKY, alpha=0.25, linewidth=0)
        line = ax.plot(x, forecast, "--", color="#555555", linewidth=1.2)[0]
        entries: list[tuple[Any, str]] = [(area, "Bounds"), (line, "Forecast")]
        if joint:
            outline = ax.fill_between(x, *own, facecolor="none", edgecolor=canvas.GREY, ls=":")
            entries.append((outline, "Sum of the sources' bounds"))
        canvas.slot_axis(ax, self.study, self.slots)
        canvas.value_axis(ax, "MW")
        return ax, entries

    def outside(self, demand: Floats) -> Bools:
        """Per slot, whether a source or a total that is shown is out of bounds or too fast."""
        broken = _outside(self.band, demand)[self.weights != 0]
        if joint := self._joint:
            totals = _outside(joint.total, joint.add_up(demand))[self._total_weights(joint) != 0]
            broken = np.vstack([broken, totals])
        return broken.any(axis=0)

    @property
    def _joint(self) -> Joint | None:
        joint = self.band.joint
        return joint if self.is_sum and joint and self._total_weights(joint).any() else None

    def _total_weights(self, joint: Joint) -> Floats:
        return np.sign(joint.add_up(self.weights))


def _given(study: Study, observed: pd.DataFrame) -> Floats:
    demand = read_observed(study.net, study.system, observed)
    if demand.shape[1] > study.horizon.slots:
        raise InputError(
            f"observed has {demand.shape[1]} rows. Give at most {study.horizon.slots}, one a slot."
        )
    return demand


def _realised(study: Study, first: int) -> Floats:
    """Net demand before curtailment, as sources x dispatched slots from `first`."""
    sources = study.system.sources
    if not study.dispatched_slots:
        return np.empty((len(sources), 0))
    rows = study.history(DISPATCH)
    rows = rows[rows["element_type"].isin(("sgen", "load"))]
    rows = rows.assign(p_mw=rows.p_mw + rows.curtailed_mw.fillna(0))
    available = study.per_slot(rows, "p_mw", range(first, study.next_slot))
    p_mw = available.reindex(columns=sources.labels).to_numpy().T
    return np.array([1.0 if name == "load" else -1.0 for name, _ in sources.labels])[:, None] * p_mw


def _outside(band: Band, demand: Floats) -> Bools:
    slots = demand.shape[1]
    jump = np.abs(np.diff(demand, prepend=demand[:, :1])) - band.step[:, None]
    excess = np.max([band.low[:, :slots] - demand, demand - band.high[:, :slots], jump], axis=0)
    return excess > _OUTSIDE_MW

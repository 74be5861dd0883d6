"""Fit the sets of several sources and of their total to one joint coverage."""

from collections.abc import Hashable

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.fitting import calibration
from pp_vgsp.fitting.result import FittedGroup, FittedTotal, FittedUncertainty
from pp_vgsp.fitting.source import Source, band_around
from pp_vgsp.fitting.total import Total
from pp_vgsp.theory.band import Band

OWN_SHARE = 0.2  # of the paths that may be missed, how many the sources' own sets may miss


def fit_group(named: dict[Hashable, Source], loads: list[Hashable], coverage: float) -> FittedGroup:
    """The sources have the same past paths."""
    sources = list(named.values())
    history, times = sources[0].history, sources[0].forecast.index
    signs = np.array([-1.0 if name in loads else 1.0 for name in named])
    spare = calibration.spare_misses(len(history.paths), coverage) // len(sources)
    limits = [source.limits(spare) for source in sources]
    lost = np.any([s.paths_beyond(ends) for s, ends in zip(sources, limits, strict=True)], axis=0)

    total = Total(sources, signs, limits)
    shares = np.append(np.full(len(sources), OWN_SHARE / len(sources)), 1 - OWN_SHARE)
    sizes = calibration.calibrate_together(total.held_out_sizes(), shares, coverage, lost)
    *outlines, outline = total.coming_outlines()
    bands = list(map(Source.band, sources, outlines, sizes, limits))
    sums = _net_infeed(bands, signs)
    band = band_around(
        sums.nominal,
        np.maximum(outline.centre - sizes[-1, 0] * outline.below, sums.low),
        np.minimum(outline.centre + sizes[-1, 0] * outline.above, sums.high),
        np.minimum(sizes[-1, 1] * outline.step, sums.step),
    )
    return FittedGroup(
        sources={
            name: FittedUncertainty.of(own, times, history, coverage)
            for name, own in zip(named, bands, strict=True)
        },
        total=FittedTotal.of(band, times, history, coverage),
        loads=tuple(name for name in named if name in loads),
    )


def _net_infeed(bands: list[Band], signs: Floats) -> Band:
    """What the sources' own sets allow their total."""
    ends = signs[:, None, None, None] * np.array([[band.low, band.high] for band in bands])
    nominal = (signs[:, None, None] * np.array([band.nominal for band in bands])).sum(axis=0)
    step = np.sum([band.step for band in bands], axis=0)
    return Band(ends.min(axis=1).sum(axis=0), ends.max(axis=1).sum(axis=0), step, nominal)

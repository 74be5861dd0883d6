"""Size a shape so that it holds the wanted share of whole paths (cross-conformal prediction)."""

import math
from collections.abc import Iterator

import numpy as np

from pp_vgsp.arrays import Bools, Floats, Ints
from pp_vgsp.fitting.history import History
from pp_vgsp.fitting.shape import Shape, fit_shape

FOLDS = 5
LEAST_PATHS = 5
LATEST_PATHS = 45
RATE_SHARE = 0.4  # of the paths that may be missed, how many the rate may miss on its own


def paths_needed(coverage: float) -> int:
    """The largest of n sizes holds a new path with probability n / (n + 1)."""
    return max(math.ceil(coverage / (1 - coverage) - 1e-9), LEAST_PATHS)


def allowed_misses(paths: int, coverage: float) -> int:
    return paths - math.ceil((paths + 1) * coverage - 1e-9)


def spare_misses(paths: int, coverage: float) -> int:
    """How many of the misses may go to paths below 0 or above capacity."""
    return allowed_misses(paths, coverage) // 3


def whole_shape(history: History) -> Shape:
    return shape_of(history, np.ones(len(history.forecast), dtype=bool))


def shape_of(history: History, slots: Bools) -> Shape:
    """The shape fitted on the chosen slots alone."""
    paths = history.paths[slots[history.paths].all(axis=1)]
    forecast, measured = history.forecast, history.measured
    return fit_shape(forecast[slots], measured[slots], forecast[paths], measured[paths])


def calibrate(history: History, coverage: float, lost: Bools) -> tuple[float, float]:
    """The sizes of the bounds and of the rate. `lost` marks paths that no size can hold."""
    bounds, rate = _held_out_sizes(history)
    if not rate.any():
        return _conformal(np.where(lost, np.inf, bounds), coverage), 0.0
    # One size for both, so that one quantile covers them together; this sets their proportion.
    proportion = _proportion(bounds, rate, coverage)
    size = _conformal(np.where(lost, np.inf, np.maximum(bounds, rate / proportion)), coverage)
    return size, size * proportion


def calibrate_together(needed: Floats, shares: Floats, coverage: float, lost: Bools) -> Floats:
    """Sizes (sets x (bounds, rate)) that hold whole paths in all sets at once.

    `needed` has the least such sizes for each path, and `shares` each set's part of the misses.
    """
    missed = (1 - coverage) * np.outer(shares, [1 - RATE_SHARE, RATE_SHARE])
    units = np.array([list(map(_tail, *each)) for each in zip(needed, missed, strict=True)])
    scores = (needed / units[:, :, None]).max(axis=(0, 1))
    return _conformal(np.where(lost, np.inf, scores), coverage) * units * needed.any(axis=2)


def _conformal(sizes: Floats, coverage: float) -> float:
    """Errors drift with the seasons, so the size must also do for the latest paths alone."""
    size, latest = np.sort(sizes)[-1 - allowed_misses(len(sizes), coverage)], sizes[-LATEST_PATHS:]
    return float(max(size, np.quantile(np.where(np.isinf(latest), size, latest), coverage)))


def _proportion(bounds: Floats, rate: Floats, coverage: float) -> float:
    missed = 1 - coverage
    return _tail(rate, RATE_SHARE * missed) / _tail(bounds, (1 - RATE_SHARE) * missed)


def _tail(sizes: Floats, share: float) -> float:
    """The size that misses `share` of the paths.

    From the bulk of the tail: fitting it to the very paths that set the size would flatter.
    """
    start = np.quantile(sizes, 0.6)
    beyond = (sizes[sizes >= start] - start).mean()
    return max(start + beyond * math.log(0.4 / min(share, 0.4)), 1e-6)  # exponential tail


def held_out_shapes(history: History) -> Iterator[tuple[Ints, Shape]]:
    """The paths in blocks, each with a shape that saw neither them nor the days around them."""
    for block in np.array_split(np.arange(len(history.paths)), FOLDS):
        others = np.ones(len(history.forecast), dtype=bool)
        others[history.paths[block].min() : history.paths[block].max() + 1] = False
        yield block, shape_of(history, others)


def _held_out_sizes(history: History) -> tuple[Floats, Floats]:
    sizes = []
    for block, shape in held_out_shapes(history):
        slots = history.paths[block]
        sizes.append(shape.outline(history.forecast[slots]).sizes(history.measured[slots]))
    bounds, rate = np.concatenate(sizes, axis=1)
    return bounds, rate

"""The shape of a set: how bias, spread and rate of change depend on the forecast."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from pp_vgsp.arrays import Floats

LEVELS = 5  # forecast levels at which errors are measured; between them they are interpolated
TAIL = 0.02  # a whole path leaves a set at its worst slot, so the far quantiles give the shape
POOLED = 0.02  # weight that every level gives to all errors, to steady sparse levels
LEAST_SPREAD = 0.02  # of the widest; no level is taken to be certain


@dataclass(frozen=True)
class Outline:
    """Sets (paths x slots) of size s: centre - s * below to centre + s * above, by s * step."""

    centre: Floats
    below: Floats
    above: Floats
    step: Floats  # one per path

    def sizes(self, measured: Floats) -> tuple[Floats, Floats]:
        """Per path, the least size whose bounds hold it, and the least whose rate does."""
        error = measured - self.centre
        bounds = np.maximum(-error / self.below, error / self.above).max(axis=1)
        return bounds, largest_steps(measured) / self.step


@dataclass(frozen=True)
class Shape:
    levels: Floats
    bias: Floats
    below: Floats
    above: Floats
    step_weights: Floats

    def outline(self, forecast: Floats) -> Outline:
        bias, below, above = (
            np.interp(forecast, self.levels, curve) for curve in (self.bias, self.below, self.above)
        )
        step = expected_steps(forecast, below + above, self.step_weights)
        return Outline(forecast + bias, below, above, step)


def largest_steps(paths: Floats) -> Floats:
    return np.abs(np.diff(paths)).max(axis=1, initial=0.0)


def fit_shape(
    forecast: Floats, measured: Floats, forecast_paths: Floats, measured_paths: Floats
) -> Shape:
    """Fit errors by level on single slots, and the largest step on whole paths."""
    order = np.argsort(measured - forecast)
    errors, forecast = (measured - forecast)[order], forecast[order]
    levels = np.unique(np.quantile(forecast, np.linspace(0.02, 0.98, LEVELS)))
    quantiles = []
    for peak in np.eye(len(levels)):
        weights = np.cumsum(np.interp(forecast, levels, peak) + POOLED / len(levels))
        quantiles.append(errors[np.searchsorted(weights / weights[-1], [TAIL, 0.5, 1 - TAIL])])
    low, bias, high = np.transpose(quantiles)
    least = max(LEAST_SPREAD * (high - low).max(), 1e-9)
    below, above = np.maximum(bias - low, least), np.maximum(high - bias, least)
    spread = np.interp(forecast_paths, levels, below + above)
    return Shape(
        levels, bias, below, above, fit_step_weights(forecast_paths, spread, measured_paths)
    )


def fit_step_weights(forecast: Floats, spread: Floats, measured: Floats) -> Floats:
    """Regress each path's largest step on the errors' spread and on the forecast's largest step."""
    steps = largest_steps(measured)
    weights = nnls(_step_features(forecast, spread), steps)[0]
    weights[0] = max(weights[0], 0.1 * steps.mean())  # no day is taken to be still
    return weights


def expected_steps(forecast: Floats, spread: Floats, weights: Floats) -> Floats:
    return np.maximum(_step_features(forecast, spread) @ weights, 1e-9)


def _step_features(forecast: Floats, spread: Floats) -> Floats:
    return np.column_stack([np.ones(len(forecast)), spread.mean(axis=1), largest_steps(forecast)])

"""The shape of a total's set, put together from the shapes of its sources."""

from dataclasses import dataclass, replace

import numpy as np

from pp_vgsp.arrays import Bools, Floats
from pp_vgsp.fitting import calibration
from pp_vgsp.fitting.shape import Outline, Shape, expected_steps, fit_step_weights
from pp_vgsp.fitting.source import Source


@dataclass(frozen=True, eq=False)
class Total:
    """The net infeed of sources with the same past paths, in MW at their coming capacities."""

    sources: list[Source]
    signs: Floats  # -1 for a load
    limits: list[tuple[float, float]]

    def held_out_sizes(self) -> Floats:
        """The least sizes that hold each past path: (sources, total) x (bounds, rate) x paths."""
        sizes, (forecast, measured) = [], self._past
        folds = zip(*(calibration.held_out_shapes(s.history) for s in self.sources), strict=True)
        for fold in folds:
            block, shapes = fold[0][0], [shape for _, shape in fold]
            seen = ~np.isin(np.arange(forecast.shape[1]), block)
            outlines = self._outlines(shapes, seen, forecast[:, block])
            paths = [*measured[:, block], self._add_up(measured[:, block])]
            sizes.append([o.sizes(path) for o, path in zip(outlines, paths, strict=True)])
        return np.concatenate(sizes, axis=2)

    def coming_outlines(self) -> list[Outline]:
        """Those of the sources, and then the total's."""
        shapes = [calibration.whole_shape(source.history) for source in self.sources]
        forecast = np.array([source.forecast.to_numpy()[None] for source in self.sources])
        seen = np.ones(len(self.sources[0].history.paths), dtype=bool)
        return self._outlines(shapes, seen, forecast)

    @property
    def _past(self) -> tuple[Floats, Floats]:
        """Forecasts and measurements, as sources x paths x slots."""
        histories = [source.history for source in self.sources]
        return (
            np.array([each.forecast[each.paths] for each in histories]),
            np.array([each.measured[each.paths] for each in histories]),
        )

    def _outlines(self, shapes: list[Shape], seen: Bools, forecast: Floats) -> list[Outline]:
        """Around `forecast`. The total's steps are fitted on the past paths that are `seen`."""
        past_forecast, past_measured = (values[:, seen] for values in self._past)
        past, outlines = self._bounds(shapes, past_forecast)[-1], self._bounds(shapes, forecast)
        weights = fit_step_weights(
            self._add_up(past_forecast), past.below + past.above, self._add_up(past_measured)
        )
        total = outlines.pop()
        step = expected_steps(self._add_up(forecast), total.below + total.above, weights)
        return [*outlines, replace(total, step=step)]

    def _bounds(self, shapes: list[Shape], forecast: Floats) -> list[Outline]:
        """The total's level says little of its errors, as high wind with high load looks like calm.

        So its spread is that of a sum of independent errors, and its size corrects for the rest.
        """
        own = [shape.outline(paths) for shape, paths in zip(shapes, forecast, strict=True)]
        centres = [each.centre.clip(*ends) for each, ends in zip(own, self.limits, strict=True)]
        spreads = np.array([[each.below, each.above] for each in own])
        spreads[self.signs < 0] = spreads[self.signs < 0, ::-1]
        below, above = np.linalg.norm(spreads * self._capacities[:, None], axis=0)
        return [*own, Outline(self._add_up(np.array(centres)), below, above, np.empty(0))]

    @property
    def _capacities(self) -> Floats:
        return np.array([source.capacity for source in self.sources])[:, None]

    def _add_up(self, shares: Floats) -> Floats:
        return (self.signs[:, None, None] * self._capacities * shares).sum(axis=0)

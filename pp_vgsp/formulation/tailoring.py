"""Pairs whose ramps are variables, slot by slot.

The sizes of a pair are convex in its share and its ramps together, so cuts can bound them. This
programme only proposes ramps: a pair made from them is sized again before anything relies on it.
"""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.keys import Family
from pp_vgsp.formulation.model import Model

_CLOSE = 1.0002  # a size this near to what its ramps need gets no further cut


@dataclass(frozen=True, eq=False)
class Cut:
    """A size, divided by `loss`, is at least the sum of K(slot, i, j) over the listed i and j."""

    pair: int
    size: int  # 0 for energy, 1 for power
    slot: int
    i: Ints
    j: Ints
    spread: float  # the sum of their first terms, net of the nominal path's own change
    loss: float = 1.0


@dataclass(frozen=True, eq=False)
class Tailored:
    """Columns per pair. The ramps are sums from the first slot, beyond the nominal path's."""

    share: Ints
    climb: Ints
    drop: Ints
    sizes: Ints  # pairs x (energy, power)


def variable_tailored(
    model: Model, unit: Ints, store: Ints, group: Ints, cuts: list[Cut]
) -> Tailored:
    outlook, programme, branches = model.outlook, model.programme, model.branches
    count, slots, scale = len(unit), len(outlook.slots), outlook.scale

    def variables(*shape: int) -> Ints:
        return programme.variables(Family.TAILORED, np.zeros(shape))

    def at_least_zero(*terms: tuple[Ints, Floats | float]) -> None:
        rows = programme.rows(Family.TAILORED, np.zeros(terms[0][0].shape), lower=0.0)
        for columns, values in terms:
            programme.add(rows, columns, values)

    share, sizes = variables(count), variables(count, 2)
    climb, drop = variables(count, slots), variables(count, slots)
    programme.set_bounds([climb[:, 0], drop[:, 0]], 0.0, 0.0)
    programme.add(model.split[group], share[:, None])
    for sign, ahead, behind, deviation, output, ramp in (
        (1.0, climb, drop, outlook.above, model.output.upper, model.ramp.upper),
        (-1.0, drop, climb, outlook.below, model.output.lower, model.ramp.lower),
    ):
        reach = variables(count, slots)
        now, later = reach[:, :-1], reach[:, 1:]
        at_least_zero((ahead[:, 1:], 1.0), (ahead[:, :-1], -1.0))
        at_least_zero((ahead[:, :-1], 1.0), (ahead[:, 1:], -1.0), (share[:, None], 2.0))
        at_least_zero((reach, 1.0), (share[:, None], -sign * deviation[group] / scale))
        at_least_zero((now, 1.0), (later, -1.0), (ahead[:, 1:], 1.0), (ahead[:, :-1], -1.0))
        at_least_zero((later, 1.0), (now, -1.0), (behind[:, 1:], 1.0), (behind[:, :-1], -1.0))
        programme.add(output[unit], reach, sign)
        programme.add(ramp[unit, 0], reach[:, 0], sign)
        programme.add(ramp[unit, 1:], ahead[:, 1:], sign)
        programme.add(ramp[unit, 1:], ahead[:, :-1], -sign)

    programme.add(model.storage.reserves[store][:, [3, 0]], sizes, -1.0)
    of_unit = branches.resource_factors[:, unit]
    of_store = branches.resource_factors[:, len(outlook.system.units) + store]
    programme.add(branches.steady_response[:, group], share, of_unit)
    programme.add(branches.swing[:, None], sizes[:, 1], np.abs(of_unit - of_store))

    if cuts:
        rows = programme.rows(Family.TAILORED, np.zeros(len(cuts)), lower=0.0)
        pair, size, slot, terms = np.array([(c.pair, c.size, c.slot, len(c.i)) for c in cuts]).T
        programme.add(rows, sizes[pair, size], [1 / cut.loss for cut in cuts])
        programme.add(rows, share[pair], [-cut.spread / scale for cut in cuts])
        of_term = np.repeat(np.arange(len(cuts)), terms)
        for total, ahead in ((climb, [c.i for c in cuts]), (drop, [c.j for c in cuts])):  # type: ignore[assignment]
            programme.add(
                rows[of_term], total[pair[of_term], slot[of_term] + np.concatenate(ahead)]
            )
            programme.add(rows, total[pair, slot], -terms)
    return Tailored(share, climb, drop, sizes)


def violated_cuts(
    pair: int, spreads: list[Floats], climb: Floats, drop: Floats, sizes: Floats, loss: float
) -> tuple[list[Cut], Floats]:
    """For a whole share: per slot the cuts that `sizes` break most, and the sizes really needed."""
    cuts, needed = [], np.zeros(2)
    energy, power = sizes * _CLOSE + 1e-6 * spreads[0].max()
    for slot, spread in enumerate(spreads):
        outrun = spread - (climb[slot:, None] - climb[slot]) - (drop[slot:] - drop[slot])
        np.maximum(outrun, 0.0, out=outrun)
        supply, intake = outrun.sum(axis=0), loss * outrun.sum(axis=1)
        needed = np.maximum(needed, [max(supply.max(), intake.max()), outrun.max()])
        if supply.max() > energy:
            i = np.flatnonzero(outrun[:, supply.argmax()])
            j = np.full_like(i, supply.argmax())
            cuts.append(Cut(pair, 0, slot, i, j, spread[i, j].sum()))
        if intake.max() > energy:
            j = np.flatnonzero(outrun[intake.argmax()])
            i = np.full_like(j, intake.argmax())
            cuts.append(Cut(pair, 0, slot, i, j, spread[i, j].sum(), loss))
        if outrun.max() > power:
            i, j = np.unravel_index([outrun.argmax()], outrun.shape)
            cuts.append(Cut(pair, 1, slot, i, j, spread[i, j].sum()))
    return cuts, needed

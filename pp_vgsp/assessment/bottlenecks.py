"""Which limits hold the widest certificate back, by its duals."""

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.assessment.findings import Bottleneck
from pp_vgsp.search.duals import limit_prices
from pp_vgsp.search.widening import Rung
from pp_vgsp.system import Limit

_MATTERS = 0.1  # of what the most limiting kind, or element, or slot is worth


def limit_values(rung: Rung) -> dict[Limit, Floats]:
    """Per limit and slot, the share of the margin that doubling the limit would add at first."""
    model, solution = rung.solved.free.model, rung.solved.free.solution
    system, units = model.system, model.system.units
    span = (system.p_max - system.p_min).max(axis=1)
    span[system.curtailers[0]] = 0.0
    energy = np.pad(system.level_at(1.0), (len(units), 0))
    sizes = {
        Limit.RAMP_UP: units.rate[:, 0],
        Limit.RAMP_DOWN: units.rate[:, 1],
        Limit.MAX_P: span,
        Limit.MIN_P: span,
        Limit.ENERGY: energy,
        Limit.LEVEL: energy,
        Limit.BRANCH: np.abs(model.flow.limit),
    }
    margin = max(abs(solution.objective), 1.0)
    return {
        limit: price * np.nan_to_num(sizes[limit], posinf=margin)[:, None] / margin
        for limit, price in limit_prices(model, solution).items()
    }


def bottlenecks(rung: Rung) -> list[Bottleneck]:
    """The most limiting first."""
    values, system, found = limit_values(rung), rung.merging.system, []
    most = max(value.sum() for value in values.values())
    for limit, value in sorted(values.items(), key=lambda each: -each[1].sum()):
        if value.sum() < max(_MATTERS * most, 1e-6):
            break
        by_row, by_slot = value.sum(axis=1), value.sum(axis=0)
        rows = [row for row in np.argsort(-by_row) if by_row[row] >= _MATTERS * by_row.max()]
        if limit is Limit.BRANCH:
            branches = system.cases.branch_of(rung.solved.free.model.flow.lines.branch[rows])
            labels = [system.network.labels[branch] for branch in branches]
        else:
            labels = [system.labels[at] for row in rows for at, _ in rung.merging.members_of(row)]
        slots = (system.first + np.flatnonzero(by_slot >= _MATTERS * by_slot.max())).tolist()
        found.append(Bottleneck(limit, list(dict.fromkeys(labels)), slots))
    return found

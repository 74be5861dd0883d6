"""Row generation: which branch limits that are not written out a solution breaks."""

from collections.abc import Sequence

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.losses import changes_after_losses
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.working_set import Corners, Lines, Monitored, WorkingSet
from pp_vgsp.search import settings
from pp_vgsp.solvers.solution import Solution
from pp_vgsp.system import System
from pp_vgsp.verification.flows import Flows


def overloaded(system: System, flows: Flows, steps: Ints, known: Monitored) -> Monitored:
    """Of the lines that `flows` overload, those `known` and a few more."""
    if system.outages:
        # Far from the optimum thousands of rows are broken, and the middle of the set shows enough.
        found = _broken(system, flows, flows.suspects(plain=True), steps, known)
        if (found.lines.positions_in(known.lines) < 0).sum() > settings.NEW_LINES:
            return found
    return _broken(system, flows, flows.suspects(), steps, known)


def _broken(system: System, flows: Flows, rows: Ints, steps: Ints, known: Monitored) -> Monitored:
    if not len(rows):
        return Monitored.none()
    cases, lines = system.cases, Lines.of(rows, np.array([[1], [-1]]))
    (least, most), (lowest, highest) = flows.extremes(rows), cases.limits(rows, flows.slots)
    over = np.vstack([most - highest, lowest - least])
    worst = over.max(axis=1, initial=-np.inf)
    limit = np.tile(np.minimum(np.abs(lowest), np.abs(highest)).min(axis=1), 2) + 1e-3
    broken = worst > settings.FLOW_TOLERANCE_MW
    lines, over, worst, limit = lines[broken], over[broken], worst[broken], limit[broken]
    watched = known.lines.unique()[0]
    taken = lines.positions_in(watched) >= 0
    new = np.flatnonzero(~taken)
    new = new[np.argsort(-worst[new] / limit[new], kind="stable")]
    # The worst outage of a branch, once held, relieves it of most others.
    firsts = np.unique(cases.branch_of(lines.branch[new]) * 2 + (lines.direction[new] > 0), True)[1]
    taken[new[np.sort(firsts)][: max(settings.NEW_LINES, len(watched) // 2)]] = True
    line, step = np.nonzero(taken[:, None] & (over > (settings.NEARLY_LOADED - 1) * limit[:, None]))
    return Monitored(lines.branch[line], lines.direction[line], steps[step])


def dispatch_flows(
    model: Model, solution: Solution, demand: Floats, pools: Sequence[tuple[Ints, Floats]] = ()
) -> Flows:
    """Of a model whose steps each have a known `demand`."""
    injection = model.system.injection @ solution.value(model.output) - demand
    flows = Flows.of_dispatch(model.system, injection, model.steps.slot, pools)
    return flows.with_losses(changes_after_losses(model, solution))


def violated_rows(system: System, flows: Flows, slots: Ints, work: WorkingSet) -> WorkingSet:
    """The lines, slots and corners to add."""
    found = overloaded(system, flows, slots, work.monitored)
    if not len(found):
        return WorkingSet()
    rows, row = np.unique(found.branch, return_inverse=True)
    pick = system.cases.picker(rows)
    corners, sign = Corners.none(), found.direction[:, None]
    for number, group in flows.groups.items():
        column = found.step - slots[0]
        response = pick(group.response)[row, column.clip(max=group.response.shape[1] - 1)]
        own = group.delivered[column, None] * pick(group.own)[row]
        topped = (sign * own < sign * response[:, None]).sum(axis=1)
        mixed = (topped > 0) & (topped < len(group.members))
        corners += Corners.of(found.branch, found.direction, number, topped)[mixed]
    return WorkingSet(monitored=found, corners=corners)

"""A slot that the last certificate covers. Its policy is safe, and the programme improves on it."""

from dataclasses import dataclass, field, replace

import numpy as np

from pp_vgsp.certificate import Certificate
from pp_vgsp.dispatch.decision import Decision, Options
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.screening import shares_by_resource
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.search.cover import is_small
from pp_vgsp.search.goals import Cheapest
from pp_vgsp.search.optimise import Found, optimise, worthwhile
from pp_vgsp.solvers.solution import NoAnswer
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.state import State
from pp_vgsp.system import System
from pp_vgsp.theory.band import Band


@dataclass
class _Guided(Cheapest):
    """The later slots keep the affine policy of `policy`."""

    policy: Certificate = field(kw_only=True)

    def state(self, model: Model) -> None:
        super().state(model)
        policy, outlook, shares = self.policy, model.outlook, model.shares
        taken = np.array([shares_by_resource(policy, g) for g in range(outlook.group_count)])
        shift = outlook.totals.nominal[:, None, 1:] - policy.anchor[:, None]
        base = policy.base + (taken * shift).sum(axis=0)
        model.programme.set_bounds(model.base[:, 1:], base, base)
        steady = np.zeros((len(base), len(policy.pairs)))
        steady[policy.share_unit, policy.share_pair] = outlook.scale * policy.share
        kept = steady[shares.unit, shares.pair]
        model.programme.set_bounds(shares.steady, kept, kept)
        varying = np.zeros(taken.shape)
        varying[policy.varying_group, policy.varying_resource] = outlook.scale * policy.varying
        kept = varying[shares.group, shares.resource]
        model.programme.set_bounds(shares.varying[:, 1:], kept, kept)


def follow(system: System, state: State, last: Certificate, seen: Band) -> tuple[Decision, Outlook]:
    """The policy's decision, and an outlook in which that decision is still feasible."""
    output, rest = last.step(seen, system.stores.round_trip)
    discharging = np.column_stack([output, rest.base])[len(system.units) :] > 0
    if (system.sources.band.high > system.sources.band.low).any():
        discharging[:, 1:] = False
    ahead = seen.after(1).totals(rest.source_group, len(rest.anchor))
    outlook = Outlook(
        system=system,
        first=state.slot,
        observed=True,
        band=seen,
        previous=state.previous,
        soc=state.soc,
        source_group=rest.source_group,
        pairs=rest.pairs.anchored(ahead),
        discharging=discharging,
    )
    return Decision(output, "fallback", rest, state.work), outlook


def improve(
    fallback: Decision, outlook: Outlook, cost: Cheapest, options: Options, solver: Solver
) -> Decision:
    """The cheapest certified decision, or `fallback` where the solver gives none."""
    guided = options.guided and fallback.certificate is not None and outlook.uncertain.any()
    goal = _Guided(**vars(cost), policy=fallback.certificate) if guided else cost  # type: ignore[arg-type]
    try:
        found = optimise(outlook, fallback.work or WorkingSet(), goal, solver, pricing_rounds=0)
    except NoAnswer:
        return fallback
    if found is None:
        return fallback
    if guided or is_small(outlook):
        return Decision.of(found, "optimum")
    # Columns that would have paid now wait for the next slot, which saves a second solve.
    return Decision.of(found, "optimum", _in_use(found).grown(worthwhile(found, goal)))


def _in_use(found: Found) -> WorkingSet:
    work, shares, solution = found.work, found.model.shares, found.solution
    steady = (solution.value(shares.steady) > 0) | (solution.reduced_cost(shares.steady) <= 0)
    varying = solution.value(shares.varying[: len(work.varying)]).any(axis=1)
    watched = work.watched[:, 1] > found.outlook.first
    return replace(
        work,
        shares=work.shares[steady],
        varying=work.varying[varying],
        watched=work.watched[watched],
    )

"""A slot that the last certificate covers. Its policy is safe, and the programme improves on it."""

from dataclasses import dataclass, field

import numpy as np

from pp_vgsp.certificate import Certificate
from pp_vgsp.dispatch.decision import Decision, Options
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.screening import shares_by_resource
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.search.cover import cheapest_cover
from pp_vgsp.search.goals import Cheapest
from pp_vgsp.search.guided import is_small, with_shares_held
from pp_vgsp.search.optimise import optimise
from pp_vgsp.solvers.solution import NoAnswer
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.state import State
from pp_vgsp.system import System
from pp_vgsp.theory.band import Band

_RESHARE_ALWAYS = 1000  # up to this size the shares are chosen anew in every slot
_RESHARE_EVERY = 12  # slots, beyond it


@dataclass
class _Guided(Cheapest):
    """The later slots keep the base schedules of `policy`."""

    policy: Certificate = field(kw_only=True)

    def state(self, model: Model) -> None:
        super().state(model)
        policy, outlook = self.policy, model.outlook
        taken = np.array([shares_by_resource(policy, g) for g in range(outlook.group_count)])
        shift = outlook.totals.nominal[:, None, 1:] - policy.anchor[:, None]
        base = policy.base + (taken * shift).sum(axis=0)
        model.programme.set_bounds(model.base[:, 1:], base, base)


def follow(system: System, state: State, last: Certificate, seen: Band) -> tuple[Decision, Outlook]:
    """The policy's decision, and an outlook in which that decision is still feasible."""
    output, rest = last.step(seen, system.stores.round_trip)
    discharging = np.column_stack([output, rest.base])[len(system.units) :] > 0
    if system.sources.band.has_width:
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
    """The cheapest certified decision, or `fallback` where the solver gives none.

    A large programme chooses its shares anew only now and then. In between it holds them, and is
    then no harder than a dispatch without uncertainty.
    """
    policy, work = fallback.certificate, fallback.work or WorkingSet()
    assert policy is not None
    best = fallback
    try:
        if options.guided and outlook.uncertain.any():
            found = with_shares_held(
                outlook, work, _Guided(**vars(cost), policy=policy), policy, solver
            )
        elif is_small(outlook):
            found = optimise(outlook, work, cost, solver)
        else:
            found = with_shares_held(outlook, work, cost, policy, solver)
            if found is not None:
                best = Decision.of(found, "optimum")
            due = outlook.size <= _RESHARE_ALWAYS or (outlook.first + 1) % _RESHARE_EVERY == 0
            if due and outlook.uncertain.any():
                anew = cheapest_cover(outlook, best.work, cost, solver, pricing_rounds=2)
                found = anew if anew is not None and anew.covered >= 1 else found
    except NoAnswer:
        return best
    return best if found is None else Decision.of(found, "optimum")

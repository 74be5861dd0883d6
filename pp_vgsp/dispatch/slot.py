"""All that is known when one slot is decided."""

from dataclasses import dataclass, replace
from functools import cached_property

from pp_vgsp.arrays import Bools, Floats, Ints
from pp_vgsp.certificate import Certificate
from pp_vgsp.dispatch.outlook import AlongForecast
from pp_vgsp.formulation.lookahead import Lookahead
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.search import settings
from pp_vgsp.search.candidates import groupings, usual_pairs, with_pairs_of
from pp_vgsp.search.objectives import Cheapest
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.state import State
from pp_vgsp.system import System
from pp_vgsp.theory.band import Band
from pp_vgsp.theory.cap import Cap
from pp_vgsp.theory.pairs import Pairs


@dataclass(frozen=True)
class Options:
    paired: bool
    look_ahead: bool
    guided: bool  # keep the certificate's policy for later slots, and choose this slot alone
    deterministic: bool = False  # look ahead on the forecast alone


@dataclass(frozen=True, eq=False)
class Slot:
    system: System
    state: State
    demand: Floats  # per source, as observed
    options: Options
    solver: Solver
    edited: bool = False  # the input or the state may have changed since the slot before
    cap: Cap | None = None  # from this slot on; decisions are then for the set that it leaves

    @cached_property
    def in_set(self) -> bool:
        return self.system.sources.band.admits(self.state.slot, self.demand, self.state.demand)

    @cached_property
    def refined(self) -> Band:
        """The set from this slot on, refined by the observation."""
        return self.system.sources.band.observe(
            self.state.slot, self.demand, self.system.slot_hours
        )

    @cached_property
    def seen(self) -> Band:
        """What the cap leaves of that."""
        return self.refined if self.cap is None else self.cap.leaves(self.refined)

    def under(self, cap: Cap | None) -> "Slot":
        slot = replace(self, cap=cap)
        vars(slot).update(in_set=self.in_set, refined=self.refined)
        return slot

    def as_if_certain(self) -> "Slot":
        slot = replace(self)
        vars(slot).update(refined=self.refined.forecast_alone)
        return slot

    @property
    def capped(self) -> Floats | float:
        """What the cap adds to the outputs in this slot."""
        if self.cap is None:
            return 0.0
        surplus = self.cap.part(slice(1)).surplus(self.demand[:, None])
        return self.system.curtailing(surplus[:, 0])

    @property
    def cost(self) -> Cheapest:
        cost = Cheapest(look_ahead=self.options.look_ahead, final_value=self.state.final_value)
        if self.cap is None or self.options.guided:
            return cost
        return AlongForecast(**vars(cost), forecast=self.refined.nominal)

    @property
    def work(self) -> WorkingSet:
        return self.state.work or WorkingSet()

    def is_due(self, look: Lookahead) -> bool:
        """Whether the shares are chosen anew in this slot in any case."""
        periodic = (self.state.slot + 1) % settings.RESHARE_EVERY == 0
        return periodic or look.size <= settings.RESHARE_ALWAYS

    def lookahead(
        self, source_group: Ints, pairs: Pairs, discharging: Bools | bool = False
    ) -> Lookahead:
        return Lookahead(
            self.system, self.state.start, True, self.seen, source_group, pairs, discharging
        )

    @cached_property
    def without_pairs(self) -> Lookahead:
        """But for those that need no store."""
        source_group = groupings(self.system)[0]
        direct = usual_pairs(self.system, self.seen.after(1), source_group, False, ())
        return self.lookahead(source_group, direct)

    def usual_pairs(self, source_group: Ints) -> Pairs:
        """Pairs that start afresh on the refined set."""
        return usual_pairs(
            self.system, self.seen.after(1), source_group, self.state.paired, (True,)
        )

    def with_usual_pairs(
        self, look: Lookahead, policy: Certificate
    ) -> tuple[Lookahead, Certificate]:
        """The pairs of `look` stand for those of `policy`."""
        fresh = self.lookahead(
            look.source_group, self.usual_pairs(look.source_group), look.discharging
        )
        return with_pairs_of(fresh, replace(policy, pairs=look.pairs))

"""The question that one programme answers: the slots ahead, from where the grid stands."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pp_vgsp.arrays import Bools, Floats, Ints
from pp_vgsp.formulation.keys import key
from pp_vgsp.system import System
from pp_vgsp.theory.band import Band, Totals
from pp_vgsp.theory.pairs import Pairs, Reach

_NO_LIMIT_MW = 1e8  # pandapower's nets write 1e9 for "no limit"


def output_limits(system: System, slots: Ints) -> tuple[Floats, Floats]:
    """The least and the most output, as (units + stores) x `slots`."""
    lower = np.vstack([system.units.p_min[:, slots], system.stores.p_min[:, slots]])
    upper = np.vstack([system.units.p_max[:, slots], system.stores.p_max[:, slots]])
    lower[lower <= -_NO_LIMIT_MW], upper[upper >= _NO_LIMIT_MW] = -np.inf, np.inf
    return lower, upper


@dataclass(frozen=True, eq=False)
class Outlook:
    system: System
    first: int  # the slot that column 0 stands for
    observed: bool  # column 0 has been seen; the pairs then start at column 1
    band: Band
    previous: Floats  # per unit, its output before column 0; NaN where it is free
    soc: Floats  # per store, before column 0
    source_group: Ints
    pairs: Pairs
    # Stores x slots. Where True, the upper energy track falls by the whole power, which is exact
    # for a discharge. It holds only for a slot in which no pair draws on the store.
    discharging: Bools
    curtailed_up_to: float = 1.0  # curtail only where this multiple of the set leaves some power

    @property
    def window(self) -> slice:
        return slice(self.first, None)

    @cached_property
    def slots(self) -> Ints:
        return np.arange(self.first, self.system.slots)

    @cached_property
    def unseen(self) -> Bools:
        return np.arange(len(self.slots)) >= self.observed

    def keys(self, elements: Ints | int) -> Ints:
        """Elements x slots, for the given elements or for that many."""
        ids = np.arange(elements) if isinstance(elements, int) else elements
        return key(ids[:, None], self.slots)

    @property
    def group_count(self) -> int:
        return int(self.source_group.max(initial=-1)) + 1

    @property
    def size(self) -> int:
        """Units x slots x groups, over the whole horizon."""
        return len(self.system.units) * self.system.slots * self.group_count

    @cached_property
    def group_island(self) -> Ints:
        island = np.zeros(self.group_count, dtype=np.int64)
        island[self.source_group] = self.system.network.island[self.system.sources.node]
        return island

    @cached_property
    def totals(self) -> Totals:
        return self.band.totals(self.source_group, self.group_count)

    @cached_property
    def unseen_totals(self) -> Totals:
        return self.band.after(self.observed).totals(self.source_group, self.group_count)

    @cached_property
    def above(self) -> Floats:
        """Groups x slots: the largest deviation e from the nominal path."""
        return self.totals.high - self.totals.nominal

    @cached_property
    def below(self) -> Floats:
        return self.totals.low - self.totals.nominal

    @cached_property
    def uncertain(self) -> Bools:
        """Groups x slots."""
        return (self.totals.high - self.totals.low > 1e-9) & self.unseen

    @cached_property
    def scale(self) -> float:
        """Shares are solved for in MW of this width, so that the solver's tolerance is in MW."""
        return float((self.totals.high - self.totals.low).max(initial=1.0))

    @cached_property
    def reach(self) -> Reach:
        """The pairs' reach, with zeros for a slot that has been seen."""
        reach = self.pairs.reach(self.unseen_totals)
        seen = np.zeros((len(self.pairs), int(self.observed)))
        parts = (reach.above, reach.below, reach.rise, reach.fall)
        return Reach(*(np.hstack([seen, part]) for part in parts))

    @cached_property
    def curtailing(self) -> tuple[Ints, Ints, Bools]:
        """The units that curtail, their sources, and the slots in which they may."""
        units = np.flatnonzero(self.system.units.curtails >= 0)
        sources = self.system.units.curtails[units]
        nominal, high = self.band.nominal[sources], self.band.high[sources]
        return units, sources, nominal + self.curtailed_up_to * (high - nominal) <= 1e-9

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """`output_limits`, with curtailment bounded by what the nominal path makes available."""
        lower, upper = output_limits(self.system, self.slots)
        curtailers, sources, allowed = self.curtailing
        lower[curtailers] = np.where(allowed, np.minimum(self.band.nominal[sources], 0.0), 0.0)
        return lower, upper

    @cached_property
    def demand(self) -> Floats:
        """Nodes x slots, on the nominal path."""
        system = self.system
        return system.fixed.demand[:, self.window] + system.source_nodes @ self.band.nominal

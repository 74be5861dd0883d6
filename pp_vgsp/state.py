"""Where a day's dispatch stands between two slots."""

from dataclasses import dataclass, replace

import numpy as np

from pp_vgsp.arrays import Bools, Floats, Ints
from pp_vgsp.certificate import Certificate
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.system import System
from pp_vgsp.theory.band import Band
from pp_vgsp.verification import Start


@dataclass(frozen=True, eq=False)
class State:
    """Nothing in it is trusted: whatever is decided from it is verified first."""

    slot: int  # the next to be dispatched
    paired: bool  # VGSP rather than the affine policy
    previous: Floats  # per unit, in the slot before; NaN where unknown
    soc: Floats
    demand: Floats  # per source, in the slot before; NaN where unknown
    final_value: Floats  # per store and MWh that it ends below its initial level
    certificate: Certificate | None = None
    work: WorkingSet | None = None  # where the next search starts
    was_on: Bools | None = None  # per unit, in the slot before
    in_set: bool = True  # in the slot before
    identity: Ints | None = None  # (units, stores and sources) x (key, label), as checksums
    switched: Ints | None = None  # the keys of the units that may be switched
    minutes: Floats | None = None  # for which each of those has been on, or off if negative
    first: int = 0  # of the window that `slot` counts in
    slots: int | None = None  # of that window; None for the whole horizon
    band: Band | None = None  # that the guarantee is for, in case the set is changed
    kept: "State | None" = None  # an earlier guarantee, for a shorter window or an earlier set
    alerted: bool = False  # the user has been told that the guarantee cannot be extended
    fingerprint: Floats | None = None  # format 1 knew the assessed input by this alone

    @classmethod
    def of_day(cls, system: System, paired: bool, final_value: Floats, identity: Ints) -> "State":
        """Before the first slot, and without a certificate."""
        unseen = np.full(len(system.sources), np.nan)
        previous, soc = system.units.initial, system.stores.initial_soc
        state = cls(
            0,
            paired,
            previous,
            soc,
            unseen,
            final_value,
            identity=identity,
            first=system.first,
            slots=system.slots,
        )
        if (switching := system.switching) is None:
            return state
        return replace(state, switched=switching.key, minutes=switching.initial_minutes)

    def with_certificate(self, certificate: Certificate | None, system: System) -> "State":
        whole = certificate is not None and certificate.covered >= 1
        return replace(self, certificate=certificate, band=system.sources.band if whole else None)

    @property
    def end(self) -> int:
        """Of its window, in the net's horizon."""
        return self.first + (self.slots or 0)

    @property
    def start(self) -> Start:
        return Start(self.slot, self.previous, self.soc)

    @property
    def guarantee(self) -> Certificate | None:
        """The certificate, if it was made for the whole set."""
        return self.certificate if self.certificate and self.certificate.covered >= 1 else None

"""One slot's decision, and the options that govern it."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.certificate import Certificate
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.search.optimise import Found


@dataclass(frozen=True)
class Options:
    paired: bool
    look_ahead: bool
    guided: bool  # keep the certificate's policy for later slots, and choose this slot alone


@dataclass(frozen=True, eq=False)
class Decision:
    output: Floats  # units, then stores
    decided_by: str
    certificate: Certificate | None = None  # for the slots after this one
    work: WorkingSet | None = None
    price: Floats | float = np.nan  # per node
    unserved: Floats | float = 0.0  # per node

    @classmethod
    def of(cls, found: Found, decided_by: str) -> "Decision":
        priced = decided_by == "optimum"
        return cls(
            found.certificate.base[:, 0],
            decided_by,
            found.certificate.later(),
            found.work,
            found.model.prices(found.solution)[:, 0] if priced else np.nan,
        )

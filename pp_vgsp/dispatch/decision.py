"""One slot's decision."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.certificate import Certificate, Cover
from pp_vgsp.formulation.lookahead import Lookahead
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.search.generation import Solved


@dataclass(frozen=True, eq=False)
class Decision:
    output: Floats  # units, then stores
    decided_by: str
    certificate: Certificate | None = None  # for the slots after this one
    look: Lookahead | None = None  # in which it is feasible; it has the certificate's pairs
    work: WorkingSet | None = None
    price: Floats | float = np.nan  # per node
    unserved: Floats | float = 0.0  # per node
    cover: Cover | None = None  # in this slot

    @classmethod
    def of(cls, solved: Solved, decided_by: str) -> "Decision":
        priced = decided_by == "optimum"
        return cls(
            solved.certificate.base[:, 0],
            decided_by,
            solved.certificate.later(),
            solved.look,
            solved.work.without_shares(),
            solved.model.prices(solved.solution)[:, 0] if priced else np.nan,
            cover=first_cover(solved.certificate),
        )


def first_cover(certificate: Certificate) -> Cover | None:
    return certificate.cover and certificate.cover.part(slice(1))

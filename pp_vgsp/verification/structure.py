"""Whether a certificate describes a policy for this system at all."""

from typing import NamedTuple

import numpy as np

from pp_vgsp.certificate import Certificate
from pp_vgsp.system import System
from pp_vgsp.theory.band import UNBOUNDED
from pp_vgsp.theory.pairs import NO_STORE


class Counts(NamedTuple):
    units: int
    stores: int
    sources: int

    @classmethod
    def of(cls, system: System) -> "Counts":
        return cls(len(system.units), len(system.stores), len(system.sources))


def is_well_formed(certificate: Certificate, counts: Counts, slots: int) -> bool:
    """Every array has its shape and finite values, and every index names something."""
    policy, pairs = certificate, certificate.pairs
    units, stores, sources = counts
    groups, count, shares, entries = (
        np.shape(each)[0] if np.ndim(each) else -1
        for each in (policy.anchor, pairs.group, policy.share, policy.varying)
    )
    cut, cap, cover = policy.curtailment, policy.cap, policy.cover
    takers = np.shape(cover.taker)[0] if cover and np.ndim(cover.taker) else 0
    totals = np.shape(cap.total)[0] if cap and np.ndim(cap.total) else 0
    numbers = (
        *(((cap.level, (sources, slots)), (cap.total, (totals, slots))) if cap else ()),
        *(((cut.share, (groups, slots)), (cut.anchor, (sources, slots))) if cut else ()),
        *([(cover.ready, (2 * (units + stores), slots))] if cover else ()),
        *([(cover.amounts, (takers, slots))] if cover else ()),
        (policy.base, (units + stores, slots)),
        (policy.anchor, (groups, slots)),
        (policy.share, (shares,)),
        (policy.varying, (entries, slots)),
        (pairs.rise, (count, slots)),
        *((each, (count, slots)) for each in (pairs.fall, pairs.more_energy, pairs.more_room)),
        *((each, (count,)) for each in (policy.level, pairs.energy, pairs.power, pairs.round_trip)),
    )
    indices = (
        *([(cap.group, sources, UNBOUNDED, totals)] if cap else ()),
        *([(cover.loss, takers, 0, 2 * (units + stores))] if cover else ()),
        *([(cover.taker, takers, 0, units + stores)] if cover else ()),
        (policy.source_group, sources, 0, groups),
        (pairs.group, count, 0, groups),
        (pairs.store, count, NO_STORE, stores),
        (policy.share_unit, shares, 0, units),
        (policy.share_pair, shares, 0, count),
        (policy.varying_resource, entries, 0, units + stores),
        (policy.varying_group, entries, 0, groups),
    )
    return (
        all(np.shape(each) == shape and np.isfinite(each).all() for each, shape in numbers)
        and all(
            np.shape(each) == (length,)
            and each.dtype.kind == "i"
            and ((each >= least) & (each < end)).all()
            for each, length, least, end in indices
        )
        and all(
            np.shape(each) == (count,)
            for each in (pairs.output, pairs.speed, pairs.least_level, pairs.most_level)
        )
        and (cap is None or (np.shape(cap.limited) == (sources,) and cap.limited.dtype == bool))
        and not (cover and ((cover.ready < 0).any() or (cover.amounts < 0).any()))
        and not (cut and (cut.share < 0).any())
        and not ((pairs.more_energy < 0) | (pairs.more_room < 0)).any()
        and not np.isinf(pairs.output).any()
        # Only a share that needs no store may run against the demand.
        and bool(((policy.share >= 0) | (pairs.store[policy.share_pair] == NO_STORE)).all())
    )

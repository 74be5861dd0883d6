"""The groups and unit pairs that a search starts from."""

import numpy as np

from pp_vgsp.arrays import Ints
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.limits import MAX_PAIRED, refuse_above
from pp_vgsp.system import System
from pp_vgsp.theory.band import Band
from pp_vgsp.theory.catalogue import SPEEDS, make_pairs
from pp_vgsp.theory.pairs import NO_STORE, Pairs

MOST_SOURCES_APART = 16  # up to here, ungrouped sources are also tried one to a group


def groupings(system: System) -> list[Ints]:
    """The user's groups, with the other sources by island; then with those each on its own."""
    sources = system.sources
    free = sources.group < 0
    options = [system.network.island[sources.node]]
    affordable = len(sources) * len(system.stores) * system.slots <= MAX_PAIRED
    if affordable and free.sum() <= MOST_SOURCES_APART:
        options.append(np.arange(len(sources)))
    found = [
        np.unique(np.where(free, -1 - option, sources.group), return_inverse=True)[1]
        for option in options
    ]
    return found[:1] if found[-1].max(initial=0) == found[0].max(initial=0) else found


def first_pairs(
    system: System, band: Band, source_group: Ints, paired: bool, starts: tuple[bool, ...]
) -> Pairs:
    """Per group: the pair without a store, and each speed and start with each store near it."""
    island = system.network.island
    groups = int(source_group.max(initial=-1)) + 1
    refuse_above(
        paired * groups * len(system.stores) * system.slots,
        MAX_PAIRED,
        "Groups x stores x slots",
        "Put more sources in each group, in the column group of net.vgsp_uncertainty.",
    )
    entries: list[tuple[int, int, float, bool]] = []
    for group in range(groups):
        members = source_group == group
        entries.append((group, NO_STORE, 1.0, False))
        if paired and band.select(members).has_width:
            near = island[system.stores.node] == island[system.sources.node[members][0]]
            entries += [
                (group, store, speed, tied)
                for store in np.flatnonzero(near).tolist()
                for tied in starts
                for speed in ([*SPEEDS, 1.0] if tied else SPEEDS)
            ]
    group_of, store_of, speed_of, tied_of = np.array(entries, dtype=float).reshape(-1, 4).T
    return make_pairs(
        band,
        source_group,
        system.stores.round_trip,
        group_of.astype(np.int64),
        store_of.astype(np.int64),
        speed_of,
        tied_of > 0,
    )


def day_ahead(system: System, source_group: Ints, paired: bool) -> Outlook:
    """The whole horizon, before anything has been seen."""
    starts = (False, True) if np.isfinite(system.units.initial).any() else (False,)
    band = system.sources.band
    return Outlook(
        system=system,
        first=0,
        observed=False,
        band=band,
        previous=system.units.initial,
        soc=system.stores.initial_soc,
        source_group=source_group,
        pairs=first_pairs(system, band, source_group, paired, starts),
        discharging=np.zeros((len(system.stores), system.slots), dtype=bool),
    )

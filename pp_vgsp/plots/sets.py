"""The sets over any slots, as the tables hold them after all their updates."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.plots.groups import bounded
from pp_vgsp.plots.study import Study
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.horizon import read_horizon
from pp_vgsp.tables.per_slot import NO_ROW, rows_by_slot
from pp_vgsp.tables.schema import BAND, GROUP, GROUP_BAND, PROFILE, UNCERTAINTY
from pp_vgsp.tables.uncertainty import BOUNDS, RATE
from pp_vgsp.theory.band import Band, Joint


def is_one_set(study: Study) -> bool:
    """Whether the system's band is the set of every slot."""
    return not (study.has_window or study.system.past)


def known_slots(study: Study) -> range:
    """With a window, the horizon may reach far beyond the sets."""
    if not study.has_window:
        return range(study.horizon.slots)
    last = int(Table.of(study.net, BAND).integers("slot").max(initial=0))
    return range(min(max(last + 1, study.system.end), study.horizon.slots))


def set_in(study: Study, slots: range) -> Band:
    """As net demand, with NaN where there are no bounds. The rates are the present ones."""
    net, sources = study.net, study.system.sources
    if is_one_set(study):
        return sources.band.after(slots.start, slots.stop)
    table, minutes = Table.of_elements(net, UNCERTAINTY), study.horizon.slot_minutes
    at = table.positions(sources.index)
    keys, scale = table.cells("key")[at].tolist(), sources.scale[:, None]
    low, high, forecast = held(net, Table.of(net, BAND), "key", keys, BOUNDS, slots)
    if np.isnan(forecast).any():
        profiles = Table.of(net, PROFILE)
        powers = Table(PROFILE, profiles.frame[profiles.cells("column") == "p_mw"])
        for instead in (held(net, powers, "key", keys, ["value"], slots)[0], (low + high) / 2):
            forecast = np.where(np.isnan(forecast), instead, forecast)
    low, high = np.sort([scale * low, scale * high], axis=0)
    step = np.abs(sources.scale) * table.numbers(RATE, np.nan)[at] * minutes
    band = Band(low, high, np.where(np.isnan(step), np.inf, step), scale * forecast)
    if (joint := sources.band.joint) is None:
        return band
    names, groups, sums = (
        [each.name for each in bounded(study)],
        Table.of(net, GROUP),
        joint.sums(band),
    )
    least, most = held(net, Table.of(net, GROUP_BAND), "group", names, BOUNDS[:2], slots)
    rate = groups.numbers(RATE, np.inf)[pd.Index(groups.texts("group")).get_indexer(names)]
    total = Band(np.fmax(sums.low, -most), np.fmin(sums.high, -least), rate * minutes, sums.nominal)
    return Band(band.low, band.high, band.step, band.nominal, Joint(joint.group, total))


def held(
    net: pandapowerNet,
    table: Table,
    by: str,
    owners: Sequence[str],
    columns: Sequence[str],
    slots: range,
) -> list[Floats]:
    """Each of `columns` as `owners` x `slots`, with NaN where the table has no row."""
    series = pd.Index(owners, dtype=object).get_indexer(pd.Index(table.texts(by), dtype=object))
    table, series = Table(table.name, table.frame[series >= 0]), series[series >= 0]
    part = read_horizon(net).part(slots.start, slots.stop)
    rows = np.full((len(owners), len(slots)), NO_ROW)
    found = rows_by_slot(table, series, part, lambda at: f"the {by} {owners[at]!r}")
    rows[: len(found)] = found
    return [np.append(table.numbers(column, np.nan), np.nan)[rows] for column in columns]

"""Output limits, ramps, curtailment and stored energy."""

import numpy as np

from pp_vgsp.arrays import Floats, sum_by
from pp_vgsp.system import System
from pp_vgsp.theory.band import Band
from pp_vgsp.theory.cap import Cap
from pp_vgsp.theory.leaf import drain
from pp_vgsp.verification.envelope import Envelope
from pp_vgsp.verification.violations import Violations


def check_output(found: Violations, system: System, low: Floats, high: Floats) -> None:
    """`low` and `high` are (units + stores) x slots."""
    window = slice(found.first, found.first + low.shape[1])
    limits = system.p_min[:, window], system.p_max[:, window]
    found.between(("min_p", "max_p"), system.labels, (low, high), limits, system.signs)


def check_ramps(found: Violations, system: System, least: Floats, most: Floats) -> None:
    """Changes in output are units x slots. They are NaN where the output before is not given."""
    units, window = system.units, slice(found.first, found.first + least.shape[1])
    limits = -units.ramp_down[:, window], units.ramp_up[:, window]
    found.between(("ramp_down", "ramp_up"), units.labels, (least, most), limits, units.sign)


def check_levels(found: Violations, system: System, lowest: Floats, highest: Floats) -> None:
    """Levels at the end of each slot are stores x slots."""
    stores = system.stores
    floor = stores.min_e_mwh[:, None]
    lowest, highest = (level / system.level_per_mwh[:, None] + floor for level in (lowest, highest))
    found.at_least("min_level", stores.labels, lowest, floor)
    found.at_most("max_level", stores.labels, highest, stores.max_e_mwh[:, None])
    if found.first + lowest.shape[1] == system.slots:
        final = np.full(lowest.shape, -np.inf)
        final[:, -1] = np.fmax(stores.final_soc * stores.max_e_mwh, -np.inf)
        found.at_least("final_level", stores.labels, lowest, final)


def level_tracks(envelope: Envelope, soc: Floats) -> tuple[Floats, Floats]:
    """Bounds on each store's level. Its pairs may be anywhere between empty and full."""
    system, pairs = envelope.system, envelope.pairs
    stores, first = slice(len(system.units), None), system.slots - envelope.band.slots
    theta = system.stores.round_trip[:, None]
    least, most = (envelope.certificate.base[stores] + end[stores] for end in envelope.own_range)
    energy, room = map(envelope.per_store, pairs.asked_of_stores(system.stores.leak))
    held = envelope.per_store(envelope.level)
    free = envelope.per_store(pairs.energy) - held
    energy[:, 0] += (1 - system.stores.leak[:, first]) * held
    room[:, 0] += (1 - system.stores.leak[:, first]) * free
    # What the store's own schedule gives while its pairs charge never passes through its losses.
    unmatched = np.maximum(least - envelope.per_store(pairs.power)[:, None], 0.0)
    fallen = theta * least + (1 - theta) * unmatched - room
    return system.levels(soc, drain(most, theta) + energy, first), system.levels(soc, fallen, first)


def overcurtailment(envelope: Envelope, multiple: float) -> Floats:
    """Curtailers x slots: the most by which one may curtail more than is there, or than nothing."""
    band, policy, (units, source) = envelope.band, envelope.certificate, envelope.system.curtailers
    lowest = policy.base[units] + envelope.range[0][units]
    # A share of its own group moves with its source, unless the total has bounds.
    # All else is taken at its worst.
    group = policy.source_group[source]
    position = np.searchsorted(units, envelope.resource).clip(max=len(units) - 1)
    own = (units[position] == envelope.resource) & (envelope.group == group[position])
    share = sum_by(position[own], envelope.affine[own].clip(min=0.0), len(units))
    share = np.minimum(share * ~envelope.cut[group] + envelope.curtailed_share[group], multiple)
    calmest = (band.nominal + multiple * (band.high - band.nominal))[source]
    return np.minimum(calmest - share * (band.high - band.low)[source], 0.0) - lowest


def check_cap(found: Violations, system: System, cap: Cap | None, band: Band) -> None:
    """It may take nothing from a source that cannot be curtailed, and make none draw power."""
    if cap is not None:
        beyond = cap.level - np.where(system.curtailable[:, None], 0.0, band.low)
        found.at_most("curtailment", system.sources.labels, beyond * cap.limited[:, None], 0.0)


def check_curtailment(found: Violations, envelope: Envelope, multiple: float) -> None:
    system, band = envelope.system, envelope.band
    beyond = envelope.curtailed_share[envelope.certificate.source_group] * (band.high - band.low)
    if system.curtailable.any():
        beyond[system.curtailers[1]] = overcurtailment(envelope, multiple)
    found.at_most("curtailment", system.sources.labels, beyond, 0.0)

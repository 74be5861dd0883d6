"""Each pair must be large enough for the set, and safe where it stands: docs/method.md."""

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.theory import leaf
from pp_vgsp.theory.band import Band, Totals
from pp_vgsp.theory.sizing import Sizes, size_store
from pp_vgsp.verification.envelope import Envelope
from pp_vgsp.verification.violations import Violations

_NESTED_MW = 1e-10


class ProvedSizes:
    """Sizes that suffice for a set suffice for any set inside it, so a day needs them only once."""

    def __init__(self) -> None:
        self._band: Band | None = None
        self._source_group: Ints = np.zeros(0, dtype=np.int64)
        self._known: list[tuple[int, Floats, Floats]] = []  # group, ramps, sizes

    def of(self, envelope: Envelope) -> Sizes:
        """Sizes that suffice for the envelope's pairs."""
        pairs, band = envelope.pairs, envelope.band
        source_group = envelope.certificate.source_group
        if not self._contains(band, source_group):
            self._known = []
        self._band, self._source_group = band, source_group
        known = {
            (group, ramps[:, ramps.shape[1] - band.slots + 1 :].tobytes()): sizes[:, -band.slots :]
            for group, ramps, sizes in self._known
        }
        ramps = np.stack([pairs.rise[:, 1:], pairs.fall[:, 1:]], axis=1)
        sizes = np.full((len(pairs), 3, band.slots), np.inf)
        for at, group in enumerate(pairs.group.tolist()):
            sizes[at] = known.get((group, ramps[at].tobytes()), np.inf)
        # A pair that was sized on a smaller set than the one remembered is judged afresh.
        energy = pairs.energy[:, None] + pairs.growth
        claimed = [energy, energy / pairs.round_trip[:, None], pairs.power[:, None] + 0 * energy]
        open_ = ~(sizes <= np.stack(claimed, axis=1) * (1 + 1e-12)).all(axis=(1, 2))
        for group in np.unique(pairs.group[open_]):
            some = open_ & (pairs.group == group)
            found = size_store(band.select(source_group == group), ramps[some, 0], ramps[some, 1])
            sizes[some] = np.stack([found.supply, found.intake, found.power], axis=1)
        self._known = list(zip(pairs.group.tolist(), ramps, sizes, strict=True))
        return Sizes(*sizes.swapaxes(0, 1))

    def _contains(self, band: Band, source_group: Ints) -> bool:
        old = self._band
        if old is None or old.slots < band.slots:
            return False
        if not np.array_equal(source_group, self._source_group):
            return False
        old, count = old.after(old.slots - band.slots), source_group.max(initial=-1) + 1
        sets: list[tuple[Band | Totals, Band | Totals]] = [(band, old)]
        if old.joint is not None:
            sets.append((band.totals(source_group, count), old.totals(source_group, count)))
        return all(
            (inner.step <= outer.step).all()
            and (inner.low >= outer.low - _NESTED_MW).all()
            and (inner.high <= outer.high + _NESTED_MW).all()
            for inner, outer in sets
        )


def check_pairs(found: Violations, envelope: Envelope, proved: ProvedSizes) -> None:
    """Sizes are shown for the share that is taken of a pair, under the name of its store."""
    system, pairs, totals, level = envelope.system, envelope.pairs, envelope.totals, envelope.level
    if not len(pairs):
        return
    labels = [system.stores.labels[store] for store in pairs.store.tolist()]
    theta = system.stores.round_trip[pairs.store]
    mw = envelope.taken[:, None]
    mwh = mw / system.level_per_mwh[pairs.store, None]
    sizes = proved.of(envelope)
    energy = (sizes.energy(theta[:, None]) - pairs.growth).max(axis=1)

    # A pair that may start anywhere has no output yet, and any level suits it.
    shortfall = totals.high[pairs.group] - np.cumsum(pairs.rise, axis=1)
    headroom = totals.low[pairs.group] + np.cumsum(pairs.fall, axis=1)
    free = np.isnan(pairs.output)
    stored, room, lag = np.where(free, 0.0, leaf.needs(pairs.output, shortfall, headroom, theta))

    for check, unit, needed, held in (
        ("pair_energy", mwh, energy, pairs.energy),
        ("pair_power", mw, np.maximum(sizes.power.max(axis=1), lag), pairs.power),
        ("pair_level", mwh, stored, level),
        ("pair_room", mwh, room, pairs.energy - level),
        (
            "pair_losses",
            mwh,
            np.abs(theta - pairs.round_trip) * (pairs.energy + pairs.growth[:, -1]),
            0 * level,
        ),
    ):
        found.at_most(check, labels, unit * needed[:, None], unit * held[:, None])
    width = pairs.rise + pairs.fall
    width[free, 0] = 0.0
    found.at_least("pair_ramp", labels, mw * width, 0.0)

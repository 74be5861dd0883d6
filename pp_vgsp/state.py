"""Where a day's dispatch stands between two slots."""

from dataclasses import dataclass, fields

import numpy as np

from pp_vgsp.arrays import Floats
from pp_vgsp.certificate import Certificate
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.system import System

_SAME = 3e-9  # above what a file format rounds away, below any change that could matter


@dataclass(frozen=True, eq=False)
class State:
    slot: int  # the next to be dispatched
    paired: bool  # VGSP rather than the affine policy
    previous: Floats  # per unit, in the slot before; NaN where unknown
    soc: Floats
    demand: Floats  # per source, in the slot before; NaN where unknown
    final_value: Floats  # per store and MWh that it ends below its initial level
    certificate: Certificate | None = None
    work: WorkingSet | None = None  # where the next search starts; it has no say in safety

    @property
    def guaranteed(self) -> bool:
        return self.certificate is not None and self.certificate.covered >= 1


def fingerprint(system: System) -> Floats:
    """A few numbers that move with any input.

    A hash would not do: saving a net rounds its numbers, and the certificate must survive that.
    """
    parts = (system.network, system.units, system.stores, system.sources, system.sources.band)
    arrays = [
        getattr(part, field.name) for part in (*parts, system.costs) for field in fields(part)
    ]
    injection = system.units.injection
    arrays += [
        system.fixed.demand,
        injection.data,
        injection.indices,
        np.array([system.slot_hours]),
    ]
    ignored = (system.network.node_bus, system.sources.index)  # names, which may be renumbered
    numeric = [a for a in arrays if isinstance(a, np.ndarray) and not any(a is b for b in ignored)]
    position = np.arange(max(array.size for array in numeric))
    weights = (1 + position * 0.6180339887498949 % 1) * (1 - 2 * (position % 2))
    sums = []
    for array in numeric:
        values = np.nan_to_num(array.ravel().astype(float), nan=-3e12, posinf=1e12, neginf=-1e12)
        sums += [array.size, (np.arcsinh(values) * weights[: array.size]).sum()]
    return np.array(sums)


def same(one: Floats, other: Floats) -> bool:
    """Equal but for the rounding of a file format."""
    return one.shape == other.shape and np.allclose(one, other, 1e-13, _SAME, equal_nan=True)

"""Limits that a programme may raise at a price, for remedies and for sizing storage."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pp_vgsp.arrays import Bools, Floats
from pp_vgsp.system import Limit


class Effect(NamedTuple):
    limit: Limit
    resource: int  # position among the units, then the stores
    amount: Floats | float  # per unit of the option; for power and ramps, per slot


class Option(NamedTuple):
    price: float
    effects: tuple[Effect, ...]
    most: float = np.inf


@dataclass(frozen=True, eq=False)
class Reinforcement:
    options: tuple[Option, ...] = ()
    branch_price: float | None = None  # per MW on any branch; None where none may be raised
    outage_price: float | None = None  # per MW by which the limits after an outage are passed
    switched: tuple[int, ...] = ()  # units whose limits and ramps depend on their state

    def effects(self, *limits: Limit) -> list[tuple[int, Effect]]:
        """With the position of the option that has each."""
        return [
            (at, effect)
            for at, option in enumerate(self.options)
            for effect in option.effects
            if effect.limit in limits
        ]

    def raises(self, resources: int, *limits: Limit) -> Bools:
        """Per resource, as a column."""
        raised = np.zeros((resources, 1), dtype=bool)
        raised[[effect.resource for _, effect in self.effects(*limits)]] = True
        raised[list(self.switched)] = True
        return raised

"""Changes to a net's input, in the columns and units that users know."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.cases import INTACT
from pp_vgsp.errors import InputError
from pp_vgsp.network import Label
from pp_vgsp.system import Limit, System
from pp_vgsp.tables.edits import LISTED, Edits
from pp_vgsp.tables.horizon import read_horizon
from pp_vgsp.tables.profile import AFTER_OUTAGE
from pp_vgsp.warning import silenced

_RATINGS = {"line": "max_i_ka", "switch": "in_ka"}  # a transformer's rating sets its reactance


class Need(NamedTuple):
    """A limit of a system that must give, by `amount` in the units of `Limit`."""

    limit: Limit
    position: int  # of a resource, a branch or, for curtailment, a source
    amount: float = 0.0  # negative for a lower level, and for a branch's flow backwards
    slot: int = 0  # in which it matters most


class Change(NamedTuple):
    cause: str
    direction: str  # "up" where supply runs short, "down" where there is too much
    element_type: str
    element: int
    slot: int
    shortfall_mw: float
    column: str
    old_value: float
    new_value: float

    @property
    def label(self) -> Label:
        return self.element_type, self.element


class Room(NamedTuple):
    """How far a limit can be moved, and the slots in which that has an effect."""

    most: float
    slots: Floats | float = 1.0


class Editor:
    """Translates between the limits of `system` and the tables of `net`, which stay as they are."""

    def __init__(
        self, net: pandapowerNet, system: System, read: Callable[[pandapowerNet], System]
    ) -> None:
        self.system, self._edits, self._read = system, Edits(net), read
        self._part = read_horizon(net).part(system.first, system.end)

    def room(self, limit: Limit, resource: int, sign: float = 1.0) -> Room:
        system, units = self.system, self.system.units
        label, store = system.labels[resource], resource - len(units)
        if limit in (Limit.ENERGY, Limit.LEVEL):
            if store < 0 or limit is Limit.ENERGY:
                return Room(np.inf if store >= 0 else 0.0)
            if system.first:  # the level is history
                return Room(0.0)
            most, least = system.stores.max_e_mwh[store], system.stores.min_e_mwh[store]
            level = system.stores.initial_soc[store] * most
            return Room(most - level if sign > 0 else level - least)
        column = self._column(limit, resource)
        if label[0] == "curtailment" or np.isnan(old := self._edits.value(label, column)):
            return Room(0.0)
        if limit in (Limit.RAMP_UP, Limit.RAMP_DOWN):
            side = int(limit is Limit.RAMP_DOWN)
            ramp = (units.ramp_up, units.ramp_down)[side][resource]
            return Room(np.inf, 1.0 * (ramp <= units.rate[resource, side]))
        slots = self._edits.effective_slots(label, column, self._part)
        if not self._edits.is_dispatched(label):
            return Room(0.0)
        if column == "max_p_mw" or store >= 0 or old < 0 or label[0] == "ext_grid":
            return Room(np.inf, slots)
        if (units.ramp_up[resource, 1:] > units.rate[resource, 0]).any():
            return Room(0.0)  # it starts at its minimum, and would then start more slowly
        # A generator's or a load's minimum cannot go below zero.
        least = np.abs((units.p_min if limit is Limit.MIN_P else units.p_max)[resource])[slots > 0]
        return Room(float(least.min(initial=old)), slots)

    def changes(self, needs: Iterable[Need]) -> list[Change]:
        """Rounded outwards to figures that a person would write."""
        found: dict[tuple[Label, str, int], Change] = {}
        for need in needs:
            change = self._change(need)
            change = change._replace(slot=self.system.first + change.slot)
            name = change.label, change.column, change.slot * (change.column == "in_service")
            moved = abs(change.new_value - change.old_value)
            if name not in found or moved > abs(found[name].new_value - found[name].old_value):
                found[name] = change
        return list(found.values())

    def system_with(self, changes: list[Change]) -> System | None:
        """None where the changed net is refused."""
        try:
            with silenced():
                return self._read(self._edits.applied(changes))
        except InputError:
            return None

    def _column(self, limit: Limit, resource: int) -> str:
        label, along = self.system.labels[resource], self.system.signs[resource] > 0
        upper = (limit in (Limit.MAX_P, Limit.RAMP_UP)) == along
        if limit in (Limit.RAMP_UP, Limit.RAMP_DOWN):
            return "up_mw_per_min" if upper else "down_mw_per_min"
        if label[0] == "dcline" and np.isnan(self._edits.value(label, "min_p_mw")):
            upper = limit is Limit.MAX_P  # one way, whichever that is
        return "max_p_mw" if upper else "min_p_mw"

    def _change(self, need: Need) -> Change:
        system, (limit, at, amount, slot) = self.system, need
        if limit is Limit.CURTAILMENT:
            return Change(
                "curtailment",
                "down",
                *system.sources.labels[at],
                0,
                np.nan,
                "curtailable",
                0.0,
                1.0,
            )
        if limit is Limit.COMMITMENT:
            return Change(
                "commitment", "up", *system.labels[at], slot, np.nan, "in_service", 0.0, 1.0
            )
        if limit is Limit.OUTAGE:
            return Change("outage", "", *system.outages[at], 0, np.nan, LISTED, 1.0, 0.0)
        on_branch = limit is Limit.BRANCH
        label = (
            system.network.labels[at % system.cases.branches] if on_branch else system.labels[at]
        )
        direction = "down" if limit in (Limit.RAMP_DOWN, Limit.MIN_P) or amount < 0 else "up"
        ends, mw = (-np.inf, np.inf), abs(amount)
        if limit is Limit.BRANCH:
            cause, direction, (column, step) = "branch", "", self._branch_step(at, amount, slot)
        elif limit is Limit.ENERGY:
            cause, column, step, mw = "storage energy", "max_e_mwh", amount, mw / system.slot_hours
        elif limit is Limit.LEVEL:
            stores, store = system.stores, at - len(system.units)
            per_mwh = 100 / stores.max_e_mwh[store]
            cause, column, step = "storage energy", "soc_percent", amount * per_mwh
            ends, mw = (stores.min_e_mwh[store] * per_mwh, 100.0), mw / system.slot_hours
        elif limit in (Limit.RAMP_UP, Limit.RAMP_DOWN):
            cause, column, step = "ramp", self._column(limit, at), amount / (60 * system.slot_hours)
        else:
            cause = "capacity" if at < len(system.units) else "storage power"
            column = self._column(limit, at)
            step = amount if column == "max_p_mw" else -amount
            if np.isfinite(most := self.room(limit, at).most):
                ends = (self._edits.value(label, column) - most, np.inf)
        old = self._edits.value(label, column)
        new = float(np.clip(_rounded_outwards(old, step), *ends))
        return Change(cause, direction, *label, slot, mw * (new - old) / step, column, old, new)

    def _branch_step(self, row: int, amount: float, slot: int) -> tuple[str, float]:
        """The column that limits the flow in the direction of `amount`, and its step."""
        network, cases, rows = self.system.network, self.system.cases, np.array([row])
        branch, slots = row % cases.branches, np.arange(self.system.slots)
        label, limits = network.labels[branch], cases.limits(rows, slots)[int(amount > 0)][0]
        limit = limits[slot] if np.isfinite(limits[slot]) else limits[np.abs(limits).argmin()]
        if cases.outage_of(rows)[0] != INTACT:
            return AFTER_OUTAGE, 100 * abs(amount) / cases.ratings(slots)[branch].min()
        radians = amount / network.susceptance[branch]
        column = "max_angle_degree" if radians > 0 else "min_angle_degree"
        at_angle = network.susceptance[branch] * np.radians(self._edits.value(label, column))
        if np.isclose(at_angle + network.shift_flow[branch], limit):
            return column, float(np.degrees(radians))
        column = _RATINGS.get(
            label[0], "sn_mva" if label[0] == "impedance" else "max_loading_percent"
        )
        return column, self._edits.value(label, column) * amount / (limit or amount)


def _rounded_outwards(old: float, step: float) -> float:
    """`old + step`, with three digits of the step, and at most five of the sum."""
    digits = 2 - math.floor(math.log10(max(abs(step), 1e-2 * abs(old))))
    sign = math.copysign(1.0, step)
    return sign * math.ceil(sign * (old + step) * 10.0**digits - 1e-6) / 10.0**digits + 0.0

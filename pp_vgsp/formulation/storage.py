"""Stored energy: (5), (6) and (37).

One track follows the least level that a store may have, and one its least room. Both count what can
be delivered, in MW-slots. A power phi lowers the level by theta phi + (1 - theta) discharge.
"""

from typing import NamedTuple

import numpy as np

from pp_vgsp.arrays import Bools, Floats, Ints
from pp_vgsp.formulation.keys import Family, key
from pp_vgsp.formulation.lookahead import Lookahead
from pp_vgsp.formulation.model import Model, StorageRows
from pp_vgsp.theory.pairs import Pairs


def room_per_mw(look: Lookahead) -> Floats:
    """Stores x slots: the room that one MW of discharge is sure to make.

    Counting it at theta keeps any plan from relying on charging and discharging at once.
    """
    exact = np.reshape(look.discharging, (-1, 1)) & ~look.unseen
    return np.where(exact, 1.0, look.system.stores.round_trip[:, None])


class StoreMargins(NamedTuple):
    """What held shares ask of each store in each slot."""

    below: Floats | float = 0.0  # power, from its base
    above: Floats | float = 0.0
    energy: Floats | float = 0.0  # handed over to its pairs
    room: Floats | float = 0.0


def constraint_storage(model: Model, room_per_mw: Floats, held: StoreMargins | None = None) -> None:
    below, above, more_energy, more_room = held or StoreMargins()
    system, programme, steps = model.system, model.programme, model.steps
    theta, keys = system.stores.round_trip[:, None], steps.keys(len(system.stores))
    power = model.output[len(system.units) :]
    initial, leak = system.level_at(model.start.soc)[:, None], system.stores.leak[:, steps.slot]
    empty, full = system.level_at(0.0)[:, None], system.level_at(1.0)[:, None]

    def track(family: Family, first: Floats, change: Floats | float) -> tuple[Ints, Ints]:
        amount = programme.variables(family, keys)
        known = (1 - leak) * first * (steps.slot == model.start.slot) + change
        rows = programme.rows(family, keys, known, known)
        programme.add(rows, amount)
        programme.add(rows, steps.before(amount), leak - 1)
        return amount, rows

    discharge = programme.variables(Family.DISCHARGE, keys, where=theta < 1)
    discharged = programme.rows(Family.DISCHARGE, keys, upper=-above, where=theta < 1)
    programme.add(discharged, power)
    programme.add(discharged, discharge, -1.0)

    level, level_step = track(Family.LEVEL, initial, leak * empty - theta * above - more_energy)
    programme.add(level_step, power, theta)
    programme.add(level_step, discharge, 1 - theta)
    gained = leak * (full - empty) + room_per_mw * below - more_room
    room, room_step = track(Family.ROOM, full - initial, gained)
    programme.add(room_step, power, -room_per_mw)

    least = system.level_at(system.stores.final_soc)[:, None]
    final = programme.rows(Family.FINAL, keys, least, where=steps.slot == system.slots - 1)
    programme.add(final, level)
    model.storage = StorageRows(level, room, discharge, level_step, room_step, discharged, final)


def constraint_storage_on_known_paths(model: Model) -> None:
    """The two tracks meet. A store may charge and discharge at once, each up to its limit."""
    theta, programme = model.system.stores.round_trip[:, None], model.programme
    constraint_storage(model, theta)
    stores, discharge = slice(len(model.system.units), None), model.storage.discharge
    programme.add(model.storage.room_step, discharge, theta - 1)
    programme.add(model.limits.upper[stores], discharge)
    programme.add(model.limits.upper[stores], model.output[stores], -1.0 * (theta < 1))
    programme.add(model.limits.lower[stores], discharge, -1.0)


def variable_direction(model: Model, known: Bools | None) -> Ints:
    """1 where a lossy store discharges and 0 where it charges: binary, unless `known`."""
    system, programme, steps = model.system, model.programme, model.steps
    keys, discharge = steps.keys(len(system.stores)), model.storage.discharge
    lossy, power = discharge >= 0, model.output[len(system.units) :]
    low, high = (0.0, 1.0) if known is None else (known, known)
    direction = programme.variables(Family.DIRECTION, keys, low, high, lossy, integer=known is None)
    whole = (system.stores.max_e_mwh / system.slot_hours)[:, None]
    out = np.minimum(system.stores.p_max[:, steps.slot], whole)
    into = np.minimum(
        -system.stores.p_min[:, steps.slot], whole / system.stores.round_trip[:, None]
    )
    giving = programme.rows(Family.DIRECTION, keys, upper=0.0, where=lossy)
    programme.add(giving, discharge)
    programme.add(giving, direction, -out)
    taking = programme.rows(Family.CHARGE, keys, upper=into, where=lossy)
    programme.add(taking, discharge)
    programme.add(taking, power, -1.0)
    programme.add(taking, direction, into)
    return direction


def reserve_needs(pairs: Pairs) -> Floats:
    """What each pair asks of its store: power, energy held, room, and both together."""
    room = pairs.energy - pairs.most_level
    return np.column_stack([pairs.power, pairs.least_level, room, pairs.energy])


def constraint_reserves(
    model: Model, look: Lookahead, needs: Floats | float = 0.0
) -> tuple[Ints, Ints]:
    """Each store sets aside what its pairs need, which is `needs` and what shares add to the rows.

    Returns the columns, stores x the first three of `reserve_needs`, and the rows for all four.
    """
    programme, first = model.programme, len(model.system.units)
    stores = np.arange(len(model.system.stores))[:, None]
    reserved = programme.variables(Family.RESERVE, key(stores, np.arange(3)))
    reserves = programme.rows(Family.RESERVE, key(stores, np.arange(4)), lower=needs)
    programme.add(reserves[:, :3], reserved)
    programme.add(reserves[:, 3:], reserved[:, 1:])
    power, held, room = np.hsplit(reserved, 3)
    programme.add(model.limits.upper[first:], power, 1.0 * look.unseen)
    programme.add(model.limits.lower[first:], power, -1.0 * look.unseen)
    handover = slice(int(look.observed), int(look.observed) + 1)
    kept = 1 - model.system.stores.leak[:, look.slots[handover]]
    programme.add(model.storage.level_step[:, handover], held, kept)
    programme.add(model.storage.room_step[:, handover], room, kept)
    return reserved, reserves

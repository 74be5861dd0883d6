"""Limits that may give way, for a diagnosis and for dispatch without the guarantee."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Ints
from pp_vgsp.formulation.keys import Family, key
from pp_vgsp.formulation.model import Model
from pp_vgsp.network import Label
from pp_vgsp.solvers.programme import ABSENT

CAUSES = ("ramp", "capacity", "storage power", "storage energy", "branch")


@dataclass(frozen=True, eq=False)
class Limit:
    """Rows (elements x slots) of one kind. A slack enters them with `sign`."""

    cause: str
    direction: str  # "up" where more supply is wanted, "down" for less; "" for a branch
    labels: tuple[Label, ...]
    ids: Ints
    rows: Ints
    sign: float


def limits_of(model: Model) -> dict[str, Limit]:
    system, storage, branches = model.outlook.system, model.storage, model.branches
    count = len(system.units)
    units = system.units.labels, np.arange(count)
    stores = system.stores.labels, np.arange(len(system.stores))
    lines = tuple(system.network.labels[line // 2] for line in branches.lines), branches.lines
    curtails = (system.units.curtails >= 0)[:, None]  # no slack makes the wind blow harder
    upper, lower = model.output.upper, model.output.lower
    final = np.full(storage.low.shape, ABSENT)
    final[:, -1] = storage.final
    return {
        "ramp up": Limit("ramp", "up", *units, model.ramp.upper, -1.0),
        "ramp down": Limit("ramp", "down", *units, model.ramp.lower, 1.0),
        "max": Limit("capacity", "up", *units, np.where(curtails, ABSENT, upper[:count]), -1.0),
        "min": Limit("capacity", "down", *units, np.where(curtails, ABSENT, lower[:count]), 1.0),
        "discharge": Limit("storage power", "up", *stores, upper[count:], -1.0),
        "charge": Limit("storage power", "down", *stores, lower[count:], 1.0),
        "empty": Limit("storage energy", "up", *stores, storage.low, -1.0),
        "full": Limit("storage energy", "down", *stores, storage.high, 1.0),
        "final": Limit("storage energy", "up", *stores, final, 1.0),
        "flow": Limit("branch", "", *lines, branches.flow, -1.0),
    }


def variable_slack(model: Model, limit: Limit, number: int) -> Ints:
    """Columns that loosen `limit`. `number` tells the slacks of one programme apart."""
    keys = model.outlook.keys(key(limit.ids, number))
    slack = model.programme.variables(Family.SLACK, keys, where=limit.rows >= 0)
    model.programme.add(limit.rows, slack, limit.sign)
    return slack

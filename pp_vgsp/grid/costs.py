"""Costs by the conventions of `rundcopp`.

It prices a load, store or DC line as a generator of minus its `p_mw`, and negates every
coefficient. So cp1 keeps its meaning, but cp0 and cp2 change sign, and the points of a
piecewise-linear cost lie at minus `p_mw`.
"""

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Bools, Floats
from pp_vgsp.grid.piecewise import read_curve
from pp_vgsp.network import Label
from pp_vgsp.system import Costs, Stores, Units
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.profile import PRICE, Profiles

NEGATED_TYPES = ("load", "storage", "dcline")


def read_costs(
    net: pandapowerNet,
    units: Units,
    stores: Stores,
    store_on: Bools,
    profiles: Profiles,
    curtailment_cost: Floats,
    wear_cost: Floats,
) -> Costs:
    labels = units.labels + stores.labels
    position = {label: at for at, label in enumerate(labels)}
    on = np.vstack([units.on, store_on])
    sign = np.concatenate([units.sign, -np.ones(len(stores))])
    negation = np.array([-1.0 if name in NEGATED_TYPES else 1.0 for name, _ in labels])
    constant, linear, quadratic = np.zeros((3, len(labels)))
    prices = {
        position[name, element]: values
        for (name, column), profile in profiles.items()
        if column == PRICE
        for element, values in zip(profile.elements.tolist(), profile.values, strict=True)
        if (name, element) in position
    }

    poly, pwl = Table.of(net, "poly_cost"), Table.of(net, "pwl_cost")
    priced: set[int] = set()
    owner, used = _owners(poly, np.ones(len(poly), dtype=bool), position, priced)
    constant[owner] = negation[owner] * poly.finite("cp0_eur", 0.0, used)[used]
    linear[owner] = sign[owner] * poly.finite(PRICE, np.nan, used)[used]
    quadratic[owner] = negation[owner] * poly.finite("cp2_eur_per_mw2", 0.0, used)[used]
    for row in np.flatnonzero(used)[quadratic[owner] < 0]:
        raise poly.error(
            row,
            "cp2_eur_per_mw2",
            "the cost is not convex. Enter 0 or more for a generator, and 0 or less for a load, "
            "storage or dcline, whose cp2 pandapower negates.",
        )

    active_power = np.array([kind != "q" for kind in pwl.texts("power_type")], dtype=bool)
    owner, used = _owners(pwl, active_power, position, priced)
    offset = pwl.finite("offset_eur", 0.0, used)
    kinks = []
    for at, row in sorted(zip(owner.tolist(), np.flatnonzero(used).tolist(), strict=True)):
        if at in prices:
            problem = f"the element also has a {PRICE} profile. Remove one of the two."
            raise pwl.error(row, "points", problem)
        curve = read_curve(pwl, row, negation[at])
        curve = curve if negation[at] == sign[at] else curve.mirrored()
        constant[at], linear[at] = curve.constant + offset[row], curve.slope
        kinks += [(at, *kink) for kink in curve.kinks]

    if not len(poly) and not len(pwl) and not any(column == PRICE for _, column in profiles):
        linear = np.concatenate([units.injection.sum(axis=0), np.ones(len(stores))])
    linear[np.flatnonzero(units.curtails >= 0)] = -curtailment_cost
    per_slot = linear[:, None] * on
    for at, values in prices.items():
        per_slot[at] = sign[at] * values * on[at]
    per_slot[len(units) :] -= wear_cost[:, None] * store_on
    kinks += [(len(units) + at, 0.0, 2 * cost) for at, cost in enumerate(wear_cost) if cost]
    kink_owner, kink_at, kink_slope = np.array(kinks, dtype=float).reshape(-1, 3).T
    kink_owner = kink_owner.astype(np.int64)
    return Costs(
        constant=constant[:, None] * on + 0.0,
        linear=per_slot + 0.0,
        quadratic=quadratic[:, None] * on + 0.0,
        kink_owner=kink_owner,
        kink_at=kink_at,
        kink_slope=kink_slope[:, None] * on[kink_owner],
    )


def _owners(
    table: Table, wanted: Bools, position: dict[Label, int], priced: set[int]
) -> tuple[np.ndarray, Bools]:
    """The rows that price something dispatched, and its position. Adds those to `priced`."""
    labels = zip(table.texts("et"), table.integers("element").tolist(), strict=True)
    owner = np.array([position.get(label, -1) for label in labels], dtype=np.int64)
    used = wanted & (owner >= 0)
    for row in np.flatnonzero(used):
        if owner[row] in priced:
            problem = "the element has another row in net.poly_cost or net.pwl_cost. Drop one."
            raise table.error(row, "element", problem)
        priced.add(owner[row])
    return owner[used], used

"""A dispatch with every outage written out, and a check of a dispatch after each outage.

It reads the nets of `nets.py`, which have hourly slots, and nothing else.
"""

import numpy as np
import pandapower as pp
from scipy.optimize import linprog

import pp_vgsp as vg
from tests.core.nets import MW_PER_KA, add_gen, add_line, empty_net
from tests.core.tree_model import _profile


def meshed_net(seed, slots=3):
    """A ring with two chords, no storage and no uncertainty."""
    rng, buses = np.random.default_rng(seed), 5
    net = empty_net(buses, slots)
    for ends in [*((bus, (bus + 1) % buses) for bus in range(buses)), (0, 2), (1, 3)]:
        add_line(net, *ends, rng.uniform(45, 80), rng.uniform(5, 20))
    net.line["max_loading_percent_nminus1"] = np.where(rng.random(7) < 0.7, 115.0, np.nan)
    for bus in range(buses):
        add_gen(net, bus, rng.uniform(90, 160), rng.uniform(10, 60), rng.uniform(90, 200))
        vg.set_profile(
            net, "load", pp.create_load(net, bus, 0.0), "p_mw", rng.uniform(20, 70, slots)
        )
    return net


def shift_factors(net, lines):
    """Of these lines, with all others out of service."""
    incidence = np.zeros((len(lines), len(net.bus)))
    for row, line in enumerate(net.line.loc[lines].itertuples()):
        incidence[row, [line.from_bus, line.to_bus]] = 1, -1
    weighted = incidence / net.line.x_ohm_per_km[lines].to_numpy()[:, None]
    return weighted @ np.linalg.pinv(incidence.T @ weighted)


def limits(net, lines, slot, after):
    def percent(line, column, default):
        own = net.line[column][line] if column in net.line else np.nan
        return _profile(net, "line", line, column, slot, default if np.isnan(own) else own)

    usual = [percent(line, "max_loading_percent", np.nan) for line in lines]
    if after:
        usual = [
            percent(at, "max_loading_percent_nminus1", each)
            for at, each in zip(lines, usual, strict=True)
        ]
    return net.line.max_i_ka[lines].to_numpy() * MW_PER_KA * usual / 100


def secure_cost(net, lines=(), gens=(), minutes=10):
    """None where no dispatch is secure."""
    count, slots = len(net.gen), int(net.vgsp_horizon.slots[0])
    column = np.arange(slots * (1 + len(gens)) * count).reshape(slots, -1, count)
    unit = np.eye(column.size)
    at_buses, rates = np.eye(len(net.bus))[:, net.gen.bus], net.vgsp_ramp.up_mw_per_min.to_numpy()
    rows, bounds, sums, totals = [], [], [], []

    def within(matrix, low, high):
        rows.extend([*matrix, *-matrix])
        bounds.extend([*high, *-low])

    for slot in range(slots):
        load = np.array([_profile(net, "load", at, "p_mw", slot, 0) for at in net.load.index])
        on = [at for at in net.line.index if _profile(net, "line", at, "in_service", slot, 1)]
        states = [(on, 0, False), *(([at for at in on if at != out], 0, True) for out in lines)]
        for kept, case, after in states + [(on, 1 + case, True) for case in range(len(gens))]:
            factors, limit = shift_factors(net, kept), limits(net, kept, slot, after)
            output = unit[column[slot, case]]
            within(factors @ at_buses @ output, factors @ load - limit, factors @ load + limit)
            sums.append(output.sum(axis=0))
            totals.append(load.sum())
        for case, gen in enumerate(gens, 1):
            others = np.arange(count) != gen
            moved = unit[column[slot, case]] - unit[column[slot, 0]]
            within(moved[others], 0 * rates[others], minutes * rates[others])
            sums.append(unit[column[slot, case, gen]])
            totals.append(0.0)
        if slot:
            within(unit[column[slot, 0]] - unit[column[slot - 1, 0]], -60 * rates, 60 * rates)
    cost = np.zeros(column.shape)
    cost[:, 0] = net.poly_cost.cp1_eur_per_mw
    ends = np.tile(net.gen[["min_p_mw", "max_p_mw"]].to_numpy(), (column.size // count, 1))
    found = linprog(cost.ravel(), np.array(rows), bounds, np.array(sums), totals, ends)
    return found.fun if found.status == 0 else None


def worst_excess(net, lines, lost=(), minutes=10):
    """In MW, over every dispatched slot and listed outage, with the recorded pick-ups."""
    worst = -np.inf
    for slot, rows in net.res_vgsp_dispatch.groupby("slot"):
        p_mw = rows.set_index(["element_type", "element"]).p_mw
        on = [
            at
            for at in net.line.index
            if _profile(net, "line", at, "in_service", slot, net.line.in_service[at])
        ]
        states = [([at for at in on if at != out], p_mw) for out in lines]
        for label in lost:
            mine = net.res_vgsp_pick_up.query(
                "slot == @slot and outage_type == @label[0] and outage == @label[1]"
            )
            after = p_mw.add(mine.set_index(["element_type", "element"]).p_mw, fill_value=0.0)
            after[label] = 0.0
            for (name, index), moved in (after - p_mw).drop(label).items():
                element = net[name].loc[index]
                if moved:
                    worst = max(
                        worst,
                        element.min_p_mw - after[name, index],
                        after[name, index] - element.max_p_mw,
                    )
                if name == "gen":
                    worst = max(worst, moved - minutes * net.vgsp_ramp.up_mw_per_min[index])
            states.append((on, after))
        for kept, powers in states:
            injection = np.zeros(len(net.bus))
            for (name, index), value in powers.items():
                injection[net[name].bus[index]] += value if name in ("gen", "sgen") else -value
            flows = shift_factors(net, kept) @ injection
            worst = max(
                worst, abs(injection.sum()), *(np.abs(flows) - limits(net, kept, slot, True))
            )
    return worst

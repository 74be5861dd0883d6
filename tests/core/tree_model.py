"""A scenario-tree model written apart from the package: bus angles, dense arrays, scipy's LP.

It reads the nets of `nets.py`, which have hourly slots, and nothing else.
"""

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from tests.core.nets import MW_PER_KA


def _profile(net, element_type, index, column, slot, default):
    if "vgsp_profile" not in net:
        return default
    rows = net.vgsp_profile
    rows = rows[(rows.element_type == element_type) & (rows.element == index)]
    rows = rows[(rows.column == column) & (rows.slot == slot)]
    return rows.value.iloc[0] if len(rows) else default


def in_set(net, path):
    """`path` is slots x uncertainty indices."""
    for source, values in path.items():
        band = net.vgsp_band[net.vgsp_band.key == net.vgsp_uncertainty.key[source]].sort_values(
            "slot"
        )
        low, high = band.min_p_mw.to_numpy(), band.max_p_mw.to_numpy()
        rate = 60 * net.vgsp_uncertainty.max_change_mw_per_min[source]
        outside = np.maximum(low - values, values - high).max()
        if max(outside, np.abs(np.diff(values)).max() - rate) > 1e-7:
            return False
    for group in net.get("vgsp_group", pd.DataFrame()).itertuples():
        members = net.vgsp_uncertainty[net.vgsp_uncertainty.group == group.group]
        total = path[members.index] @ np.where(members.element_type == "sgen", 1, -1)
        band = net.vgsp_group_band[net.vgsp_group_band.group == group.group].sort_values("slot")
        outside = np.maximum(band.min_p_mw.to_numpy() - total, total - band.max_p_mw.to_numpy())
        too_fast = np.abs(np.diff(total)).max() - 60 * group.max_change_mw_per_min
        if outside.max() > 1e-7 or too_fast > 1e-7:
            return False
    return True


def can_serve(net, paths):
    """Whether one dispatch per distinct history serves all of `paths`."""
    bounds, rows, nodes = [], [], {}

    def variable(low, high):
        bounds.append((low, high))
        return len(bounds) - 1

    def node(path, slot, before):
        supply = {bus: [] for bus in net.bus.index}
        demand = dict.fromkeys(net.bus.index, 0.0)
        here = {}
        for index, gen in net.gen.iterrows():
            on = _profile(net, "gen", index, "in_service", slot, 1.0)
            output = here["gen", index] = variable(on * gen.min_p_mw, on * gen.max_p_mw)
            supply[gen.bus].append((output, 1.0))
            for ramp in net.vgsp_ramp[net.vgsp_ramp.element == index].itertuples():
                up, down = 60 * ramp.up_mw_per_min, 60 * ramp.down_mw_per_min
                if on > _profile(net, "gen", index, "in_service", slot - 1, on):
                    up = max(up, gen.min_p_mw)
                if before:
                    rows.append(([(output, 1.0), (before["gen", index], -1.0)], -down, up))
                elif np.isfinite(ramp.initial_p_mw):
                    rows.append(([(output, 1.0)], ramp.initial_p_mw - down, ramp.initial_p_mw + up))
        for terms in net.vgsp_storage.itertuples():
            store = net.storage.loc[terms.element]
            into, out = variable(0, store.max_p_mw), variable(0, -store.min_p_mw)
            least = store.min_e_mwh
            if slot == len(path) - 1:
                least = np.fmax(least, terms.final_soc_percent / 100 * store.max_e_mwh)
            level = here["level", terms.element] = variable(least, store.max_e_mwh)
            step = [
                (level, 1),
                (into, -terms.charge_efficiency),
                (out, 1 / terms.discharge_efficiency),
            ]
            kept = 1 - terms.standing_loss_percent_per_hour / 100
            start = 0.0 if before else kept * store.soc_percent / 100 * store.max_e_mwh
            rows.append(
                (step + ([(before["level", terms.element], -kept)] if before else []), start, start)
            )
            supply[store.bus] += [(out, 1.0), (into, -1.0)]
        uncertain = set()
        for source in net.vgsp_uncertainty.itertuples():
            bus, p_mw = net[source.element_type].bus[source.element], path[source.Index].iloc[slot]
            demand[bus] += p_mw if source.element_type == "load" else -p_mw
            uncertain.add((source.element_type, source.element))
            if source.curtailable:
                supply[bus].append((variable(0, max(p_mw, 0)), -1.0))
        for index, load in net.load.iterrows():
            if ("load", index) not in uncertain:
                demand[load.bus] += _profile(net, "load", index, "p_mw", slot, load.p_mw)
        angle = {bus: variable(None, None) for bus in net.bus.index}
        for line in net.line.itertuples():
            flow = variable(-line.max_i_ka * MW_PER_KA, line.max_i_ka * MW_PER_KA)
            ohm = [(flow, line.x_ohm_per_km), (angle[line.from_bus], -1), (angle[line.to_bus], 1)]
            rows.append((ohm, 0, 0))
            supply[line.from_bus].append((flow, -1.0))
            supply[line.to_bus].append((flow, 1.0))
        rows.extend((supply[bus], demand[bus], demand[bus]) for bus in net.bus.index)
        return here

    for path in paths:
        before = None
        for slot in range(len(path)):
            history = path.iloc[: slot + 1].to_numpy().round(8).tobytes()
            if history not in nodes:
                nodes[history] = node(path, slot, before)
            before = nodes[history]

    matrix = np.zeros((len(rows), len(bounds)))
    for row, (terms, _, _) in enumerate(rows):
        for column, value in terms:
            matrix[row, column] += value
    limits = [high for _, _, high in rows] + [-low for _, low, _ in rows]
    result = linprog(np.zeros(len(bounds)), np.vstack([matrix, -matrix]), limits, bounds=bounds)
    assert result.status in (0, 2), result.message
    return result.status == 0


def witness_paths(net):
    return [
        rows.pivot(index="slot", columns="uncertainty", values="p_mw")
        for _, rows in net.res_vgsp_witness.groupby("path")
    ]

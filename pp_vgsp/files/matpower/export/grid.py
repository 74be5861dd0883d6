"""The rows of `mpc.bus` and `mpc.branch`."""

import numpy as np
import pandas as pd
from pandapower.pypower import idx_brch

from pp_vgsp.arrays import Floats
from pp_vgsp.files.matpower.branches import UNRATED_MVA
from pp_vgsp.files.matpower.columns import ISOLATED, PQ, PV, REF, Branch, Bus
from pp_vgsp.files.matpower.emergency import CASE_RATES, emergency_rates
from pp_vgsp.files.matpower.export.solved import Solved, column, in_case_order, texts
from pp_vgsp.grid.ratings import WINDINGS
from pp_vgsp.tables.profile import AFTER_OUTAGE


def bus_rows(solved: Solved, units: pd.DataFrame) -> pd.DataFrame:
    rows = pd.DataFrame(solved.nodes[:, : len(Bus)], columns=list(Bus.__members__))
    running = units[units.GEN_STATUS > 0]
    # The power flow counts controllable sgens, loads and stores as demand.
    moved = running[~running.holds].groupby("node")[["PG", "QG"]].sum()
    moved = moved.reindex(rows.index, fill_value=0.0)
    setpoints = running[running.holds].groupby("node").VG.first().reindex(rows.index)
    buses = solved.net.bus.reindex(solved.number - 1)
    by_voltage = np.where(setpoints.notna(), PV, PQ)
    rows = rows.assign(
        BUS_I=solved.number,
        BUS_TYPE=rows.BUS_TYPE.where(rows.BUS_TYPE.isin((REF, ISOLATED)), by_voltage),
        PD=(rows.PD + moved.PG).round(10),
        QD=(rows.QD + moved.QG).round(10),
        BUS_AREA=column(buses, "area", 1.0),
        VM=setpoints.fillna(1.0),
        ZONE=column(buses, "zone", 1.0),
        VMAX=column(buses, "max_vm_pu", 2.0),
        VMIN=column(buses, "min_vm_pu", 0.0),
        label=texts(buses, "name"),
    )
    used = rows.index.isin(solved.node_of_bus) | rows.index.isin(solved.branches[:, :2].ravel())
    order = solved.net.bus.index.get_indexer(solved.number - 1)
    return in_case_order(rows.assign(case_row=np.where(order < 0, np.nan, order))[used])


def branch_rows(solved: Solved) -> pd.DataFrame:
    """Every branch; a three-winding transformer is three, and a switch with impedance one."""
    data = solved.branches
    rows = pd.DataFrame(data[:, : len(Branch)], columns=list(Branch.__members__))
    rows[["F_BUS", "T_BUS"]] = solved.number[data[:, :2].astype(np.int64)]
    rows["BR_B"] += data[:, idx_brch.BR_B_ASYM] / 2
    rows = rows.assign(ANGMIN=-360.0, ANGMAX=360.0, label="", case_row=np.nan, direction=1.0)
    limit, rate_b, rate_c = np.zeros((3, len(rows)))
    for name, (first, last) in solved.branch_ranges.items():
        table, own = solved.net[name], rows.index[first:last]
        if name == "impedance" or (name != "switch" and "max_loading_percent" in table):
            limit[own] = data[own, Branch.RATE_A]
        if name != "switch":
            rows.loc[own, "label"] = texts(table, "name") * (3 if name == "trafo3w" else 1)
            rate_b[own], rate_c[own] = _further_rates(solved, name)
        if name in ("line", "trafo", "impedance"):
            rows.loc[own, "ANGMIN"] = column(table, "min_angle_degree", -360.0).clip(min=-360)
            rows.loc[own, "ANGMAX"] = column(table, "max_angle_degree", 360.0).clip(max=360)
            rows.loc[own, "case_row"] = column(table, "case_row", np.nan)
            rows.loc[own, "direction"] = column(table, "case_direction", 1.0)
    rows = rows.assign(
        RATE_A=np.where(limit < UNRATED_MVA, limit, 0.0), RATE_B=rate_b, RATE_C=rate_c
    )
    rows = _as_in_the_case(rows)
    rows.loc[(rows.TAP == 1) & (rows.SHIFT == 0), "TAP"] = 0.0
    return in_case_order(rows)


def _further_rates(solved: Solved, name: str) -> tuple[Floats, Floats]:
    table = solved.net[name]
    if name == "line":
        kv = solved.net.bus.vn_kv.loc[table.from_bus].to_numpy()
        rating = np.sqrt(3) * kv * column(table, "max_i_ka", np.nan)
    elif name == "trafo3w":
        rating = np.array([column(table, f"sn_{side}_mva", np.nan) for side in WINDINGS])
    else:
        rating = column(table, "sn_mva", np.nan)
    percent = column(table, AFTER_OUTAGE, np.nan)
    other_spelling = column(table, "max_loading_nminus1_percent", np.nan)
    share = np.where(np.isnan(percent), other_spelling, percent) / 100
    limit = rating * share * column(table, "df", 1.0) * column(table, "parallel", 1.0)
    rate_b, rate_c = emergency_rates(limit, *(column(table, n, 0.0) for n in CASE_RATES.values()))
    return rate_b.ravel(), rate_c.ravel()


def _as_in_the_case(rows: pd.DataFrame) -> pd.DataFrame:
    """Turn back the transformers that `from_mpc` turned to start at their high side."""
    turned = rows.assign(
        F_BUS=rows.T_BUS,
        T_BUS=rows.F_BUS,
        BR_R=rows.BR_R * rows.TAP**2,
        BR_X=rows.BR_X * rows.TAP**2,
        BR_B=rows.BR_B / rows.TAP**2,
        TAP=1 / rows.TAP,
        SHIFT=-rows.SHIFT,
        ANGMIN=-rows.ANGMAX,
        ANGMAX=-rows.ANGMIN,
    )
    return pd.concat([rows[rows.direction > 0], turned[rows.direction < 0]]).sort_index()

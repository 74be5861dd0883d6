"""Branches as the lines, transformers and impedances that have exactly their admittances."""

import numpy as np
import pandapower as pp
import pandas as pd

from pp_vgsp.arrays import Floats
from pp_vgsp.files.matpower.case import Case
from pp_vgsp.files.matpower.columns import Branch, Bus
from pp_vgsp.files.matpower.emergency import emergency_columns
from pp_vgsp.files.matpower.origin import origin

UNRATED_MVA = 1e6  # pandapower needs a rating, and always limits an impedance to it


def add_branches(net: pp.pandapowerNet, case: Case) -> None:
    rows = _described(case)
    is_trafo = (rows.TAP != 1) | (rows.SHIFT != 0)
    is_line = ~is_trafo & (rows.from_kv == rows.to_kv)
    for table, add, own in (
        ("line", _add_lines, rows[is_line]),
        ("trafo", _add_trafos, _from_high_side(rows[is_trafo])),
        ("impedance", _add_impedances, rows[~is_trafo & ~is_line]),
    ):
        if len(own):
            add(net, own)
        net[table] = net[table].assign(
            name=own.label.to_numpy(),
            in_service=own.BR_STATUS.to_numpy() > 0,
            min_angle_degree=own.min_angle.to_numpy(),
            max_angle_degree=own.max_angle.to_numpy(),
            **origin("branch", own.index.to_numpy()),
            case_direction=own.direction.to_numpy(),
            **emergency_columns(own),
        )
    _add_charging(net, rows[is_trafo & (rows.BR_B != 0)])


def _described(case: Case) -> pd.DataFrame:
    rows = pd.DataFrame(case.branch, columns=list(Branch.__members__))
    start, end = (case.bus_rows(case.branch[:, side]) for side in (Branch.F_BUS, Branch.T_BUS))
    rated = (rows.RATE_A > 0) & np.isfinite(rows.RATE_A)
    lowest, highest = _angle_limits(rows.ANGMIN.to_numpy(), rows.ANGMAX.to_numpy())
    return rows.assign(
        from_bus=case.bus_index[start],
        to_bus=case.bus_index[end],
        from_kv=case.bus[start, Bus.BASE_KV],
        to_kv=case.bus[end, Bus.BASE_KV],
        rating=rows.RATE_A.where(rated, UNRATED_MVA),
        max_loading=np.where(rated, 100.0, np.nan),
        min_angle=lowest,
        max_angle=highest,
        label=pd.Series(case.texts["branch_name"], dtype=object),
        direction=1,
    )


def _angle_limits(lowest: Floats, highest: Floats) -> tuple[Floats, Floats]:
    """Two zeros mean no limits, but a single zero is a limit."""
    given = (lowest != 0) | (highest != 0)
    return (
        np.where(given & (lowest > -360), lowest, np.nan),
        np.where(given & (highest < 360), highest, np.nan),
    )


def _from_high_side(rows: pd.DataFrame) -> pd.DataFrame:
    turned = rows.assign(
        from_bus=rows.to_bus,
        to_bus=rows.from_bus,
        from_kv=rows.to_kv,
        to_kv=rows.from_kv,
        SHIFT=0.0 - rows.SHIFT,
        min_angle=0.0 - rows.max_angle,
        max_angle=0.0 - rows.min_angle,
        direction=-1,
    )
    upright = rows.from_kv >= rows.to_kv
    return pd.concat([rows[upright], turned[~upright]]).sort_index()


def _add_lines(net: pp.pandapowerNet, rows: pd.DataFrame) -> None:
    base_ohm = rows.from_kv**2 / net.sn_mva
    pp.create_lines_from_parameters(
        net,
        rows.from_bus.to_numpy(),
        rows.to_bus.to_numpy(),
        length_km=1.0,
        r_ohm_per_km=(rows.BR_R * base_ohm).to_numpy(),
        x_ohm_per_km=(rows.BR_X * base_ohm).to_numpy(),
        c_nf_per_km=(rows.BR_B / base_ohm / (2 * np.pi * net.f_hz) * 1e9).to_numpy(),
        max_i_ka=(rows.rating / rows.from_kv / np.sqrt(3)).to_numpy(),
        type="ol",
    )
    net.line["max_loading_percent"] = rows.max_loading.to_numpy()


def _add_trafos(net: pp.pandapowerNet, rows: pd.DataFrame) -> None:
    to_percent = 100 * rows.rating / net.sn_mva
    pp.create_transformers_from_parameters(
        net,
        rows.from_bus.to_numpy(),
        rows.to_bus.to_numpy(),
        sn_mva=rows.rating.to_numpy(),
        vn_hv_kv=rows.from_kv.to_numpy(),
        vn_lv_kv=rows.to_kv.to_numpy(),
        vkr_percent=(rows.BR_R * to_percent).to_numpy(),
        vk_percent=(np.sign(rows.BR_X) * np.hypot(rows.BR_R, rows.BR_X) * to_percent).to_numpy(),
        pfe_kw=0.0,
        i0_percent=0.0,
        shift_degree=rows.SHIFT.to_numpy(),
        tap_side=np.where(rows.direction > 0, "hv", "lv").astype(object),
        tap_neutral=0,
        tap_pos=np.sign(rows.TAP - 1).to_numpy(),
        tap_step_percent=(100 * (rows.TAP - 1).abs()).to_numpy(),
        tap_changer_type="Ratio",
    )
    net.trafo["max_loading_percent"] = rows.max_loading.to_numpy()


def _add_impedances(net: pp.pandapowerNet, rows: pd.DataFrame) -> None:
    own_base = rows.rating / net.sn_mva
    r, x = (rows.BR_R * own_base).to_numpy(), (rows.BR_X * own_base).to_numpy()
    b = (rows.BR_B / own_base / 2).to_numpy()
    pp.create_impedances(
        net,
        rows.from_bus.to_numpy(),
        rows.to_bus.to_numpy(),
        sn_mva=rows.rating.to_numpy(),
        rft_pu=r,
        xft_pu=x,
        rtf_pu=r,
        xtf_pu=x,
        bf_pu=b,
        bt_pu=b,
    )


def _add_charging(net: pp.pandapowerNet, rows: pd.DataFrame) -> None:
    """A transformer's B as a shunt at each end: as magnetising current it would change x."""
    if rows.empty:
        return
    half = -rows.BR_B * net.sn_mva / 2
    shunts = net.shunt.drop(columns=["case_table", "case_row"])
    origins = pd.concat(
        [net.shunt[["case_table", "case_row"]]]
        + [pd.DataFrame(origin("branch", rows.index.to_numpy()))] * 2
    )
    net.shunt = shunts
    pp.create_shunts(
        net,
        np.concatenate([rows.from_bus, rows.to_bus]),
        q_mvar=np.concatenate([half / rows.TAP**2, half]),
        vn_kv=np.concatenate([rows.from_kv, rows.to_kv]),  # the default is aligned by label
        in_service=np.tile(rows.BR_STATUS > 0, 2),
    )
    net.shunt = net.shunt.assign(**{column: origins[column].to_numpy() for column in origins})

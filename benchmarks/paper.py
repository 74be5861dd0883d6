"""The paper's studies: python -m benchmarks.paper PATH [STUDY ...]

PATH is belgium_2022.csv. The studies are example, figure2d, table2 and bus118; all by default.
"""

import argparse
import copy
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd

import pp_vgsp as vg
from benchmarks import cases
from benchmarks.markdown import print_table

Rows = Iterator[dict[str, object]]
# The first window from noon that is like the paper's: about 7,200 MW of load, 730 MW of wind, and
# measurements inside the set.
TABLE_START = "2022-04-02 12:00"
SCALES = (1, 2, 3, 3.5, 4)
REFILL_PER_MWH = 60 / 0.9  # type C's price, through the store's charging losses
POLICIES = {  # method, objective, curtailment
    "VGSP-ED": ("vgsp", "look-ahead", False),
    "VGSP-ED, cost of one slot": ("vgsp", "slot", False),
    "Affine, solved again each slot": ("affine", "look-ahead", False),
    "Affine-ED1": ("affine-guided", "look-ahead", False),
    "Affine-Curtail": ("affine-guided", "look-ahead", True),
    "Affine with curtailment, solved again": ("affine", "look-ahead", True),
}


def one_bus(slots: int, minutes: int, least: float, most: float, ramp: float) -> pp.pandapowerNet:
    """A generator with `ramp` a slot, and a half-full lossless store of ample power."""
    net = pp.create_empty_network()
    bus = pp.create_bus(net, 380)
    vg.create_horizon(net, slots, minutes)
    gen = pp.create_gen(
        net, bus, least, min_p_mw=least, max_p_mw=most, slack=True, controllable=True
    )
    vg.set_ramp(net, "gen", gen, ramp / minutes)
    vg.create_robust_storage(net, bus, max_e_mwh=1.0, max_p_mw=most)
    return net


def least_storage(net: pp.pandapowerNet, digits: int) -> dict[str, str]:
    affine, vgsp = (vg.size_storage(net, method=method) for method in ("affine", "vgsp"))
    sizes = {"Affine": affine.total, "VGSP": vgsp.total, "Any policy, at least": vgsp.lower_bound}
    return {name: "none" if size is None else f"{size:,.{digits}f}" for name, size in sizes.items()}


def example(_: pd.DataFrame) -> Rows:
    """Section II-D: a gap of 1, crossed in one slot, and a ramp of 1 / n."""
    for n, slots in ((2, 20), (4, 10), (4, 20), (4, 40), (4, 80), (8, 80)):
        net = one_bus(slots, 60, 0.0, 10.0, 1 / n)
        vg.create_uncertainty(net, "load", pp.create_load(net, 0, 4.0), 4.0, 5.0, 1 / 60)
        yield {"n": n, "Slots": slots, **least_storage(net, 2), "Paper, VGSP": (n - 1) / 2}


def figure2d(data: pd.DataFrame) -> Rows:
    for slots in (4, 12, 24, 48, 72, 96):
        rows = cases.window(data, TABLE_START, slots)
        net = one_bus(slots, 15, 2000.0, 8000.0, 300.0)
        load = 0.75 * rows["load_forecast_mw"].to_numpy()
        vg.set_profile(net, "load", pp.create_load(net, 0, load[0]), "p_mw", load)
        capacity = 0.8 * rows["wind_capacity_mw"].iloc[0]
        forecast = 0.8 * rows["wind_forecast_mw"].to_numpy()
        low, high = (np.clip(forecast + side * 0.14 * capacity, 0, capacity) for side in (-1, 1))
        wind = pp.create_sgen(net, 0, forecast[0])
        vg.create_uncertainty(net, "sgen", wind, low, high, 0.1 * capacity / 15, forecast)
        yield {"Hours": slots // 4, **least_storage(net, 0)}


def table2(data: pd.DataFrame) -> Rows:
    studies = {scale: cases.ieee30(data, TABLE_START, 12, wind=0.4 * scale) for scale in SCALES}

    def row(name: str, cell: Callable[..., str]) -> dict[str, object]:
        cells = {scale: cell(copy.deepcopy(net), wind) for scale, (net, wind) in studies.items()}
        return {"Wind scale": name, **{str(scale): value for scale, value in cells.items()}}

    for name, method in (("VGSP-RA", "vgsp"), ("Affine-RA", "affine")):
        yield row(name, lambda net, _, method=method: _verdict(net, method))
    for name, policy in POLICIES.items():
        yield row(name, lambda net, wind, policy=policy: _real_time_cost(net, wind, *policy))
    yield row("Perfect foresight", _foresight_cost)


def _verdict(net: pp.pandapowerNet, method: str) -> str:
    found = vg.run_vgsp_ra(net, method, margin=True, explain=False)
    return f"{found.verdict} ({found.margin:.2f})"


def _real_time_cost(
    net: pp.pandapowerNet, wind: pd.DataFrame, method: str, objective: str, curtail: bool
) -> str:
    net.vgsp_uncertainty["curtailable"] = curtail
    net.vgsp_storage["final_value_per_mwh"] = REFILL_PER_MWH
    if vg.run_vgsp_ra(net, method.removesuffix("-guided"), explain=False).verdict != "safe":
        return "not certified"
    vg.run_vgsp_dispatch(net, wind, method, objective=objective)
    if len(vg.audit(net)) or not net.res_vgsp_slot.guaranteed.all():
        raise RuntimeError(f"{method} lost its guarantee inside the set.")
    final = net.res_vgsp_dispatch.soc_percent.dropna().iloc[-1]
    missing_mwh = max(50 - final, 0.0) / 100 * net.storage.max_e_mwh.iloc[0]
    cost = net.res_vgsp_slot.cost.sum() + missing_mwh * REFILL_PER_MWH
    return f"{cost / 1000:.1f} ({final:.0f} %)"


def _foresight_cost(net: pp.pandapowerNet, wind: pd.DataFrame) -> str:
    net.vgsp_storage["final_soc_percent"] = 50.0
    cost = vg.foresight_cost(net, wind)
    return "infeasible" if cost is None else f"{cost / 1000:.1f}"


def bus118(data: pd.DataFrame) -> Rows:
    for name, (net, _), paper in (
        ("30 buses", cases.ieee30(data, TABLE_START, 12), 18),
        ("118 buses", cases.pglib(data, "medium", 12), 84),
    ):
        started = time.perf_counter()
        verdict = vg.run_vgsp_ra(net).verdict
        seconds = time.perf_counter() - started
        yield {
            "Grid, 12 slots": name,
            "Verdict": verdict,
            "Ours, s": f"{seconds:.2f}",
            "Paper, s": paper,
        }


if __name__ == "__main__":
    known = {study.__name__: study for study in (example, figure2d, table2, bus118)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path)
    parser.add_argument("studies", nargs="*", metavar="STUDY", default=list(known))
    arguments = parser.parse_args()
    if unknown := set(arguments.studies) - set(known):
        parser.error(f"unknown study {unknown}; choose from {list(known)}")
    for study in arguments.studies:
        print(f"{study}\n")
        print_table(known[study](cases.read_elia(arguments.path)))

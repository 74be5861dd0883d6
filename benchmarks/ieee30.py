"""The 30-bus cases on Elia's data: python -m benchmarks.ieee30 PATH [--margins]

PATH is belgium_2022.csv.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import pp_vgsp as vg
from benchmarks import cases
from benchmarks.markdown import print_table

RUNS = {
    "12 slots, on Gurobi": (cases.APRIL, 12, {}, "gurobi"),
    "Hard, 32 slots": (cases.APRIL, 32, cases.HARD, "auto"),
    "Whole day, 96 slots": (cases.APRIL, 96, {}, "auto"),
}


def runs(data: pd.DataFrame) -> Iterator[dict[str, object]]:
    for name, (start, slots, changes, solver) in RUNS.items():
        net, measured = cases.ieee30(data, start, slots, **changes)
        affine = vg.run_vgsp_ra(net, "affine", solver, explain=False)
        found = vg.run_vgsp_ra(net, solver=solver)
        vg.run_vgsp_dispatch(net, measured, solver=solver)
        history = net.res_vgsp_slot
        foresight = vg.foresight_cost(net, measured, same_final_levels=True)
        yield {
            "Case": name,
            "Affine": affine.verdict,
            "VGSP": found.verdict,
            "Solver": found.solver,
            "Slots outside the set": int((~history.in_set).sum()),
            "Slots guaranteed": int(history.guaranteed.sum()),
            "Violations": len(vg.audit(net)),
            "Cost / foresight": f"{history.cost.sum() / foresight:.3f}",
        }


def margins(data: pd.DataFrame) -> Iterator[dict[str, object]]:
    studies = [
        (start, slots, {}) for start in (cases.APRIL, cases.OCTOBER) for slots in (12, 48, 96)
    ]
    for start, slots, changes in [*studies, (cases.APRIL, 32, cases.HARD)]:
        net, _ = cases.ieee30(data, start, slots, **changes)
        affine, found = (
            vg.run_vgsp_ra(net, m, margin=True, explain=False) for m in ("affine", "vgsp")
        )
        yield {
            "Start, UTC": start + (", hard" if changes else ""),
            "Slots": slots,
            "Affine": f"{affine.margin:.3f}",
            "VGSP": f"{found.margin:.3f}",
            "Bound": f"{found.margin_bound:.3f}",
            "VGSP / bound": f"{100 * found.margin / found.margin_bound:.0f} %",
        }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path)
    parser.add_argument("--margins", action="store_true")
    arguments = parser.parse_args()
    print_table((margins if arguments.margins else runs)(cases.read_elia(arguments.path)))

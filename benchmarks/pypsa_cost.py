"""The cost of a day without uncertainty and with a lossless store, here and in PyPSA.

    python -m benchmarks.pypsa_cost DATA

DATA is the `rts-gmlc` folder.
"""

import argparse
import logging
import sys
import warnings
from pathlib import Path

import pp_vgsp as vg
from benchmarks.markdown import print_table
from benchmarks.pypsa_model import optimal_cost, to_pypsa
from benchmarks.rts_gmlc_model import DAYS, Data, add_known, net_for

TOLERANCE = 1e-6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--days", type=int, nargs="+", choices=DAYS.day, default=list(DAYS.day))
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    data, agree, rows = Data(arguments.data), True, []
    for day in DAYS[DAYS.day.isin(arguments.days)]:
        net = net_for(data, data.slots_of(day), lossless=True)
        add_known(net, data.wind_forecast.loc[data.slots_of(day)])
        ours, theirs = vg.run_vgsp_ra(net).cost, optimal_cost(to_pypsa(net))
        if ours is None or theirs is None:
            agree &= ours is theirs
            difference = "-"
        else:
            agree &= abs(ours / theirs - 1) <= TOLERANCE
            difference = f"{abs(ours / theirs - 1):.0e}"
        costs = {
            f"{name}, $": "infeasible" if cost is None else f"{cost:,.2f}"
            for name, cost in (("pp_vgsp", ours), ("PyPSA", theirs))
        }
        rows.append({"Day": f"{day.day} July", **costs, "Relative difference": difference})
    print_table(rows)
    sys.exit(None if agree else f"The costs differ by more than {TOLERANCE:g}.")


if __name__ == "__main__":
    main()

"""RTS-GMLC's published commitment for 5 to 18 July 2020, assessed and dispatched day by day.

    python -m benchmarks.rts_gmlc DATA

DATA is the `rts-gmlc` folder. The outcomes in docs/rts-gmlc.md are printed as Markdown.
"""

import argparse
import logging
import time
from dataclasses import dataclass
from pathlib import Path

import pandapower as pp
import pandas as pd

import pp_vgsp as vg
from benchmarks import rts_gmlc_model as model
from benchmarks.markdown import print_table

VARIANTS = ("published", "curtailment", "standby")  # each adds a remedy to the one before
PARTS = ("assess", "dispatch", "remedies")
SLOTS_AN_HOUR = 60 // model.SLOT_MINUTES
BALANCED_MW = 1e-5
Row = dict[str, object]


@dataclass
class Day:
    data: model.Data
    wind: model.WindSet
    variant: str

    @property
    def times(self) -> pd.DatetimeIndex:
        return self.wind.forecast.index

    def net(self) -> tuple[pp.pandapowerNet, pd.DataFrame]:
        """The day's net, and the wind measured in it."""
        net = model.net_for(self.data, self.times, standby=self.variant == "standby")
        curtailable = self.variant != "published"
        sources = model.add_wind(net, self.wind, self.times, curtailable=curtailable)
        return net, self.data.wind.loc[self.times].rename(columns=sources)


def assess(day: Day, net: pp.pandapowerNet) -> Row:
    # Curtailment has no margin worth the name: the set already reaches down to no wind.
    margin = day.variant == "published"
    found = vg.run_vgsp_ra(net, margin=margin, explain=False)
    reached, bound = ("-" if x is None else f"{x:.3f}" for x in (found.margin, found.margin_bound))
    return {
        "Wind in set": "yes" if day.wind.holds(day.data.wind.loc[day.times]) else "no",
        "Verdict": found.verdict,
        "Margin": reached,
        "Bound": bound,
    }


def remedies(day: Day) -> Row:
    """With curtailment a day is safe exactly if its calmest path can be served.

    That path is in the set, and every other can be curtailed to it.
    """
    row: Row = {"Set width, MW": f"{(day.wind.high - day.wind.low).sum(axis=1).mean():,.0f}"}
    for name, standby in (("With curtailment", False), ("And standby", True)):
        net = model.net_for(day.data, day.times, standby=standby)
        model.add_known_wind(net, day.wind.calmest())
        row[name] = vg.run_vgsp_ra(net).verdict
    return row


def dispatch(net: pp.pandapowerNet, measured: pd.DataFrame) -> Row:
    vg.run_vgsp_dispatch(net, observed=measured)
    slots, violations = net.res_vgsp_slot, vg.audit(net)
    declared = violations.slot.isin(slots.slot[slots.imbalance_mw.abs() > BALANCED_MW])
    audits = violations.check[~(declared & (violations.check == "balance"))].tolist()
    energy = slots.imbalance_mw / SLOTS_AN_HOUR
    others = ", ".join(f"{audits.count(check)} {check}" for check in sorted(set(audits)))
    return {
        "Slots guaranteed": int(slots.guaranteed.sum()),
        "Shed, MWh": f"{energy[energy > 0].sum():,.0f}",
        "Spilled, MWh": f"{abs(energy[energy < 0].sum()):,.0f}",
        "Curtailed, MWh": f"{slots.curtailed_mwh.sum():,.0f}",
        "Cost, k$": f"{slots.cost.sum() / 1000:,.0f}",
        "Other violations": others or "none",
    }


def outcome(day: Day, parts: list[str]) -> Row:
    net, measured = day.net()
    row: Row = {"Day": f"{day.times[0].day} July"}
    if "assess" in parts:
        row |= assess(day, net)
    if "dispatch" in parts:
        row |= dispatch(net, measured)
    if "remedies" in parts:
        row |= remedies(day)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    days = model.DAYS.day.tolist()
    parser.add_argument("data", type=Path)
    parser.add_argument("--variant", choices=VARIANTS, default=VARIANTS[0])
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--days", type=int, nargs="+", choices=days, default=days)
    parser.add_argument("--coverage", type=float, default=0.9, help="of each farm's whole day")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    started, data = time.perf_counter(), model.Data(arguments.data)
    dates = model.DAYS[model.DAYS.day.isin(arguments.days)]
    sets = (model.fit_wind(data, model.slots_of(date), arguments.coverage) for date in dates)
    print_table(outcome(Day(data, wind, arguments.variant), arguments.parts) for wind in sets)
    print(f"{time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main()

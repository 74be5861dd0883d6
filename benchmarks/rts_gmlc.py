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

    def net(self, times: pd.DatetimeIndex) -> tuple[pp.pandapowerNet, pd.DataFrame]:
        """The net for some of the day's slots, and the wind measured in them."""
        net = model.net_for(self.data, times, standby=self.variant == "standby")
        sources = model.add_wind(net, self.wind, times, curtailable=self.variant != "published")
        return net, self.data.wind.loc[times].rename(columns=sources)


def assess(day: Day, time_limit: float) -> Row:
    net, _ = day.net(day.times)
    found = vg.run_vgsp_ra(net, margin=True, explain=False, time_limit=time_limit)
    margin, bound = ("-" if x is None else f"{x:.3f}" for x in (found.margin, found.margin_bound))
    return {
        "Wind in set": "yes" if day.wind.holds(day.data.wind.loc[day.times]) else "no",
        "Verdict": found.verdict,
        "Margin": margin,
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


def dispatch(day: Day, window_hours: int) -> Row:
    """Window after window, each with an hour more in its horizon than it dispatches."""
    length, earlier, histories, audits = window_hours * SLOTS_AN_HOUR, None, [], []
    for first in range(0, len(day.times), length):
        net, measured = day.net(day.times[first : first + length + SLOTS_AN_HOUR])
        if earlier is not None:
            model.start_from(net, earlier)
        vg.run_vgsp_dispatch(net, observed=measured.iloc[:length].reset_index(drop=True))
        slots, violations = net.res_vgsp_slot, vg.audit(net)
        declared = violations.slot.isin(slots.slot[slots.imbalance_mw.abs() > BALANCED_MW])
        audits += violations.check[~(declared & (violations.check == "balance"))].tolist()
        histories.append(slots)
        earlier = net
    slots = pd.concat(histories)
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


def print_row(row: Row, *, heading: bool) -> None:
    """A row of a Markdown table, as soon as it is known."""
    for cells in [row, ["---"] * len(row)] * heading + [row.values()]:
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    days = model.DAYS.day.tolist()
    parser.add_argument("data", type=Path)
    parser.add_argument("--variant", choices=VARIANTS, default=VARIANTS[0])
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--days", type=int, nargs="+", choices=days, default=days)
    parser.add_argument("--coverage", type=float, default=0.9, help="of each farm's whole day")
    parser.add_argument("--window-hours", type=int, choices=(1, 2, 3, 4, 6, 12, 24), default=2)
    parser.add_argument("--time-limit", type=float, default=300, help="seconds an assessment")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    started, data = time.perf_counter(), model.Data(arguments.data)
    dates = model.DAYS[model.DAYS.day.isin(arguments.days)]
    for date in dates:
        wind = model.fit_wind(data, model.slots_of(date), arguments.coverage)
        day, row = Day(data, wind, arguments.variant), {"Day": f"{date.day} July"}
        if "assess" in arguments.parts:
            row |= assess(day, arguments.time_limit)
        if "dispatch" in arguments.parts:
            row |= dispatch(day, arguments.window_hours)
        if "remedies" in arguments.parts:
            row |= remedies(day)
        print_row(row, heading=date == dates[0])
    print(f"\n{time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main()

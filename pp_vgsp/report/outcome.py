"""A study's results as plain values, which the report and the command line both show."""

from typing import Any

import numpy as np
import pandas as pd

from pp_vgsp.auditing import audit
from pp_vgsp.plots.study import DIAGNOSIS, SUMMARY, WITNESS, Study
from pp_vgsp.report import outages, reach
from pp_vgsp.report.commitment import commitment
from pp_vgsp.results.outage_rows import worst_in_history, worst_per_branch
from pp_vgsp.results.outages import OUTAGE_LOADING
from pp_vgsp.results.records import VIOLATION
from pp_vgsp.results.roster import present_indices
from pp_vgsp.tables.cells import Table
from pp_vgsp.tables.progress import SLOT


def assessment(study: Study) -> dict[str, Any]:
    summary = Table(SUMMARY, study.assessed(SUMMARY))
    outcome: dict[str, Any] = {
        name: summary.texts(name)[0] for name in ("verdict", "method", "solver")
    }
    for name in ("cost", "cost_bound", "margin", "margin_bound"):
        value = float(summary.numbers(name, np.nan)[0])
        outcome[name] = None if np.isnan(value) else value
    return outcome | {
        "first_slot": study.assessed_slots[0],
        "last_slot": study.assessed_slots[-1],
        "explanation": summary.texts("explanation")[0],
        "commitment": commitment(study),
        "diagnosis": diagnosis(study),
        **_of_outages(study, worst_per_branch(study.assessed(OUTAGE_LOADING))),
        "witness": study.assessed(WITNESS).to_dict("records"),
        "cautions": study.cautions.sentences,
        "assumptions": study.cautions.sentences,  # their other name in the command line's JSON
    }


def cost_title(assessed: dict[str, Any]) -> str:
    """A deterministic commitment's cost keeps nothing in hand, so it is not that of a safe plan."""
    alone = assessed["method"] == "deterministic"
    return "Cost on the forecast alone" if alone else "Cost of the plan"


def diagnosis(study: Study) -> list[dict[str, Any]]:
    return named(study, study.assessed(DIAGNOSIS)).to_dict("records")


def earlier_verdict(study: Study) -> str | None:
    """All that is still worth saying of an assessment of other input."""
    return next(iter(Table.of(study.net, SUMMARY).texts("verdict")), None)


def dispatch(study: Study, ac: bool = False) -> dict[str, Any]:
    """What `ac` finds is kept apart, as it is no breach of the DC guarantee."""
    slots, hours = Table.of(study.net, SLOT), study.system.slot_hours
    until, audited = reach.guaranteed_until(study), named(study, audit(study.net, ac=ac))
    is_ac = audited["check"].astype(str).str.startswith("ac_")
    apart = {"ac_findings": audited[is_ac].to_dict("records")} if ac else {}
    return apart | {
        "slots": study.horizon.slots,
        "window_slots": study.horizon.window_slots,
        "guaranteed_until": until,
        "alerts": reach.alerts(study, until),
        "dispatched_slots": len(slots),
        "guaranteed_slots": int(slots.flags("guaranteed").sum()),
        "deterministic_slots": slots.texts("decided_by").count("forecast"),
        "slots_in_set": int(slots.flags("in_set").sum()),
        "cost": float(slots.numbers("cost").sum()),
        "imbalance_mwh": float(np.abs(slots.numbers("imbalance_mw")).sum() * hours),
        "curtailed_mwh": float(slots.numbers("curtailed_mwh").sum()),
        "ramp_excess_mw": float(slots.numbers("ramp_excess_mw", 0.0).sum()),
        **_of_outages(study, worst_in_history(study.net)),
        "broken_limits": named(study, _broken_limits(study)).to_dict("records"),
        "violations": audited[~is_ac].to_dict("records"),
        "cautions": study.cautions.sentences,
    }


def _of_outages(study: Study, worst: pd.DataFrame) -> dict[str, Any]:
    return {
        "outage_loadings": outages.loadings(study, named(study, worst.head(outages.MOST_LOADED))),
        "outages_not_covered": outages.not_covered(study),
    }


def _broken_limits(study: Study) -> pd.DataFrame:
    """Under the elements' present indices, so that renumbering does not blame another."""
    rows = Table.of(study.net, VIOLATION)
    if not len(rows):
        return rows.frame
    present = present_indices(study.net, rows)
    return rows.frame.assign(element=np.where(present < 0, rows.integers("element"), present))


def named(study: Study, rows: pd.DataFrame) -> pd.DataFrame:
    """`rows` with each element's name, and each slot's time where the horizon has a start."""
    if not len(rows):
        return rows
    labels = list(zip(rows["element_type"], rows["element"], strict=True))
    names = {label: study.names.element(*label) for label in set(labels)}
    rows = rows.reset_index(drop=True).drop(columns="name", errors="ignore")
    rows.insert(rows.columns.get_loc("element") + 1, "name", [names[label] for label in labels])
    if study.times is not None:
        slots = rows["slot"].astype(int)
        times = {slot: reach.iso_time(study, slot) for slot in slots.unique().tolist()}
        rows.insert(rows.columns.get_loc("slot") + 1, "time", slots.map(times))
    return rows


def multiple(margin: float, upward: bool = False) -> str:
    """A margin, rounded so that it claims no more than was proved: a bound goes upward."""
    rounded = np.ceil(margin * 100 - 1e-6) if upward else np.floor(margin * 100 + 1e-9)
    return "unlimited" if np.isinf(margin) else f"{rounded / 100 + 0.0:.2f}"

"""An assessment's findings in plain words."""

from collections import Counter
from collections.abc import Iterable
from itertools import groupby

from pp_vgsp.assessment.findings import Findings, Shortfall

_WANTED = {
    ("ramp", "up"): "more upward ramp per slot",
    ("ramp", "down"): "more downward ramp per slot",
    ("capacity", "up"): "more generating capacity",
    ("capacity", "down"): "lower minimum output",
    ("storage power", "up"): "more storage power for discharging",
    ("storage power", "down"): "more storage power for charging",
    ("storage energy", "up"): "more storage energy",
    ("storage energy", "down"): "more room for storage energy",
    ("branch", ""): "more branch capacity",
}
_MOST_NAMED = 4


def explain(findings: Findings, slot_hours: float) -> str:
    lines = [_headline(findings)]
    if findings.stopped and findings.verdict != "undecided":
        lines.append(f"The verdict stands, but the rest is incomplete: {findings.stopped}.")
    remedies = [list(each) for _, each in groupby(findings.shortfalls, lambda short: short.remedy)]
    if remedies:
        aim = "serve the forecast" if findings.best is None else "certify the day"
        lines.append(f"{'Any one of these' if len(remedies) > 1 else 'This'} would {aim}:")
    for remedy in remedies:
        parts = groupby(remedy, lambda short: (short.cause, short.direction))
        lines.append("- " + ", and ".join(_part(list(each), slot_hours) for _, each in parts) + ".")
    return "\n".join(lines)


def _headline(findings: Findings) -> str:
    if findings.verdict == "safe":
        return "Every path in the uncertainty set can be served."
    if findings.forecast_fails:
        return "The forecast itself cannot be served."
    if findings.verdict == "unsafe":
        count = len(findings.witness)
        if count == 1:
            return "One path in the set cannot be served, even when it is known in advance."
        return f"No dispatch that cannot see the future serves all {count} paths of the witness."
    if findings.stopped:
        return f"Nothing is proved either way: {findings.stopped}."
    return "No certificate was found for the whole set, and no proof that it cannot be served."


def _part(shortfalls: list[Shortfall], slot_hours: float) -> str:
    first = shortfalls[0]
    by_slot: Counter[int] = Counter()
    by_element: Counter[str] = Counter()
    for short in shortfalls:
        by_slot[short.slot] += short.mw  # type: ignore[assignment]
        by_element[f"{short.label[0]} {short.label[1]}"] += short.mw  # type: ignore[assignment]
    amount = f"up to {_number(max(by_slot.values()))} MW"
    if first.cause == "storage energy":
        amount = f"{_number(sum(by_slot.values()) * slot_hours)} MWh ({amount})"
    slots = "slots" if len(by_slot) > 1 else "slot"
    where = _some([name for name, _ in by_element.most_common()])
    return (
        f"{amount} {_WANTED[first.cause, first.direction]} at {where} in {slots} {_runs(by_slot)}"
    )


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _some(names: list[str]) -> str:
    hidden = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {hidden} more" if hidden > 0 else "")


def _runs(slots: Iterable[int]) -> str:
    runs = [list(run) for _, run in groupby(enumerate(sorted(slots)), lambda at: at[1] - at[0])]
    return _some([f"{run[0][1]}-{run[-1][1]}" if len(run) > 1 else str(run[0][1]) for run in runs])

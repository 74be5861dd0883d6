"""An assessment's findings in plain words."""

from collections.abc import Iterable
from itertools import groupby

from pp_vgsp.assessment.findings import Bottleneck, Findings
from pp_vgsp.grid.changes import Change
from pp_vgsp.grid.names import Names
from pp_vgsp.system import Limit
from pp_vgsp.tables.cells import listed
from pp_vgsp.tables.edits import LISTED

_LIMITS = {
    Limit.RAMP_UP: "the upward ramp",
    Limit.RAMP_DOWN: "the downward ramp",
    Limit.MAX_P: "the highest output",
    Limit.MIN_P: "the lowest output",
    Limit.ENERGY: "the room",
    Limit.LEVEL: "the stored energy",
    Limit.BRANCH: "the limit",
}
_UNITS = {
    "_mwh": " MWh",
    "_mw": " MW",
    "_per_min": " MW/min",
    "_percent": " %",
    "_nminus1": " %",
    "_ka": " kA",
}
_MOST_NAMED = 3


def explain(findings: Findings, names: Names) -> str:
    lines = [headline(findings)]
    if findings.stopped and findings.verdict != "undecided":
        lines.append(f"The verdict stands, but the rest is incomplete: {findings.stopped}.")
    if findings.bottlenecks:
        lines.append("The margin is limited by:")
    lines += [f"- {bottleneck_in_words(each, names)}." for each in findings.bottlenecks]
    if findings.remedies:
        lines.append(
            f"{'Any one of these' if len(findings.remedies) > 1 else 'This'} makes the day safe:"
        )
    for number, remedy in enumerate(findings.remedies):
        by_column = groupby(sorted(remedy.changes, key=lambda c: c.column), lambda c: c.column)
        text = ", and ".join(_part(list(changes), names) for _, changes in by_column)
        lines.append(f"- Remedy {number}: {text}.")
    return "\n".join(lines)


def bottleneck_in_words(found: Bottleneck, names: Names) -> str:
    return f"{_LIMITS[found.limit]} of {names.some(found.labels)} in {slots_in_words(found.slots)}"


def headline(findings: Findings) -> str:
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


def _part(changes: list[Change], names: Names) -> str:
    """The changes to one column."""
    column, labels = changes[0].column, list(dict.fromkeys(change.label for change in changes))
    if column == "curtailable":
        return f"allow {names.some(labels)} to be curtailed"
    if column == LISTED:
        return f"leave out the outage{'s' * (len(labels) > 1)} of {names.some(labels)}"
    if column == "in_service":
        kept = [
            f"{names.element(*label)} on in "
            + slots_in_words(change.slot for change in changes if change.label == label)
            for label in labels
        ]
        return f"keep {listed(kept, _MOST_NAMED)}"
    if len(changes) > _MOST_NAMED:
        moved = sum(change.new_value - change.old_value for change in changes)
        verb = "raise" if moved > 0 else "lower"
        return f"{verb} {column} of {names.some(labels)} by {_amount(abs(moved), column)} in all"
    return ", and ".join(
        f"{'raise' if change.new_value > change.old_value else 'lower'} {column} of "
        f"{names.element(*change.label)} from {_amount(change.old_value, column)} to "
        f"{_amount(change.new_value, column)}"
        for change in changes
    )


def _amount(value: float, column: str) -> str:
    return f"{value:.6g}" + next((unit for end, unit in _UNITS.items() if column.endswith(end)), "")


def slots_in_words(slots: Iterable[int]) -> str:
    ordered = sorted(slots)
    runs = [list(run) for _, run in groupby(enumerate(ordered), lambda at: at[1] - at[0])]
    spans = [f"{run[0][1]}-{run[-1][1]}" if len(run) > 1 else str(run[0][1]) for run in runs]
    return f"slot{'s' * (len(ordered) > 1)} {listed(spans, 4)}"

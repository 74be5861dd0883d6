"""The three verdicts, and the margins between them."""

import numpy as np

from pp_vgsp.assessment.converse import find_witness, forecast_fails, margin_bound
from pp_vgsp.assessment.diagnosis import diagnose
from pp_vgsp.assessment.findings import Findings
from pp_vgsp.search.cover import cheapest_cover, plan_from, whole_cover, widest
from pp_vgsp.search.goals import Cheapest
from pp_vgsp.search.guided import is_small
from pp_vgsp.search.menu import day_ahead, groupings
from pp_vgsp.search.optimise import Found
from pp_vgsp.solvers.solution import NoAnswer
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.system import System

LARGEST_MARGIN = 1000.0


def assess(
    system: System, paired: bool, solver: Solver, *, margin: bool = False, explain: bool = True
) -> Findings:
    """Without `explain`, a day that is not certified stays undecided unless `margin` settles it."""
    findings = Findings()
    try:
        _certify(findings, system, paired, solver, margin)
        if margin or (explain and findings.verdict != "safe"):
            _refute(findings, system, solver, margin)
        if explain and findings.verdict != "safe":
            findings.shortfalls = diagnose(system, paired, findings.best, solver)
    except NoAnswer as cause:
        findings.stopped = str(cause)
    return findings


def _certify(
    findings: Findings, system: System, paired: bool, solver: Solver, margin: bool
) -> None:
    cost, starts = Cheapest(), []

    def refuted(wide: Found) -> bool:
        return not is_small(wide.outlook) and bool(find_witness(system, wide, solver, False)[1])

    for source_group in groupings(system):
        found = cheapest_cover(day_ahead(system, source_group, paired), None, cost, solver)
        if found is None:
            break
        if findings.verdict != "safe":
            found = whole_cover(found, cost, solver, refuted)
            _keep_better(findings, found)
        starts.append(found)
        if findings.verdict == "safe" and not margin:
            break
    if not margin:
        return
    if not starts or not starts[0].outlook.uncertain.any():
        findings.margin = np.inf if starts else 0.0
        return
    findings.widest = wide = widest(starts, LARGEST_MARGIN, solver)
    if findings.verdict != "safe":
        _keep_better(findings, wide if wide.covered < 1 else plan_from(wide, cost, solver))
    # The two always agree: a margin of 1 or more means safe.
    safe = findings.verdict == "safe"
    findings.margin = wide.covered if safe else min(wide.covered, 1 - 1e-9)


def _keep_better(findings: Findings, found: Found | None) -> None:
    if found is not None and (findings.best is None or found.covered > findings.best.covered):
        findings.best = found
        findings.verdict = "safe" if found.covered >= 1 else "undecided"


def _refute(findings: Findings, system: System, solver: Solver, margin: bool) -> None:
    if findings.best is None and forecast_fails(system, solver):
        findings.verdict, findings.forecast_fails = "unsafe", True
        findings.witness = [system.sources.band.nominal]
        findings.margin_bound = 0.0 if margin else None
        return
    if not system.sources.band.has_width:
        findings.margin_bound = np.inf if margin else None
        return
    bound = 1.0
    if findings.verdict != "safe":
        bound, findings.witness = find_witness(system, findings.best, solver, tightest=margin)
        findings.verdict = "unsafe" if findings.witness else "undecided"
    if margin:
        if not findings.witness:
            bound = margin_bound(system, findings.widest or findings.best, LARGEST_MARGIN, solver)
        # Where the two meet, rounding must not leave them in the wrong order.
        met = np.isclose(bound, findings.margin or 0.0, rtol=1e-7, atol=1e-9)
        findings.margin_bound = findings.margin if met else bound

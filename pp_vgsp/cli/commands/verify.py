"""`pp-vgsp verify`."""

from pp_vgsp.cli.console import Code, Result
from pp_vgsp.cli.options import Inputs, Reading


def verify(*, inputs: Inputs, reading: Reading) -> Result:
    """Check that a saved net's guarantee still holds, without a solver.

    Any tables given change the net first. Exits with 0 if the certificate holds for the slots not
    yet dispatched, 3 if the day was proved unsafe, and 4 if this certificate fails but another may
    hold.

    \b
    Example:
      pp-vgsp verify day.json --units slower_units.csv
    """
    from pp_vgsp.api.verify import verify as verify_certificate
    from pp_vgsp.cli import results
    from pp_vgsp.cli.inputs.study import build_net, files_of
    from pp_vgsp.plots.study import SUMMARY, Study
    from pp_vgsp.report import outcome
    from pp_vgsp.report.reach import slots_to_verify
    from pp_vgsp.tables.cells import Table

    study = Study(build_net(inputs, files_of(inputs, reading)))
    broken = outcome.named(study, verify_certificate(study.net)).to_dict("records")
    left = len(slots := slots_to_verify(study.net))
    data = {
        "holds": not broken,
        "remaining_slots": left,
        "guaranteed_until": slots[-1] if left and not broken else None,
        "violations": broken,
        "cautions": study.cautions.sentences,
    }
    if not left:
        lines = ["Every slot has been dispatched, so nothing is left to verify."]
    elif not broken and study.has_window:
        lines = [f"The certificate holds for {study.span(slots)}. It says nothing of later slots."]
    elif not broken:
        lines = [f"The certificate holds for the remaining slots: {left} of {study.horizon.slots}."]
    elif broken[0]["check"] == "certificate":
        lines = ["The net has no certificate that fits its present elements and slots."]
    else:
        lines = [f"The certificate does not hold. Limits that it may break: {len(broken):,}"]
        lines += results.violation_lines(broken)
    code = Code.UNDECIDED if broken else Code.SAFE
    refuted = Table.of(study.net, SUMMARY).texts("verdict") == ["unsafe"]
    under_way = study.next_slot > 0
    if broken and refuted and study.assessed_slots == slots and study.as_assessed:
        code = Code.UNSAFE
        what = study.span(slots) if study.is_partial else "this day"
        lines.append(f"No other can hold, as the assessment proved {what} unsafe.")
    elif broken:
        search = "dispatch" if under_way else "assess"  # which would erase the history
        lines.append(f"The day may still be safe: 'pp-vgsp {search}' looks for a new certificate.")
    return Result(data, lines + results.check_lines(data), code)

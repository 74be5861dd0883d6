"""Run cases on a Dask cluster."""

from typing import Any

from pp_vgsp.errors import InputError
from pp_vgsp.studies.cases import Outcome, Report
from pp_vgsp.studies.processes import run_packed


def refuse_unusable(client: Any) -> None:
    if not hasattr(client, "scheduler_info") or client.status != "running":
        raise InputError(
            "client is not a running dask.distributed.Client. Pass one (pip install "
            "'pp_vgsp[dask]'), or leave it out to use local processes."
        )


def run_on_cluster(function: bytes, cases: dict[int, bytes], client: Any, report: Report) -> None:
    # Dask also blames a death on the cases that waited on that worker, so each gets a turn alone.
    for position in _run_together(function, cases, client, report):
        _run_together(function, {position: cases[position]}, client, report)


def _run_together(
    function: bytes, cases: dict[int, bytes], client: Any, report: Report
) -> list[int]:
    """Report the outcomes, and return the cases that may have died for another's fault."""
    from dask import delayed
    from distributed import KilledWorker, as_completed

    shared = delayed(function, traverse=False)  # sent once; scattered data would die with a worker
    tasks = [delayed(run_packed, pure=False)(shared, case) for case in cases.values()]
    positions = dict(zip(client.compute(tasks), cases, strict=True))
    suspects = []
    try:
        for future in as_completed(positions, loop=client.loop):
            try:
                outcome = future.result()
            except KilledWorker:
                if len(cases) > 1:
                    suspects.append(positions[future])
                    continue
                outcome = Outcome(error="The worker died each time that it ran this case.")
            except Exception as error:
                outcome = Outcome.failure(error)
            report(positions.pop(future), outcome)
            future.release()
    finally:
        if client.status == "running":
            client.cancel(list(positions))
    return suspects

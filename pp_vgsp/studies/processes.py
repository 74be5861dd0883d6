"""Run cases in local processes."""

import os
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

import cloudpickle
import loky

from pp_vgsp.studies.cases import Outcome, Report, run_case

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def run_packed(function: bytes, case: bytes) -> Outcome:
    """Unpack for each case, so that one that changes a net does not change it for the next."""
    try:
        unpacked = cloudpickle.loads(function), cloudpickle.loads(case)
    except Exception as error:
        return Outcome.failure(error)
    return run_case(*unpacked)


def run_locally(
    function: bytes, cases: dict[int, bytes], workers: int | None, report: Report
) -> None:
    """Give each worker a pool of its own, since a death fails every case in its pool.

    Loky starts fresh interpreters: a fork would inherit the locks of a solver's threads.
    """
    count = min(workers or loky.cpu_count(), len(cases))
    threads = str(max(loky.cpu_count() // max(count, 1), 1))
    limits = {name: os.environ.get(name, threads) for name in _THREAD_LIMITS}
    waiting = list(reversed(cases))
    running: dict[Future, tuple[int, Any]] = {}
    pools: list[Any] = []
    idle: list[Any] = []
    try:
        while waiting or running:
            while waiting and len(running) < count:
                if not idle:
                    pools.append(loky.ProcessPoolExecutor(max_workers=1, env=limits))
                pool = idle.pop() if idle else pools[-1]
                try:
                    future = pool.submit(run_packed, function, cases[waiting[-1]])
                except loky.BrokenProcessPool:  # it died between two cases
                    continue
                running[future] = waiting.pop(), pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                position, pool = running.pop(future)
                try:
                    outcome = future.result()
                    idle.append(pool)
                except loky.BrokenProcessPool as error:
                    outcome = Outcome(error=f"The worker died: {' '.join(str(error).split())}")
                    pools.remove(pool)
                    pool.shutdown()
                report(position, outcome)
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=pool not in idle)

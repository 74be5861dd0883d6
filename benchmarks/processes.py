"""Runs a measurement in a process of its own, so that its peak memory is its own."""

import logging
import multiprocessing
import resource
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any


def apart(job: Callable[..., dict], *arguments: object) -> dict[str, Any]:
    """What `job` returns, and the peak memory as "mb"."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_quietly, job, *arguments).result()


def _quietly(job: Callable[..., dict], *arguments: object) -> dict:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    return {**job(*arguments), "mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}

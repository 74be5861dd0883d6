"""The yardstick for real-time cost."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.assessment.assess import assess
from pp_vgsp.errors import InputError, SolverError
from pp_vgsp.grid import read_observed, read_system
from pp_vgsp.grid.reader import known_horizon
from pp_vgsp.results.history import last_dispatch
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.tables.progress import next_slot
from pp_vgsp.theory.band import Band


def foresight_cost(
    net: pandapowerNet,
    observed: pd.DataFrame,
    *,
    same_final_levels: bool = False,
    solver: str = "auto",
    time_limit: float | None = None,
    verbose: bool = False,
    solver_params: Mapping[str, Any] | None = None,
) -> float | None:
    """The least cost of the horizon had `observed` been known in advance; None if none serves it.

    With `same_final_levels`, every store must end at least as full as the finished dispatch in the
    net left it, which makes the two costs comparable. The net is not changed.
    """
    back_end = Solver(solver, time_limit, verbose, solver_params)
    system = read_system(net, known_horizon(net))
    path = read_observed(net, system, observed)
    if path.shape[1] != system.slots:
        raise InputError(
            f"observed has {path.shape[1]} rows. Give one for each of {system.slots} slots."
        )
    stores = system.stores
    if same_final_levels:
        if next_slot(net) != system.slots:
            raise InputError("same_final_levels needs a finished day. Dispatch every slot first.")
        final = last_dispatch(net, system)[1]
        stores = replace(stores, final_soc=final - 1e-9)
    band = Band(path, path, np.abs(np.diff(path)).max(axis=1, initial=0.0), path)
    known = replace(system, stores=stores).with_band(band)
    findings = assess(known, False, back_end)
    if findings.stopped:
        raise SolverError(f"The cost under perfect foresight was not found: {findings.stopped}.")
    return system.total_cost(findings.plan.base) if findings.plan else None

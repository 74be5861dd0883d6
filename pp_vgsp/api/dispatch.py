"""From a net and observations to dispatched slots and back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandapower import pandapowerNet
from tqdm import tqdm

from pp_vgsp.api.assessment import first_state, record
from pp_vgsp.api.resume import resume
from pp_vgsp.arrays import Floats
from pp_vgsp.assessment.assess import assess
from pp_vgsp.assessment.findings import Findings
from pp_vgsp.dispatch.nearest import SAME_MW, distance
from pp_vgsp.dispatch.slot import Options, Slot
from pp_vgsp.dispatch.step import step
from pp_vgsp.errors import InputError
from pp_vgsp.grid import read_observed, read_system
from pp_vgsp.grid.changes import Editor
from pp_vgsp.results.assessed_input import is_as_assessed, is_as_last_used
from pp_vgsp.results.history import append_history, next_slot
from pp_vgsp.results.standard import write_standard
from pp_vgsp.results.state import read_state, write_state
from pp_vgsp.solvers.solver import Solver
from pp_vgsp.state import State
from pp_vgsp.system import SlotResult, System
from pp_vgsp.verification import Verifier

Proposal: TypeAlias = pd.Series | Mapping[tuple[str, int], float]
_METHODS, _OBJECTIVES = ("vgsp", "affine", "affine-guided", "deterministic"), ("look-ahead", "slot")


@dataclass(frozen=True, eq=False)
class DispatchCheck:
    """The outcome of `check_dispatch`."""

    certified: bool
    distance_mw: float | None  # summed over the proposed elements
    nearest: pd.Series | None  # p_mw by (element_type, element); None if nothing is certified


def dispatch_options(method: str, objective: str) -> Options:
    for name, value, known in (("method", method, _METHODS), ("objective", objective, _OBJECTIVES)):
        if value not in known:
            raise InputError(f"{name}={value!r} is unknown. Use {' or '.join(map(repr, known))}.")
    return Options(
        paired=not method.startswith("affine"),
        look_ahead=objective == "look-ahead",
        guided=method == "affine-guided",
        deterministic=method == "deterministic",
    )


def run_dispatch(
    net: pandapowerNet,
    observed: pd.DataFrame | None,
    options: Options,
    solver: Solver,
    proposed: Proposal | None,
    progress: bool,
) -> None:
    system = read_system(net)
    demands = read_observed(net, system, observed, first_slot=next_slot(net))
    if options.deterministic and proposed is not None:
        raise InputError("method='deterministic' certifies nothing, so it takes no proposal.")
    wanted = None if proposed is None else _read_proposal(system, proposed, demands)
    resumed, state, fresh = _start(net, system, demands, options, solver, explain=True)
    verifier, edited = (
        Verifier(resumed),
        state.guarantee is None and not fresh and not is_as_last_used(net, system),
    )
    results: list[SlotResult] = []
    try:
        for demand in tqdm(demands.T, "Dispatching", unit="slot") if progress else demands.T:
            slot = Slot(resumed, state, demand, options, solver, edited and not results)
            result, state = step(slot, verifier, wanted)
            results.append(result)
    finally:  # an interrupted call keeps the slots that it has decided
        if results:
            if fresh is not None:
                record(net, system, fresh, options.paired, solver)
            append_history(net, system, results)
            write_state(net, state)
            write_standard(net, system, results[-1])


def check_dispatch(
    net: pandapowerNet,
    proposed: Proposal,
    observed: pd.DataFrame | None = None,
    *,
    method: str = "vgsp",
    solver: str = "auto",
    time_limit: float | None = None,
    verbose: bool = False,
    solver_params: Mapping[str, Any] | None = None,
) -> DispatchCheck:
    """Test whether a dispatch for the next slot is certified safe, and find the nearest that is.

    `proposed` gives `p_mw` by (element type, index); elements left out may take any value.
    `observed` is that slot's row, as for `run_vgsp_dispatch`. The net is not changed.
    """
    options = dispatch_options(method, "look-ahead")
    back_end = Solver(solver, time_limit, verbose, solver_params)
    system = read_system(net)
    demands = read_observed(net, system, observed, first_slot=next_slot(net))
    wanted = _read_proposal(system, proposed, demands)
    system, state, _ = _start(net, system, demands, options, back_end, explain=False)
    slot = Slot(system, state, demands[:, 0], options, back_end, edited=True)
    result, _ = step(slot, Verifier(system), wanted)
    if not result.guaranteed:
        return DispatchCheck(False, None, None)
    output = np.concatenate([result.unit_p, result.store_p])
    labels = system.units.labels + system.stores.labels
    index = pd.MultiIndex.from_tuples(labels, names=["element_type", "element"])
    apart = distance(output, wanted)
    nearest = pd.Series(system.signs * output + 0.0, index, name="p_mw")
    return DispatchCheck(apart <= SAME_MW, apart, nearest)


def _start(
    net: pandapowerNet,
    system: System,
    demands: Floats,
    options: Options,
    solver: Solver,
    explain: bool,
) -> tuple[System, State, Findings | None]:
    """What `resume` gives, and the assessment that had to be made first, if any."""
    slot, wanted = next_slot(net), demands.shape[1]
    if slot + wanted > system.slots:
        raise InputError(
            f"Dispatch past the horizon: net.vgsp_horizon has {system.slots} slots, {slot} are "
            f"dispatched, and observed asks for {wanted} more. Give fewer rows."
        )
    resumed, state = resume(net, system, slot, options.paired)
    if slot > 0:
        return resumed, state, None
    saved = read_state(net)
    if saved and (saved.slot, saved.paired) == (0, options.paired) and is_as_assessed(net, system):
        return resumed, state, None
    solver.restart_clock(limited=False)
    editor = Editor(net, system) if explain else None
    findings = assess(system, options.paired, solver, editor=editor, known=state.guarantee)
    return system, first_state(net, system, findings, options.paired), findings


def _read_proposal(system: System, proposed: Proposal, demands: Floats) -> Floats:
    if demands.shape[1] != 1:
        raise InputError("A proposed dispatch is for one slot. Give observed one row.")
    if not isinstance(proposed, pd.Series | Mapping):
        raise InputError("proposed must be a dict or Series of p_mw by (element type, index).")
    position = {label: at for at, label in enumerate(system.units.labels + system.stores.labels)}
    wanted = np.full(len(position), np.nan)
    for label, p_mw in proposed.items():
        if label not in position:
            raise InputError(
                f"proposed names {label!r}, which is no controllable element in service. Use keys "
                "such as ('gen', 0)."
            )
        if not isinstance(p_mw, int | float | np.number) or not np.isfinite(p_mw):
            raise InputError(f"proposed, {label!r}: {p_mw!r} is no finite number. Give MW.")
        wanted[position[label]] = p_mw
    return system.signs * wanted

"""The three jobs as users call them. They are registered on import, so this module stays light."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from pandapower import pandapowerNet

    from pp_vgsp.api.assessment import Assessment
    from pp_vgsp.api.commitment import Commitment


def run_vgsp_ra(
    net: pandapowerNet,
    method: str = "vgsp",
    solver: str = "auto",
    margin: bool = False,
    *,
    explain: bool = True,
    remaining: bool = False,
    progress: bool = False,
    time_limit: float | None = None,
    verbose: bool = False,
    solver_params: Mapping[str, Any] | None = None,
) -> Assessment:
    """Assess whether every path in the uncertainty set can be served without seeing the future.

    Writes the `res_vgsp_*` tables of the assessment and resets dispatch to the first slot. It
    warns first if that erases a partly dispatched day. With `window_slots` in the horizon, it
    assesses one window.

    Args:
        method: "vgsp", or "affine" for the same programme without pairs.
        solver: "auto" (Gurobi where its licence admits the model, else the open solvers),
            "open", "gurobi" or "highs".
        margin: Also find the certified multiple of the set, and one that no policy can exceed.
        explain: Where the day is not certified, look for remedies and for the fewest paths that
            make a witness. The verdict is the same without it, and comes sooner.
        remaining: Assess from where dispatch stands, and keep the history. If the rest is safe,
            dispatch goes on with the new certificate.
        progress: Show the stage, and the best margin and bound so far.
        time_limit: Seconds for the whole call, which then returns the best that it has found.
        verbose: Print the solver's log.
        solver_params: Parameters by the solvers' own names, or a dict of them per solver.
    """
    from pp_vgsp.api.assessment import run_assessment
    from pp_vgsp.solvers.solver import Solver

    back_end = Solver(solver, time_limit, verbose, solver_params)
    return run_assessment(net, method, back_end, margin, explain, progress, bool(remaining))


def run_vgsp_uc(
    net: pandapowerNet,
    method: str = "vgsp",
    step_minutes: float = 60,
    keep: bool = False,
    gap: float = 0.005,
    *,
    remaining: bool | None = None,
    progress: bool = False,
    solver: str = "auto",
    time_limit: float | None = None,
    verbose: bool = False,
    solver_params: Mapping[str, Any] | None = None,
) -> Commitment:
    """Choose the cheapest commitment that is certified, among the units with `set_commitment`.

    Writes it to `res_vgsp_commitment` and to the units' `in_service` profiles, and its assessment
    as `run_vgsp_ra` does, so that dispatch can follow at once. `unsafe` means that no commitment is
    safe. Where none is found, the input stays as it was.

    Args:
        method: "vgsp", "affine", or "deterministic" to choose for the forecast alone. The cost is
            then the forecast's, and the verdict is that of the chosen commitment on the whole set.
        step_minutes: Units switch only at multiples of this. Minimum times are rounded up to it.
        keep: Only add to the commitment that the net has.
        gap: The search ends once the cost is within this fraction of `cost_bound`, or once it can
            come no nearer. The bound holds for every policy, and the cost is a certificate's.
        remaining: Commit from where dispatch stands, and keep the history. Steps then count from
            the next slot. It is the default where the horizon has `window_slots`.
        progress: Show the stage, and the best cost and bound so far.
        solver: As for `run_vgsp_ra`.
        time_limit: Seconds for the whole call, which then returns the best safe commitment so far.
        verbose: Print the solver's log.
        solver_params: Parameters by the solvers' own names, or a dict of them per solver.
    """
    from pp_vgsp.api.commitment import run_commitment
    from pp_vgsp.solvers.solver import Solver

    back_end = Solver(solver, time_limit, verbose, solver_params)
    return run_commitment(net, method, step_minutes, keep, gap, back_end, progress, remaining)


def run_vgsp_dispatch(
    net: pandapowerNet,
    observed: pd.DataFrame | None = None,
    method: str = "vgsp",
    solver: str = "auto",
    *,
    objective: str = "look-ahead",
    proposed: pd.Series | Mapping[tuple[str, int], float] | None = None,
    progress: bool = False,
    time_limit: float | None = None,
    verbose: bool = False,
    solver_params: Mapping[str, Any] | None = None,
    **kwargs: Any,
) -> None:
    """Dispatch the next slots, each on what has been observed up to it, keeping the guarantee.

    The standard result tables hold the last slot, and the `res_vgsp_*` tables the history.

    Args:
        observed: A row per slot and a column per uncertainty index, as the elements' `p_mw`.
            Rows are taken by position, and times in the horizon must be those of the next slots.
            Without it, one slot is dispatched on the elements' present `p_mw`.
        method: "vgsp", "affine" (solved again at each slot), "affine-guided" (later slots keep
            the day-ahead affine policy), or "deterministic" (look ahead on the forecast alone, with
            no guarantee).
        solver: As for `run_vgsp_ra`.
        objective: "look-ahead" for the cost of all remaining slots, "slot" for this one alone.
        proposed: For one slot, `p_mw` by (element type, index). The nearest certified dispatch is
            applied; elements left out are dispatched by cost.
        progress: Show a progress bar.
        time_limit: Seconds per slot, after which the last certificate's policy decides. An
            assessment that this call must make first is not limited.
        verbose: Print the solver's log.
        solver_params: Parameters by the solvers' own names, or a dict of them per solver.
        **kwargs: What `run_timeseries` passes to its `run` function; ignored, with a warning
            for a keyword that pandapower does not know either.
    """
    from pp_vgsp.api.dispatch import dispatch_options, run_dispatch
    from pp_vgsp.api.time_series import one_slot_a_step
    from pp_vgsp.results.overloads import warn_of_new_overloads
    from pp_vgsp.solvers.solver import Solver
    from pp_vgsp.tables.progress import next_slot

    with one_slot_a_step(net, kwargs):
        options = dispatch_options(method, objective)
        back_end = Solver(solver, time_limit, verbose, solver_params)
        first_slot = next_slot(net)
        run_dispatch(net, observed, options, back_end, proposed, progress)
    warn_of_new_overloads(net, first_slot)

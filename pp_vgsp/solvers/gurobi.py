"""Gurobi, through gurobipy's matrix interface."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from pp_vgsp.errors import InputError
from pp_vgsp.solvers.basis import AT_LOWER, AT_UPPER, BASIC, Basis
from pp_vgsp.solvers.gurobi_environment import Environment, environments
from pp_vgsp.solvers.programme import Matrices
from pp_vgsp.solvers.redaction import redacted
from pp_vgsp.solvers.solution import (
    Effort,
    NoAnswer,
    OutOfTime,
    Solution,
    TooLarge,
    Unavailable,
    Unbounded,
)
from pp_vgsp.solvers.stoppable import Stop, run_stoppable

T = TypeVar("T")
_DEFAULTS = {"FeasibilityTol": 1e-8, "OptimalityTol": 1e-7, "DualReductions": 0}
# Gurobi's VBasis codes, in the order of ours, and back.
_TO_GUROBI = np.array([-1, 0, -2, -3])
_FROM_GUROBI = np.array([1, 0, 2, 3])
# How the names begin of the parameters that Gurobi reads as its environment starts.
_START_UP = (
    "Cloud", "ComputeServer", "CS", "JobID", "LicenseID", "MemLimit", "Record", "Server",
    "ThreadLimit", "TokenServer", "TSPort", "UserName", "WLS",
)  # fmt: skip
_LEAVES_SIGNALS = 14  # the first version whose `optimize`, off the main thread, leaves Ctrl-C alone
_SIZE_LIMIT = 2_000  # rows or columns that the licence installed by pip admits


def is_installed() -> bool:
    return knows("TimeLimit")


def knows(parameter: str) -> bool:
    return _proper_name(parameter) is not None


def _proper_name(parameter: str) -> str | None:
    try:
        from gurobipy import GRB
    except ImportError:
        return None
    return _names(GRB.Param).get(parameter.lower().replace("_", ""))


@cache
def _names(parameters: type) -> dict[str, str]:
    return {name.lower(): name for name in dir(parameters) if not name.startswith("_")}


def _named(parameters: Mapping[str, Any], start_up: bool) -> dict[str, Any]:
    named = {str(_proper_name(name)): value for name, value in parameters.items()}
    return {name: named[name] for name in named if name.startswith(_START_UP) == start_up}


class Gurobi:
    name = "gurobi"

    def __init__(self, offered: Mapping[str, Any], verbose: bool, insist: bool) -> None:
        """Of `offered`, only the start-up parameters are used; `take` sets the others.

        Unless told to `insist`, it does not try a start that has just failed.
        """
        try:
            import gurobipy
        except ImportError as error:
            raise Unavailable(f"gurobipy cannot be imported ({error})") from error
        self._gurobipy, self._verbose = gurobipy, verbose
        self._secrets = list(offered.values())
        self._start_up = _named(offered, start_up=True)
        self._parameters: dict[str, Any] = {}
        if not insist and (cause := environments.recent_failure(gurobipy, self._start_up)):
            raise Unavailable(cause)
        try:
            self._with_environment(lambda environment, stop: None)
        except Unavailable as failure:
            environments.note_failure(gurobipy, self._start_up, str(failure))
            raise

    def accepts(self, parameter: str, value: Any) -> bool:
        def attempt(environment: Environment, stop: Stop) -> bool:
            with self._gurobipy.Model(env=environment.handle) as model:
                try:
                    model.setParam(parameter, value)
                except Exception as error:
                    if self._is_refusal(error):
                        return False
                    raise
            return True

        return bool(_named({parameter: value}, start_up=True)) or self._with_environment(attempt)

    def take(self, parameters: Mapping[str, Any]) -> None:
        self._parameters = _named(parameters, start_up=False)

    def estimate(self, matrices: Matrices, seconds: float) -> Solution | None:
        return self._solve(matrices, None, seconds, {"Method": 2, "Crossover": 0})

    def solve(self, matrices: Matrices, start: Basis | None, seconds: float) -> Solution | None:
        # The barrier leaves a quadratic optimum inside its bounds; simplex ends on them.
        method = {"Method": 1} if matrices.quadratic.any() else {}
        return self._solve(matrices, start, seconds, method)

    def solve_integer(
        self, matrices: Matrices, gap: float, nodes: int, seconds: float
    ) -> Solution | None:
        method = {"NodeLimit": nodes, "MIPGap": gap, "MIPGapAbs": gap, "IntFeasTol": 1e-8}
        return self._solve(matrices, None, seconds, method, integer=True)

    def search_integer(self, matrices: Matrices, effort: Effort, seconds: float) -> Solution | None:
        method = {"MIPGap": effort.gap, "MIPGapAbs": 1e-7}
        return self._solve(matrices, None, seconds, method, integer=True, effort=effort)

    def _solve(
        self,
        matrices: Matrices,
        start: Basis | None,
        seconds: float,
        method: Mapping[str, float],
        integer: bool = False,
        effort: Effort | None = None,
    ) -> Solution | None:
        settings = {**_DEFAULTS, **method, **self._parameters}
        own_limit = settings.get("TimeLimit", seconds)
        settings["TimeLimit"] = min(seconds, own_limit) if own_limit != "default" else seconds
        settings["OutputFlag"] = settings.pop("OutputFlag", int(self._verbose))  # set last

        def attempt(environment: Environment, stop: Stop) -> Solution | None:
            if max(matrices.matrix.shape) > _SIZE_LIMIT and self._is_size_limited(environment):
                raise TooLarge
            with self._gurobipy.Model(env=environment.handle) as model:
                for name, value in settings.items():
                    model.setParam(name, value)
                return self._run(model, matrices, start, integer, stop, effort)

        try:
            return self._with_environment(attempt, seconds)
        except TooLarge:
            rows, columns = matrices.matrix.shape
            raise TooLarge(
                f"the programme ({rows:,} rows, {columns:,} columns) is too large for the "
                "Gurobi licence; the one that pip installs admits 2,000 of each, and 200 "
                "columns with quadratic costs"
            ) from None

    def _optimize(self, model: Any) -> None:
        if self._gurobipy.GRB.VERSION_MAJOR >= _LEAVES_SIGNALS:
            model.optimize()
        else:
            model.message(f"Gurobi {self._gurobipy.GRB.VERSION_MAJOR}")  # this way logs no heading
            model.optimizeAsync()
            model.sync()

    def _search(self, model: Any, effort: Effort, stop: Stop) -> None:
        """In spells, each of which goes on from the last, so that no callback is needed."""
        limit, spent = model.Params.TimeLimit, 0.0
        while not stop.requested:
            model.Params.TimeLimit = max(
                min(limit - spent, 1 + spent / 4, max(effort.seconds - spent, 0.1)), 0.0
            )
            self._optimize(model)
            spent += model.Runtime
            enough = spent >= effort.seconds or model.NodeCount > effort.nodes
            paused = model.Status == self._gurobipy.GRB.Status.TIME_LIMIT
            if not paused or spent >= limit or (enough and model.SolCount):
                break
            effort.watch(model.ObjBound)

    def _is_size_limited(self, environment: Environment) -> bool:
        """Gurobi tells only when asked to solve, and a large model takes seconds to build."""
        if environment.size_limited is None:
            with self._gurobipy.Model(env=environment.handle) as model:
                model.addMVar(_SIZE_LIMIT + 1)
                try:
                    self._optimize(model)
                    environment.size_limited = False
                except self._gurobipy.GurobiError as error:
                    if error.errno != self._gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
                        raise
                    environment.size_limited = True
        return environment.size_limited

    def _with_environment(
        self, attempt: Callable[[Environment, Stop], T], seconds: float = np.inf
    ) -> T:
        """Every call of gurobipy goes through here, to be stoppable and to fail without secrets."""

        def job(stop: Stop) -> T:
            environment = None
            try:
                with environments.lend(self._gurobipy, self._start_up) as environment:
                    try:
                        return attempt(environment, stop)
                    except (self._gurobipy.GurobiError, MemoryError) as error:
                        failure = self._failure(error, environment)
            except Exception as error:
                if environment is not None:
                    raise
                failure = self._failure_to_start(error)
            raise failure  # out here it is not chained to Gurobi's, which may quote a value

        return run_stoppable(job, seconds)

    def _is_refusal(self, error: Exception) -> bool:
        if isinstance(error, self._gurobipy.GurobiError):
            codes = self._gurobipy.GRB.Error
            refusals = (codes.INVALID_ARGUMENT, codes.UNKNOWN_PARAMETER, codes.VALUE_OUT_OF_RANGE)
            return error.errno in refusals
        return isinstance(error, TypeError | ValueError | AttributeError | OverflowError)

    def _failure_to_start(self, error: Exception) -> Exception:
        if self._start_up and self._is_refusal(error):
            return InputError(
                f"solver_params: the value of {' or '.join(map(repr, self._start_up))} does not "
                "suit Gurobi. Check its type and range in the solver's manual."
            )
        text = redacted(str(error), self._secrets)
        return Unavailable(f"Gurobi has no usable licence or server ({text})")

    def _failure(self, error: Any, environment: Environment) -> Exception:
        codes, text = self._gurobipy.GRB.Error, redacted(str(error), self._secrets)
        if isinstance(error, MemoryError) or error.errno == codes.OUT_OF_MEMORY:
            return Unavailable("Gurobi ran out of memory")
        if error.errno == codes.SIZE_LIMIT_EXCEEDED:
            return TooLarge()
        of_numbers = (codes.NUMERIC, codes.Q_NOT_PSD, codes.DATA_NOT_AVAILABLE)
        if error.errno in of_numbers or self._is_refusal(error):
            return NoAnswer(f"Gurobi failed: {text}")
        environment.broken = True
        return Unavailable(f"Gurobi lost its licence or server, or failed otherwise ({text})")

    def _run(
        self,
        model: Any,
        matrices: Matrices,
        start: Basis | None,
        integer: bool,
        stop: Stop,
        effort: Effort | None,
    ) -> Solution | None:
        # Gurobi's rows have one side, so a row with two becomes two.
        equal = matrices.row_lower == matrices.row_upper
        above = np.flatnonzero(np.isfinite(matrices.row_lower) & ~equal)
        below = np.flatnonzero(np.isfinite(matrices.row_upper))
        origin = np.concatenate([above, below])
        side = np.repeat([AT_LOWER, AT_UPPER], [len(above), len(below)])
        x = model.addMVar(len(matrices.cost), lb=matrices.lower, ub=matrices.upper)
        rows = model.addMConstr(
            sparse.csr_array(matrices.matrix)[origin],
            x,
            np.where(equal[origin], "=", np.where(side == AT_LOWER, ">", "<")),
            np.concatenate([matrices.row_lower[above], matrices.row_upper[below]]),
        )
        linear = not matrices.quadratic.any()
        square = None if linear else sparse.diags_array(matrices.quadratic, format="csr")
        model.setMObjective(square, matrices.cost, 0.0)
        if start is not None and linear:
            model.update()
            column_status, row_status = start.statuses(matrices)
            tight = (row_status[origin] == side) | (equal & (row_status != BASIC))[origin]
            x.VBasis, rows.CBasis = _TO_GUROBI[column_status], -tight.astype(int)
        if integer:
            x[matrices.integer].VType = "I"
        if effort is not None and effort.start is not None:
            x.Start = effort.start
        with stop.by(model.terminate):
            if effort is None:
                self._optimize(model)
            else:
                self._search(model, effort, stop)

        status = self._gurobipy.GRB.Status
        if effort and model.Status in (status.TIME_LIMIT, status.NODE_LIMIT) and model.SolCount:
            return Solution.without_duals(matrices, x.X, model.ObjBound)
        if model.Status == status.INFEASIBLE:
            return None
        if model.Status == status.UNBOUNDED:
            raise Unbounded
        if model.Status == status.TIME_LIMIT:
            raise OutOfTime
        if model.Status == status.INTERRUPTED:
            raise KeyboardInterrupt  # seen only if Gurobi took the signal, not if we stopped it
        if model.Status == status.MEM_LIMIT:
            raise MemoryError
        if model.Status != status.OPTIMAL:
            raise NoAnswer(f"Gurobi stopped with status {model.Status}")
        if integer:
            return Solution.without_duals(matrices, x.X, model.ObjBound)
        try:
            tight = rows.CBasis != 0
            row_status = np.full(len(equal), BASIC)
            row_status[origin[tight]] = side[tight]
            basis = Basis.of(matrices, _FROM_GUROBI[-x.VBasis.astype(int)], row_status)
        except (self._gurobipy.GurobiError, AttributeError):
            basis = None  # the barrier without crossover leaves none
        duals = np.bincount(origin, rows.Pi, len(equal)).astype(float)
        return Solution(x.X, duals, x.RC, model.ObjVal, basis)

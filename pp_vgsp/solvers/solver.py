"""Chooses the back end, keeps the clock and checks every solution against its rows."""

import logging
import numbers
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pp_vgsp.errors import InputError, SolverError
from pp_vgsp.solvers import gurobi, highs
from pp_vgsp.solvers.basis import Basis
from pp_vgsp.solvers.programme import Matrices, Programme
from pp_vgsp.solvers.solution import NoAnswer, Solution, Unavailable, Unbounded

ROW_TOLERANCE = 1e-6
_KNOWS = {"gurobi": gurobi.knows, "highs": highs.knows}

logger = logging.getLogger("pp_vgsp")


class Solver:
    """Solves the programmes of one call, all within one time limit."""

    def __init__(
        self,
        choice: str = "auto",
        time_limit: float | None = None,
        verbose: bool = False,
        parameters: Mapping[str, Any] | None = None,
    ) -> None:
        if choice not in ("auto", *_KNOWS):
            raise InputError(f"solver={choice!r} is unknown. Use 'auto', 'gurobi' or 'highs'.")
        if time_limit is not None and not (
            isinstance(time_limit, numbers.Real) and time_limit >= 0
        ):
            raise InputError(f"time_limit={time_limit!r}: give seconds, 0 or more, or None.")
        self._choice, self._verbose = choice, bool(verbose)
        self._seconds = np.inf if time_limit is None else float(time_limit)
        self._parameters = _sort_parameters(parameters or {}, choice)
        self.largest = (0, 0, 0)  # rows, columns and entries of the largest programme so far
        self._open = highs.Highs(self._parameters["highs"], self._verbose)
        self._back_end: gurobi.Gurobi | highs.Highs = self._open
        if choice != "highs":
            try:
                self._back_end = gurobi.Gurobi(self._parameters["gurobi"], self._verbose)
            except Unavailable as cause:
                self._leave_gurobi(cause)
        self.restart_clock()

    @property
    def name(self) -> str:
        """The back end that ran last."""
        return self._back_end.name

    def restart_clock(self, limited: bool = True) -> None:
        self._deadline = time.monotonic() + (self._seconds if limited else np.inf)

    def seconds_left(self) -> float:
        """Raises NoAnswer where there are none."""
        left = self._deadline - time.monotonic()
        if left <= 0:
            raise NoAnswer("the time limit was reached")
        return left

    def solve(self, programme: Programme, start: Basis | None = None) -> Solution | None:
        """A checked optimum, or None where the programme is infeasible. Else raises NoAnswer."""
        matrices = programme.matrices()
        rows, columns = matrices.matrix.shape
        self.largest = max(self.largest, (rows, columns, matrices.matrix.nnz))
        try:
            return self._checked(matrices, start)
        except Unbounded:
            raise
        except NoAnswer:
            if start is None:
                raise
        return self._checked(matrices, None)  # a poor basis is the usual cause of bad numbers

    def _checked(self, matrices: Matrices, start: Basis | None) -> Solution | None:
        try:
            solution = self._back_end.solve(matrices, start, self.seconds_left())
        except Unavailable as cause:
            self._leave_gurobi(cause)
            solution = self._back_end.solve(matrices, start, self.seconds_left())
        if solution is None:
            return None
        x = np.clip(solution.x, matrices.lower, matrices.upper)
        violation = matrices.violation(x)
        if not violation <= ROW_TOLERANCE:
            raise NoAnswer(f"the solution from {self.name} breaks a row by {violation:.2g}")
        return replace(solution, x=x)

    def _leave_gurobi(self, cause: Unavailable) -> None:
        if self._choice == "gurobi":
            raise SolverError(
                f"solver='gurobi' cannot run: {cause}. Use solver='auto' or 'highs', or install "
                "a full licence."
            ) from cause
        logger.info("Going on with HiGHS: %s.", cause)
        self._back_end = self._open


def _sort_parameters(parameters: Mapping[str, Any], choice: str) -> dict[str, dict[str, Any]]:
    """Hand each parameter to the back ends that know its name."""
    if not isinstance(parameters, Mapping):
        raise InputError("solver_params must be a dict of the solver's own parameter names.")
    candidates = list(_KNOWS) if choice == "auto" else [choice]
    handed: dict[str, dict[str, Any]] = {name: {} for name in _KNOWS}
    for parameter, value in parameters.items():
        takers = [name for name in candidates if _KNOWS[name](str(parameter))]
        if not takers:
            raise InputError(
                f"solver_params: {parameter!r} is no parameter of {' or '.join(candidates)}. "
                "Check its spelling in the solver's manual."
            )
        for name in takers:
            handed[name][parameter] = value
    return handed

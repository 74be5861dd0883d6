"""A study's cases, and what comes of running one."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from pp_vgsp.errors import InputError
from pp_vgsp.limits import refuse_above

MAX_CASES = 1_000_000
Function = Callable[..., Any]


@dataclass(frozen=True)
class Outcome:
    values: dict[str, Any] = field(default_factory=dict)
    error: str | None = None

    @classmethod
    def failure(cls, error: BaseException) -> "Outcome":
        return cls(error=f"{type(error).__name__}: {error}")


Report = Callable[[int, Outcome], None]  # takes a case's position and its outcome


def list_cases(cases: pd.DataFrame | Iterable[Any]) -> list[Any]:
    if isinstance(cases, str | bytes | Mapping) or not isinstance(cases, Iterable):
        raise InputError(
            f"cases is a {type(cases).__name__}. Give a list of values, a list of dicts of "
            "arguments, or a DataFrame with a row per case."
        )
    if isinstance(cases, pd.DataFrame):
        if not cases.columns.is_unique or cases.columns.empty:
            raise InputError("cases needs one column per argument. Give each its own name.")
        cases = cases.iloc[: MAX_CASES + 1].to_dict("records")
    listed = list(islice(cases, MAX_CASES + 1))
    refuse_above(len(listed), MAX_CASES, "Cases in a study", "Split the study.")
    if any("error" in arguments_of(case) for case in listed):
        raise InputError("cases has an argument 'error', the column for failures. Rename it.")
    return listed


def _is_arguments(case: Any) -> bool:
    return type(case) is dict  # a pandapower net is a dict too, but one argument


def arguments_of(case: Any) -> dict[str, Any]:
    """The columns that describe `case` in the table."""
    return case if _is_arguments(case) else {"case": case}


def run_case(function: Function, case: Any) -> Outcome:
    try:
        result = function(**case) if _is_arguments(case) else function(case)
        if not isinstance(result, Mapping | pd.Series):
            result = {} if result is None else {"result": result}
        return Outcome({str(name): _plain(value) for name, value in result.items()})
    except (Exception, SystemExit) as error:
        return Outcome.failure(error)


def _plain(value: Any) -> Any:
    """`value` in a form that a checkpoint gives back unchanged."""
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, dt.date | np.datetime64):
        return pd.Timestamp(value)
    if isinstance(value, dt.timedelta | np.timedelta64):
        return pd.Timedelta(value)
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, bool | int | float | str):
        return value
    raise InputError(
        f"the function returned a {type(value).__name__}, which does not fit in a table's cell. "
        "Return a dict of numbers, text, times or lists of them."
    )

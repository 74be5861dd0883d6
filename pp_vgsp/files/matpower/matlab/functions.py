"""The operators, functions and constants that a case file may use."""

import math
from collections.abc import Callable

import numpy as np

from pp_vgsp.files.matpower import columns
from pp_vgsp.files.matpower.matlab.syntax import NotUnderstood
from pp_vgsp.files.matpower.matlab.values import Allowance, Matrix, Value, matrix, numeric, scalar


def _numbered(names: list[str] | str, first: int = 1) -> dict[str, int]:
    listed = names.split() if isinstance(names, str) else names
    return {name: number for number, name in enumerate(listed, first)}


_GEN, _BRANCH = list(columns.Gen.__members__), list(columns.Branch.__members__)

# In the order in which each function returns them, which is not always that of the columns.
INDEX_FUNCTIONS = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered([*columns.Bus.__members__, "LAM_P", "LAM_Q", "MU_VMAX", "MU_VMIN"]),
    "idx_gen": _numbered(_GEN[:10])
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered(_GEN[10:], 11),
    "idx_brch": _numbered(_BRANCH[:11])
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered(_BRANCH[11:], 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | _numbered(list(columns.Cost.__members__)),
}

_CONSTANTS = {
    "pi": math.pi,
    "Inf": math.inf,
    "inf": math.inf,
    "NaN": math.nan,
    "nan": math.nan,
    "true": True,
    "false": False,
}


def _find(a: Matrix) -> Matrix:
    positions = matrix(np.flatnonzero(a.T) + 1)
    return positions if len(a) == 1 else positions.T


def _by_column(reduce: Callable[..., Matrix]) -> Callable[[Matrix], Matrix]:
    return lambda a: reduce(a, axis=int(len(a) == 1), keepdims=True)


_OF_ONE: dict[str, Callable[[Matrix], Matrix]] = {
    **{
        name: getattr(np, name)
        for name in ("sqrt", "exp", "log", "log10", "abs", "sign", "floor", "ceil")
        + ("sin", "cos", "tan", "isinf", "isnan", "deg2rad", "rad2deg")
    },
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "round": lambda a: np.trunc(a + np.copysign(0.5, a)),
    "find": _find,
    "sum": _by_column(np.sum),
    "min": _by_column(np.fmin.reduce),
    "max": _by_column(np.fmax.reduce),
    "size": lambda a: matrix(a.shape),
    "numel": lambda a: matrix(a.size),
    "length": lambda a: matrix(max(a.shape) if a.size else 0),
    "-": np.negative,
    "+": np.positive,
    "~": np.logical_not,
}

_OF_TWO: dict[str, Callable[[Matrix, Matrix], Matrix]] = {
    "+": np.add,
    "-": np.subtract,
    ".*": np.multiply,
    "./": np.divide,
    ".^": np.power,
    "==": np.equal,
    "~=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "&": np.logical_and,
    "|": np.logical_or,
    "&&": np.logical_and,
    "||": np.logical_or,
    "min": np.fmin,
    "max": np.fmax,
}


def call(name: str, arguments: list[Value], allowance: Allowance) -> Matrix:
    """Apply the operator or function `name`."""
    count = len(arguments)
    if name in _CONSTANTS and not count:
        return np.array([[_CONSTANTS[name]]])
    if name == "'" and not isinstance(arguments[0], str):
        return arguments[0].T
    if name == ":" and count:
        return _range([scalar(argument) for argument in arguments], allowance)
    if name in ("zeros", "ones") and count in (1, 2):
        return _filled(arguments, float(name == "ones"), allowance)
    if name == "size" and count == 2 and scalar(arguments[1]) in (1, 2):
        return matrix(numeric(arguments[0]).shape[int(scalar(arguments[1])) - 1])
    if name in _OF_ONE and count == 1:
        if name not in ("size", "numel", "length"):
            allowance.spend(numeric(arguments[0]).size)
        return _OF_ONE[name](numeric(arguments[0]))
    if (name in _OF_TWO or name in ("*", "/", "^")) and count == 2:
        return _combine(name, numeric(arguments[0]), numeric(arguments[1]), allowance)
    raise NotUnderstood(f"'{name}' is neither set earlier in the file nor a supported function")


def _combine(name: str, a: Matrix, b: Matrix, allowance: Allowance) -> Matrix:
    if name == "*" and a.size != 1 and b.size != 1:
        allowance.spend(*a.shape, b.shape[1])
        return a @ b
    if (name in ("/", "^") and b.size != 1) or (name == "^" and a.size != 1):
        raise NotUnderstood(f"'{name}' on matrices is not evaluated ('.{name}' is)")
    allowance.spend(*np.broadcast_shapes(a.shape, b.shape))
    return _OF_TWO[name if name in _OF_TWO else "." + name](a, b)


def _range(parts: list[float], allowance: Allowance) -> Matrix:
    start, step, stop = parts if len(parts) == 3 else (parts[0], 1.0, parts[1])
    steps = (stop - start) / step + 1e-10 if step else -1.0  # 0:0.1:0.3 reaches its end
    allowance.spend(steps)
    return matrix(start + step * np.arange(max(math.floor(steps) + 1, 0)))


def _filled(arguments: list[Value], value: float, allowance: Allowance) -> Matrix:
    lengths = [float(length) for argument in arguments for length in numeric(argument).flat[:3]]
    rows, width = lengths * 2 if len(lengths) == 1 else lengths
    allowance.spend(rows, width)
    return np.full((int(rows), int(width)), value)

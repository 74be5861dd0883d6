"""Keeps the dispatch state, and the remedies' certificates, in flat tables that survive any format.

Of two tables, the first names arrays and gives their shapes, and the second holds their values.
None is named as a result, because `to_sqlite` leaves those out by default.
"""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from functools import cache
from typing import Any, get_args, get_type_hints

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.certificate import Certificate
from pp_vgsp.state import State
from pp_vgsp.tables.horizon import read_horizon

STATE_TABLES = ("vgsp_state", "vgsp_state_data")
REMEDY_TABLES = ("vgsp_remedy", "vgsp_remedy_data")
_KINDS = {"f": float, "i": np.int64, "b": bool}

Arrays = dict[str, np.ndarray]


def write_state(net: pandapowerNet, state: State) -> None:
    _write(net, STATE_TABLES, _flatten(state, ""))


def read_state(net: pandapowerNet) -> State | None:
    """None where the tables are absent or damaged."""
    return _sound(_read(net, STATE_TABLES, State, ""), read_horizon(net).slots)


def _sound(state: State | None, slots: int) -> State | None:
    if state is None:
        return None
    state = replace(state, slots=state.slots or slots, kept=_sound(state.kept, slots))
    if not all(isinstance(each, int) for each in (state.slot, state.first, state.slots)):
        return None
    lists = state.previous, state.soc, state.demand, state.final_value
    return state if all(np.ndim(each) == 1 for each in lists) else None


def write_remedies(net: pandapowerNet, certificates: Sequence[Certificate]) -> None:
    for name in REMEDY_TABLES:
        net.pop(name, None)
    arrays: Arrays = {}
    for number, certificate in enumerate(certificates):
        arrays |= _flatten(certificate, f"remedy {number}.")
    if arrays:
        _write(net, REMEDY_TABLES, arrays)


def read_remedy(net: pandapowerNet, number: int) -> Certificate | None:
    return _read(net, REMEDY_TABLES, Certificate, f"remedy {number}.")


def _write(net: pandapowerNet, tables: tuple[str, str], arrays: Arrays) -> None:
    shapes = [(*array.shape, -1, -1)[:2] for array in arrays.values()]
    net[tables[0]] = pd.DataFrame(
        {
            "name": list(arrays),
            "kind": [array.dtype.kind for array in arrays.values()],
            "rows": [shape[0] for shape in shapes],
            "columns": [shape[1] for shape in shapes],
        }
    )
    values = np.concatenate([array.ravel() for array in arrays.values()]).astype(float)
    net[tables[1]] = pd.DataFrame({"value": values})


def _read(net: pandapowerNet, tables: tuple[str, str], kind: Any, prefix: str) -> Any:
    try:
        values = net[tables[1]]["value"].sort_index().to_numpy(dtype=float)
        header = net[tables[0]].sort_index()[["name", "kind", "rows", "columns"]]
        arrays, start = {}, 0
        for name, letter, *sizes in header.to_numpy():
            shape = tuple(int(size) for size in sizes if size >= 0)
            end = start + int(np.prod(shape))
            with np.errstate(invalid="ignore"):
                arrays[name], start = values[start:end].reshape(shape).astype(_KINDS[letter]), end
        return _build(kind, arrays, prefix) if start == len(values) else None
    except (KeyError, TypeError, ValueError):
        return None


def _flatten(record: Any, prefix: str) -> Arrays:
    arrays = {}
    for field in fields(record):
        value = getattr(record, field.name)
        if is_dataclass(value):
            arrays.update(_flatten(value, f"{prefix}{field.name}."))
        elif value is not None:
            arrays[prefix + field.name] = np.asarray(value)
    return arrays


def _build(kind: Any, arrays: Arrays, prefix: str) -> Any:
    """Arrays that an older release saved under other names are passed over."""
    values = {}
    for field, part in _parts(kind).items():
        name = prefix + field
        if part is None and name in arrays:
            values[field] = arrays[name] if arrays[name].ndim else arrays[name].item()
        elif part is not None and any(known.startswith(f"{name}.") for known in arrays):
            values[field] = _build(part, arrays, f"{name}.")
    return kind(**values)


@cache
def _parts(kind: Any) -> dict[str, Any]:
    """Per field, the dataclass that it holds, or None for an array."""
    return {
        name: next((each for each in (hint, *get_args(hint)) if is_dataclass(each)), None)
        for name, hint in get_type_hints(kind).items()
    }

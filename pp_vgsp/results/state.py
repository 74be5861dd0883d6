"""Keeps the dispatch state in two flat tables, which survive all of pandapower's file formats.

`vgsp_state` names arrays and gives their shapes. `vgsp_state_data` holds their values.
Neither is named as a result, because `to_sqlite` leaves those out by default.
"""

from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.certificate import Certificate
from pp_vgsp.formulation.working_set import WorkingSet
from pp_vgsp.solvers.basis import Basis
from pp_vgsp.state import State
from pp_vgsp.theory.pairs import Pairs

STATE_TABLES = ("vgsp_state", "vgsp_state_data")
_NESTED = {"certificate": Certificate, "pairs": Pairs, "work": WorkingSet, "basis": Basis}
_KINDS = {"f": float, "i": np.int64, "b": bool}


def write_state(net: pandapowerNet, state: State, fingerprint: Floats) -> None:
    arrays = {"fingerprint": fingerprint, **_flatten(state, "")}
    shapes = [(*array.shape, -1, -1)[:2] for array in arrays.values()]
    net["vgsp_state"] = pd.DataFrame(
        {
            "name": list(arrays),
            "kind": [array.dtype.kind for array in arrays.values()],
            "rows": [shape[0] for shape in shapes],
            "columns": [shape[1] for shape in shapes],
        }
    )
    values = np.concatenate([array.ravel() for array in arrays.values()]).astype(float)
    net["vgsp_state_data"] = pd.DataFrame({"value": values})


def read_state(net: pandapowerNet) -> tuple[State, Floats] | None:
    """The state and the fingerprint of its input; None where the tables are absent or damaged."""
    try:
        values = net["vgsp_state_data"]["value"].sort_index().to_numpy(dtype=float)
        header = net["vgsp_state"].sort_index()[["name", "kind", "rows", "columns"]]
        arrays, start = {}, 0
        for name, kind, *sizes in header.to_numpy():
            shape = tuple(int(size) for size in sizes if size >= 0)
            end = start + int(np.prod(shape))
            arrays[name], start = values[start:end].reshape(shape).astype(_KINDS[kind]), end
        if start != len(values):
            return None
        return _build(State, arrays, ""), arrays["fingerprint"]
    except (KeyError, TypeError, ValueError):
        return None


def _flatten(record: Any, prefix: str) -> dict[str, np.ndarray]:
    arrays = {}
    for field in fields(record):
        value = getattr(record, field.name)
        if is_dataclass(value):
            arrays.update(_flatten(value, f"{prefix}{field.name}."))
        elif value is not None:
            arrays[prefix + field.name] = np.asarray(value)
    return arrays


def _build(kind: Any, arrays: dict[str, np.ndarray], prefix: str) -> Any:
    values = {}
    for field in fields(kind):
        name = prefix + field.name
        if name in arrays:
            values[field.name] = arrays[name] if arrays[name].ndim else arrays[name].item()
        elif any(known.startswith(f"{name}.") for known in arrays):
            values[field.name] = _build(_NESTED[field.name], arrays, f"{name}.")
    return kind(**values)

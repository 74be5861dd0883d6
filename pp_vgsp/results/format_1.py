"""Recognises the input of a net that was saved with only a sum over it, as in format 1.

The sum is frozen: saved nets hold its values.
"""

from operator import attrgetter

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.arrays import Floats
from pp_vgsp.system import System

_FIELDS = {
    "network": "island reference from_node to_node susceptance shift_flow flow_min flow_max rating",
    "units": "sign node on p_min p_max ramp_up ramp_down initial curtails",
    "stores": "node p_min p_max max_e_mwh min_e_mwh initial_soc final_soc final_value "
    "charge_efficiency discharge_efficiency",
    "sources": "scale node group",
    "sources.band": "low high step nominal",
    "costs": "constant linear quadratic kink_owner kink_at kink_slope",
    "fixed": "demand",
    "units.injection": "data indices",
}


def has_fingerprint_of(net: pandapowerNet, system: System) -> bool:
    saved = _saved_fingerprint(net)
    later = system.switching, system.sources.band.joint, system.security, system.stores.leak.any()
    if saved is None or any(later):
        return False
    present = _fingerprint(system)
    return saved.shape == present.shape and np.allclose(saved, present, rtol=1e-13, atol=3e-9)


def _saved_fingerprint(net: pandapowerNet) -> Floats | None:
    """net.vgsp_state lists arrays and their shapes, and net.vgsp_state_data has their values."""
    try:
        header = net["vgsp_state"].sort_index()
        sizes = np.abs(header[["rows", "columns"]].to_numpy(dtype=np.int64)).prod(axis=1)
        at = header["name"].tolist().index("fingerprint")
        values = net["vgsp_state_data"]["value"].sort_index().to_numpy(dtype=float)
    except (KeyError, TypeError, ValueError):
        return None
    return values[sizes[:at].sum() :][: sizes[at]]


def _fingerprint(system: System) -> Floats:
    names = [f"{part}.{field}" for part, fields in _FIELDS.items() for field in fields.split()]
    arrays = [np.ravel(attrgetter(name)(system)) for name in (*names, "slot_hours")]
    position = np.arange(max(array.size for array in arrays))
    weights = (1 + position * 0.6180339887498949 % 1) * (1 - 2 * (position % 2))
    sums = []
    for array in arrays:
        values = np.nan_to_num(array.astype(float), nan=-3e12, posinf=1e12, neginf=-1e12)
        sums += [array.size, (np.arcsinh(values) * weights[: array.size]).sum()]
    return np.array(sums)

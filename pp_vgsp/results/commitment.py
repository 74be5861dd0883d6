"""A chosen commitment: as the units' profiles, and as a table."""

from copy import copy

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.arrays import Bools
from pp_vgsp.network import Label
from pp_vgsp.tables import set_profile

RES_COMMITMENT = "res_vgsp_commitment"


def with_commitment(net: pandapowerNet, labels: tuple[Label, ...], on: Bools) -> pandapowerNet:
    """A net that shares all tables with this one but for the profiles. `on` is units x slots."""
    changed = copy(net)
    for name in sorted({name for name, _ in labels}):
        rows = [row for row, label in enumerate(labels) if label[0] == name]
        index = [labels[row][1] for row in rows]
        set_profile(changed, name, index, "in_service", pd.DataFrame(on[rows].T, columns=index))
    return changed


def commitment_table(labels: tuple[Label, ...], on: Bools, added: Bools) -> pd.DataFrame:
    slots = on.shape[1]
    return pd.DataFrame(
        {
            "slot": np.repeat(np.arange(slots), len(labels)),
            "element_type": np.tile(np.array([name for name, _ in labels], dtype=object), slots),
            "element": np.tile(np.array([index for _, index in labels], dtype=np.int64), slots),
            "in_service": on.T.ravel(),
            "added": added.T.ravel(),
        }
    )

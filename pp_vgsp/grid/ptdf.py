"""Shift factors as a labelled table."""

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.grid.topology import read_topology
from pp_vgsp.grid.unsupported import BRANCH_LIKE, refuse_unsupported

_WINDING_SUFFIX = np.array(["", "_mv", "_lv"], dtype=object)


def get_ptdf(net: pandapowerNet) -> pd.DataFrame:
    """MW on each branch per MW put in at a bus and taken out at its island's reference.

    Rows are (element type, index) of the branches that can carry power, with flow counted from
    the from or hv bus. A trafo3w has the rows "trafo3w" (into its hv side), "trafo3w_mv" and
    "trafo3w_lv" (out of those sides). Columns are the buses in service. The table is dense.
    """
    refuse_unsupported(net, BRANCH_LIKE)
    topology = read_topology(net)
    live = topology.bus_node >= 0
    factors = topology.network.shift_factors(np.arange(len(topology.winding)))
    rows = pd.MultiIndex.from_arrays(
        [topology.branch_type + _WINDING_SUFFIX[topology.winding], topology.branch_element],
        names=["element_type", "element"],
    )
    columns = pd.Index(topology.buses.table.index[live], name="bus")
    return pd.DataFrame(factors[:, topology.bus_node[live]], index=rows, columns=columns)

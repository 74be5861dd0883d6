"""The verifier as users call it."""

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.errors import InputError
from pp_vgsp.grid import read_system
from pp_vgsp.operation.resume import resume
from pp_vgsp.operation.windows import in_force, window
from pp_vgsp.results.records import violation_table
from pp_vgsp.results.state import STATE_TABLES
from pp_vgsp.system import Violation
from pp_vgsp.tables.horizon import read_horizon
from pp_vgsp.tables.progress import next_slot
from pp_vgsp.verification import Verifier
from pp_vgsp.verification.violations import WHOLE


def verify(net: pandapowerNet) -> pd.DataFrame:
    """Check the stored certificate against the net's present tables and state, without a solver.

    Returns a row for each limit that its policy may break on some path of the set, in the slots not
    yet dispatched. The columns are those of `audit`, and the table is empty where the guarantee
    holds. With a window, those are the slots that the certificate is for. The net is not changed.
    """
    horizon, slot = read_horizon(net), next_slot(net)
    if not slot and not any(name in net for name in STATE_TABLES):
        read_system(net)
        raise InputError("The net holds no certificate to verify. Call run_vgsp_ra first.")
    if slot >= horizon.slots:
        return violation_table([])
    saved, first, end = in_force(net)
    system, state = resume(net, read_system(net, window(net, first, end)), slot, saved)
    if state.certificate is None:
        return violation_table([Violation(slot, "certificate", *WHOLE, np.nan, np.nan, np.nan)])
    band = system.sources.band.following(state.slot, state.demand)
    broken = Verifier(system).certificate(state.certificate, state.start, band)
    return violation_table(each._replace(slot=first + each.slot) for each in broken)

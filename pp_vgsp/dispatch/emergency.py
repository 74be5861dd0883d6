"""A decision without solver or certificate: share each island's mismatch by headroom."""

import numpy as np

from pp_vgsp.dispatch.decision import Decision
from pp_vgsp.formulation.outlook import Outlook
from pp_vgsp.formulation.ramp import ramp_limits
from pp_vgsp.formulation.storage import level_at


def emergency(outlook: Outlook) -> Decision:
    """Keeps output, ramp and storage limits. It does not look at branches, cost or the future."""
    system, network = outlook.system, outlook.system.network
    units, stores = system.units, system.stores
    level = level_at(system, outlook.soc)
    slowest, fastest = (limit[:, 0] for limit in ramp_limits(outlook))
    lower, upper = (limit[:, 0].clip(-1e7, 1e7) for limit in outlook.limits)
    room = (level_at(system, 1.0) - level) / stores.round_trip
    least = np.concatenate([slowest, -room]).clip(lower, upper)
    most = np.concatenate([fastest, level]).clip(lower, upper)
    held = np.where(units.curtails < 0, np.nan_to_num(outlook.previous), 0.0)
    output = np.concatenate([held, np.zeros(len(stores))]).clip(least, most)

    node, demand = np.concatenate([units.node, stores.node]), outlook.demand[:, 0]
    # Generators first, then the stores, then curtailment.
    turn = np.concatenate([2 * (units.curtails >= 0), np.ones(len(stores))])
    unserved = np.zeros(network.node_count)
    for island in range(len(network.reference)):
        inside = network.island == island
        missing = (demand - system.injection @ output)[inside].sum()
        for each in range(3):
            able = (node >= 0) & inside[node] & (turn == each)
            headroom = np.where(missing > 0, most - output, least - output) * able
            if headroom.any():
                moved = headroom * min(missing / headroom.sum(), 1.0)
                output, missing = output + moved, missing - moved.sum()
        if abs(missing) > 1e-7:
            drawn = demand - system.injection @ output
            weight = np.maximum(np.sign(missing) * drawn, 0.0) * inside
            unserved += missing * weight / weight.sum()
    return Decision(output, "emergency", unserved=unserved)

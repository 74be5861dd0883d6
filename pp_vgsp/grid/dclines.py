"""DC lines, with the losses of `rundcpp` and the direction of `rundcopp`."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Bools, Floats, Ints
from pp_vgsp.grid.elements import Elements
from pp_vgsp.network import Label


@dataclass(frozen=True, eq=False)
class DcLines:
    """Of the power sent, `efficiency` times as much less `loss_mw` arrives."""

    labels: list[Label]
    direction: Floats  # 1 if from_bus sends, -1 if to_bus does
    sender: Ints
    receiver: Ints
    efficiency: Floats
    loss_mw: Floats
    on: Bools
    low: Floats  # limits of p_mw, which is negative where to_bus sends
    high: Floats


def read_dclines(elements: Elements) -> DcLines:
    """A line runs one way, forwards if its `p_mw` is positive, unless `min_p_mw` gives a range."""
    table, rows = elements.table, elements.active
    percent, loss_mw = table.finite("loss_percent", 0.0, rows), table.finite("loss_mw", 0.0, rows)
    table.refuse(rows & ((percent < 0) | (percent >= 100)), "loss_percent", "enter 0 to under 100.")
    low = elements.per_slot("min_p_mw", table.numbers("min_p_mw", np.nan))
    high = elements.per_slot("max_p_mw", table.numbers("max_p_mw", np.inf))
    one_way = np.isnan(low[:, 0])
    backwards = one_way & (table.finite("p_mw", used=rows & one_way) <= 0)
    # As in rundcopp, a one-way line sends at least its own losses.
    losses = np.divide(loss_mw, 1 - percent / 100, out=np.zeros(len(table)), where=rows)
    low[one_way] = np.minimum(losses[:, None], high).clip(min=0)[one_way]
    elements.refuse_crossed(rows, low, high)
    low[backwards], high[backwards] = -high[backwards], -low[backwards]

    sends_back = ((low < 0) & elements.on).any(axis=1)
    sends_on = ((high > 0) & elements.on).any(axis=1)
    table.refuse(
        sends_back & sends_on & ((percent != 0) | (loss_mw != 0)),
        "min_p_mw",
        "a line with losses can run one way only. Use a dcline for each direction.",
    )
    backwards |= sends_back & ~sends_on
    return DcLines(
        labels=elements.labels(rows),
        direction=np.where(backwards, -1.0, 1.0)[rows],
        sender=np.where(backwards, elements.far_node, elements.node)[rows],
        receiver=np.where(backwards, elements.node, elements.far_node)[rows],
        efficiency=1 - percent[rows] / 100,
        loss_mw=loss_mw[rows],
        on=elements.on[rows],
        low=low[rows],
        high=high[rows],
    )

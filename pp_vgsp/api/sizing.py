"""Storage sizing as users call it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from pp_vgsp.api.assessment import is_paired
from pp_vgsp.assessment.sizing import least_storage
from pp_vgsp.errors import InputError, SolverError
from pp_vgsp.formulation.upgrade import Upgrade
from pp_vgsp.grid import read_system
from pp_vgsp.solvers.solution import NoAnswer
from pp_vgsp.solvers.solver import Solver

_COLUMNS = {"energy": "max_e_mwh", "power": "max_p_mw"}


@dataclass(frozen=True, eq=False, repr=False)
class Sizing:
    """The outcome of `size_storage`, in MWh or MW."""

    quantity: str
    sizes: pd.Series | None  # by index in net.storage; None where no size is certified
    total: float | None
    lower_bound: float  # on the total, for any causal policy; inf where no size can do
    solver: str

    def __repr__(self) -> str:
        unit = "MWh" if self.quantity == "energy" else "MW"
        if np.isinf(self.lower_bound):
            return f"No amount of storage {self.quantity} at these stores makes the day safe."
        bound = f"no policy does with less than {self.lower_bound:,.2f} {unit}"
        if self.total is None:
            return f"No amount of storage {self.quantity} is certified; {bound}."
        return f"Least storage {self.quantity}: {self.total:,.2f} {unit}; {bound}."


def size_storage(
    net: pandapowerNet,
    stores: int | Iterable[int] | None = None,
    *,
    quantity: str = "energy",
    method: str = "vgsp",
    solver: str = "auto",
    time_limit: float | None = None,
    verbose: bool = False,
    solver_params: Mapping[str, Any] | None = None,
) -> Sizing:
    """The least total energy, or power, of `stores` (default: all) that makes the day safe.

    A size in energy is a `max_e_mwh`, with the levels keeping their per cent. A size in power is
    for charging and discharging alike. The net is not changed.
    """
    if quantity not in _COLUMNS:
        raise InputError(f"quantity={quantity!r} is unknown. Use 'energy' or 'power'.")
    paired, back_end = is_paired(method), Solver(solver, time_limit, verbose, solver_params)
    system = read_system(net)
    position = {index: at for at, (_, index) in enumerate(system.stores.labels)}
    listed = position if stores is None else stores if isinstance(stores, Iterable) else [stores]
    chosen = list(dict.fromkeys(listed))
    for index in chosen:
        if index not in position:
            raise InputError(
                f"net.storage has no robust store {index!r} in service. Choose from "
                f"{list(position)}."
            )
    if not chosen:
        raise InputError("There is no store to size. Add one with create_robust_storage.")
    upgrade = Upgrade.of(system, np.array([position[i] for i in chosen]), quantity == "energy")
    try:
        sizes, bound = least_storage(system, upgrade, paired, back_end)
    except NoAnswer as cause:
        raise SolverError(f"The stores were not sized: {cause}.") from cause
    if sizes is None:
        return Sizing(quantity, None, None, bound, back_end.name)
    series = pd.Series(sizes, chosen, name=_COLUMNS[quantity])
    return Sizing(quantity, series, float(sizes.sum()), bound, back_end.name)

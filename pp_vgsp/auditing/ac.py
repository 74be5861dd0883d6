"""What the DC model leaves out: pandapower's AC power flow on each slot."""

import warnings
from importlib.util import find_spec

import numpy as np
from pandapower import LoadflowNotConverged, pandapowerNet, runpp
from scipy.sparse.linalg import MatrixRankWarning

from pp_vgsp.arrays import Floats
from pp_vgsp.auditing.findings import Findings
from pp_vgsp.errors import InputError
from pp_vgsp.results.apply import grid_in_slot
from pp_vgsp.tables.cells import Table
from pp_vgsp.warning import warn

_RATED = ("line", "trafo", "trafo3w", "impedance", "switch")
_WHOLE_NET = np.array([-1])


def check_ac(findings: Findings, net: pandapowerNet, slots: int) -> None:
    buses = Table.of(net, "bus")
    least, most = (buses.numbers(f"{end}_vm_pu", np.nan)[:, None] for end in ("min", "max"))
    if np.isnan(least).all() and np.isnan(most).all():
        warn("No voltage is checked, as net.bus has no limits. Give it min_vm_pu and max_vm_pu.")
    tables = [table for name in _RATED if len(table := Table.of(net, name))]
    numba = find_spec("numba") is not None  # else runpp advises installing it, in every slot
    for slot in range(slots):
        grid = grid_in_slot(net, slot)
        if not (grid.ext_grid["in_service"].any() or grid.gen["in_service"].any()):
            continue  # an island with any power has been given a slack, so all are dead
        if not _converges(grid, slot, numba):
            unknown = np.full((1, 1), np.nan)
            findings.about("net", _WHOLE_NET, slot).equal("ac_convergence", unknown, np.nan)
            continue
        voltage = _result(grid, "bus", "vm_pu")[:, None]
        at_buses = findings.about("bus", buses.index, slot)
        at_buses.at_least("ac_min_vm", voltage, least, where=voltage < least)
        at_buses.at_most("ac_max_vm", voltage, most, where=voltage > most)
        for table in tables:
            limit = _loading_limit(Table.of(grid, table.name))[:, None]
            loading = _loading(grid, table)[:, None]
            branches = findings.about(table.name, table.index, slot)
            branches.at_most("ac_loading", loading, limit, where=loading > limit)


def _converges(grid: pandapowerNet, slot: int, numba: bool) -> bool:
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", MatrixRankWarning)  # the row says so already
            runpp(grid, numba=numba)
    except LoadflowNotConverged:
        return False
    except (UserWarning, ValueError, FloatingPointError, NotImplementedError) as error:
        raise InputError(
            f"pandapower cannot run an AC power flow on slot {slot}: {str(error).rstrip('. ')}. "
            "Correct the net's AC data, or audit without ac=True."
        ) from error
    return True


def _loading_limit(table: Table) -> Floats:
    """In per cent; NaN for none. As in the DC model, an impedance is held to its `sn_mva`."""
    if table.name == "impedance":
        return np.full(len(table), 100.0)
    limit = table.numbers("max_loading_percent", np.nan)
    return np.where(limit > 0, limit, np.nan)


def _loading(grid: pandapowerNet, table: Table) -> Floats:
    if table.name != "impedance":
        return _result(grid, table.name, "loading_percent")
    ends = [
        np.hypot(*(_result(grid, table.name, each) for each in (f"p_{end}_mw", f"q_{end}_mvar")))
        for end in ("from", "to")
    ]
    return 100 * np.maximum(*ends) / table.numbers("sn_mva")


def _result(grid: pandapowerNet, name: str, column: str) -> Floats:
    return grid[f"res_{name}"][column].reindex(grid[name].index).to_numpy(float)

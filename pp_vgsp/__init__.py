"""Robust assessment and dispatch for pandapower by virtual generator-storage pairing.

Importing the package registers `run_vgsp_ra`, `run_vgsp_uc` and `run_vgsp_dispatch` in pandapower.
The names in `__all__` are the public interface; the modules behind them are not. They load on first
use, so that the command line need not wait for pandapower.
"""

from importlib import import_module as _import_module

from pp_vgsp.api.jobs import run_vgsp_dispatch, run_vgsp_ra, run_vgsp_uc
from pp_vgsp.api.registration import register as _register
from pp_vgsp.errors import InputError, SolverError, VgspError

__version__ = "0.1.0"

_HOMES = {
    "SinglePair": "api.single_pair",
    "apply_remedy": "api.remedy",
    "apply_slot": "results.apply",
    "audit": "auditing",
    "check_dispatch": "api.dispatch",
    "create_group_bounds": "tables",
    "create_horizon": "tables",
    "create_robust_storage": "tables",
    "create_uncertainty": "tables",
    "example_ieee30": "examples.ieee30",
    "extend_horizon": "tables",
    "fit_uncertainty": "fitting",
    "foresight_cost": "api.foresight",
    "from_mpc": "files.matpower",
    "from_pglib_uc": "files.pglib_uc",
    "get_ptdf": "grid",
    "get_results": "results.wide",
    "make_storage_robust": "tables",
    "read_series": "files.series",
    "run_study": "studies",
    "sample_paths": "api.stress",
    "set_commitment": "tables",
    "set_contingencies": "tables",
    "set_profile": "tables",
    "set_ramp": "tables",
    "set_reserve": "tables",
    "size_storage": "api.sizing",
    "stress_test": "api.stress",
    "to_mpc": "files.matpower",
    "update_links": "tables",
    "update_uncertainty": "tables",
    "verify": "api.verify",
    "write_report": "report",
    "write_results": "files.results_workbook",
}

__all__ = [
    "InputError",
    "SolverError",
    "VgspError",
    "run_vgsp_dispatch",
    "run_vgsp_ra",
    "run_vgsp_uc",
    *_HOMES,
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_register(run_vgsp_ra, run_vgsp_uc, run_vgsp_dispatch)

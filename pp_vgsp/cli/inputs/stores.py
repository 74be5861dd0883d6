"""The table of stores. Its columns are the arguments of `create_robust_storage`."""

from pathlib import Path

from pandapower import pandapowerNet

from pp_vgsp.cli.inputs.elements import Finder
from pp_vgsp.cli.inputs.files import Files, at_line, filled
from pp_vgsp.errors import InputError
from pp_vgsp.tables import create_robust_storage

_REQUIRED = {"bus": int, "max_e_mwh": float, "max_p_mw": float}
_OPTIONAL = {
    "name": str,
    "soc_percent": float,
    "charge_efficiency": float,
    "discharge_efficiency": float,
    "min_e_mwh": float,
    "max_discharge_p_mw": float,
    "final_soc_percent": float,
    "final_value_per_mwh": float,
    "standing_loss_percent_per_hour": float,
    "wear_cost_per_mwh": float,
}


def add_stores(net: pandapowerNet, files: Files, path: Path) -> None:
    table, finder = files.table("stores", path, _REQUIRED, _OPTIONAL), Finder(net, ("storage",))
    for line, cells in table.iterrows():
        row = filled(cells)
        with at_line(table, line):
            # The same table given again for a saved net would double its stores.
            if finder.named(row) if "name" in row else finder.at_bus(row):
                raise InputError(
                    "the net has this store already. Leave out --stores, or give a further store a "
                    "name of its own."
                )
            row["bus"] = finder.bus(row)
            create_robust_storage(net, **row)

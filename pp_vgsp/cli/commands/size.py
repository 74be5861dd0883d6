"""`pp-vgsp size`."""

import math
import time
from enum import StrEnum
from typing import Annotated

from pp_vgsp.cli.console import Code, Console, Result
from pp_vgsp.cli.options import Inputs, Method, MethodOption, Reading, Solving, option
from pp_vgsp.errors import InputError

_Quantity = StrEnum("_Quantity", ["energy", "power", "both"])
_UNITS = {"energy": "MWh", "power": "MW", "both": "price"}


def size(
    *,
    inputs: Inputs,
    store: Annotated[
        list[str] | None, option("A store to size. Repeatable. Default: all.", "NAME")
    ] = None,
    quantity: Annotated[
        _Quantity, option("What to size. 'both' needs the two prices.")
    ] = _Quantity.energy,
    price_per_mwh: Annotated[float | None, option("The price of storage energy.", "PRICE")] = None,
    price_per_mw: Annotated[float | None, option("The price of storage power.", "PRICE")] = None,
    method: MethodOption = Method.vgsp,
    solving: Solving,
    reading: Reading,
    console: Console,
) -> Result:
    """Find the least storage that makes a day safe.

    The stores must be in the net or in --stores. Exits with 0 if a size is found, 3 if no size can
    do, and 4 if none is certified.
    """
    from pp_vgsp.api.sizing import size_storage
    from pp_vgsp.cli import sizes
    from pp_vgsp.cli.inputs.elements import folded
    from pp_vgsp.cli.inputs.study import build_net, files_of
    from pp_vgsp.cli.net_files import open_grid
    from pp_vgsp.plots.study import Study
    from pp_vgsp.results.history import clear_history

    clear_history(net := open_grid(inputs.grid))  # sizing begins at slot 0, so no row is past
    study = Study(build_net(inputs, files_of(inputs, reading), net))
    names = {label[1]: study.names.element(*label) for label in study.system.stores.labels}
    by_name = {folded(name): index for index, name in names.items()}
    for name in store or []:
        if folded(name) not in by_name:
            raise InputError(f"There is no store {name!r}. Choose from {list(names.values())}.")
    started = time.monotonic()
    with console.working("Sizing"):
        sizing = size_storage(
            study.net,
            [by_name[folded(name)] for name in store] if store else None,
            quantity=quantity.value,
            price_per_mwh=price_per_mwh,
            price_per_mw=price_per_mw,
            method=method.value,
            **solving.keywords,
        )
        options = solving.keywords | {"method": method.value}
        if solving.time_limit is not None:
            options["time_limit"] = max(solving.time_limit - (time.monotonic() - started), 0.0)
        found = sizes.as_table(sizing)
        shown = sizes.to_copy(study.net, found, options)
    keys = ("quantity", "total", "lower_bound", "solver", "both_can")
    data = {key: getattr(sizing, key) for key in keys} | {"unit": _UNITS[quantity]}
    columns = found if quantity == _Quantity.both else found.set_axis(["size"], axis=1)
    data["sizes"] = [
        {"storage": index, "name": names[index], **row}
        for index, row in columns.to_dict("index").items()
    ]
    prices = [price_per_mwh or 1.0, price_per_mw or 1.0][: found.shape[1]]
    hopeless = Code.UNSAFE if math.isinf(sizing.lower_bound) else Code.UNDECIDED
    lines = sizes.lines(sizing, shown, prices, names)
    return Result(data, lines, Code.SAFE if len(found) else hopeless)

"""`pp-vgsp size`."""

import math
from enum import StrEnum
from typing import Annotated

from pp_vgsp.cli.console import Code, Console, Result
from pp_vgsp.cli.options import Inputs, Method, MethodOption, Reading, Solving, option
from pp_vgsp.errors import InputError

_Quantity = StrEnum("_Quantity", ["energy", "power"])


def size(
    *,
    inputs: Inputs,
    store: Annotated[
        list[str] | None, option("A store to size. Repeatable. Default: all.", "NAME")
    ] = None,
    quantity: Annotated[_Quantity, option("What to size. The other stays.")] = _Quantity.energy,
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
    from pp_vgsp.cli.inputs.elements import folded
    from pp_vgsp.cli.inputs.study import build_net, files_of
    from pp_vgsp.plots.study import Study

    study = Study(build_net(inputs, files_of(inputs, reading)))
    names = {label[1]: study.names.element(*label) for label in study.system.stores.labels}
    by_name = {folded(name): index for index, name in names.items()}
    for name in store or []:
        if folded(name) not in by_name:
            raise InputError(f"There is no store {name!r}. Choose from {list(names.values())}.")
    with console.working("Sizing"):
        sizing = size_storage(
            study.net,
            [by_name[folded(name)] for name in store] if store else None,
            quantity=quantity.value,
            method=method.value,
            **solving.keywords,
        )
    unit = "MWh" if quantity == _Quantity.energy else "MW"
    sizes = [
        {"storage": index, "name": names[index], "size": value}
        for index, value in ({} if sizing.sizes is None else sizing.sizes).items()
    ]
    data = {key: getattr(sizing, key) for key in ("quantity", "total", "lower_bound", "solver")}
    # Rounded up, so that a size copied from the screen is enough.
    lines = [
        f"- {each['name']}: {math.ceil(each['size'] * 100) / 100:.2f} {unit}" for each in sizes
    ]
    hopeless = Code.UNSAFE if math.isinf(sizing.lower_bound) else Code.UNDECIDED
    code = Code.SAFE if sizes else hopeless
    return Result(data | {"unit": unit, "sizes": sizes}, [repr(sizing), *lines], code)

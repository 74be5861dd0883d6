"""Elements that carry active power and that the DC model leaves out."""

import numpy as np
from pandapower import pandapowerNet

from pp_vgsp.tables.cells import Table

STAND_IN = "vgsp imbalance"  # `type` of the sgen that apply_slot adds for shed load
_USE_DCLINE = "Model the link as a dcline"
_REMEDIES = {
    "asymmetric_load": "Replace it with a load of the three phases' sum",
    "asymmetric_sgen": "Replace it with an sgen of the three phases' sum",
    "tcsc": "Replace it with an impedance",
    "vsc": _USE_DCLINE,
    "vsc_stacked": _USE_DCLINE,
    "vsc_bipolar": _USE_DCLINE,
    "line_dc": _USE_DCLINE,
    "load_dc": "Move it to an AC bus as a load",
    "source_dc": "Move it to an AC bus as an sgen",
}
BRANCH_LIKE = ("tcsc", "line_dc")


def refuse_unsupported(net: pandapowerNet, names: tuple[str, ...] = tuple(_REMEDIES)) -> None:
    for name in names:
        table, remedy = Table.of(net, name), _REMEDIES[name]
        if not len(table):
            continue
        active = table.flags("in_service", default=True)
        if name.startswith("asymmetric"):
            active &= np.any([table.numbers(f"p_{phase}_mw", 0.0) for phase in "abc"], axis=0)
        problem = f"{name} is not supported. {remedy}, or take it out of service."
        table.refuse(active, "in_service", problem)


def refuse_stand_ins(net: pandapowerNet) -> None:
    sgens = Table.of(net, "sgen")
    sgens.refuse(
        np.array(sgens.texts("type"), dtype=object) == STAND_IN,
        "type",
        "apply_slot added this sgen in place of shed load, and it cannot supply any. Drop it.",
    )

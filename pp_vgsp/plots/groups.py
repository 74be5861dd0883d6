"""The user's groups of sources, as plots and the report show them."""

from dataclasses import dataclass

import numpy as np

from pp_vgsp.arrays import Bools
from pp_vgsp.errors import InputError
from pp_vgsp.grid.names import one_line
from pp_vgsp.plots import canvas
from pp_vgsp.plots.study import Study
from pp_vgsp.tables.cells import Table, listed
from pp_vgsp.tables.schema import UNCERTAINTY


@dataclass(frozen=True)
class Group:
    name: str

    @property
    def title(self) -> str:
        return f"net infeed of group {canvas.short(one_line(self.name))}"

    def members(self, study: Study) -> Bools:
        """Among the sources in service."""
        names = _names(study)
        if not self.name or self.name not in names:
            known = listed(map(repr, dict.fromkeys(filter(None, names)))) or "none"
            raise InputError(
                f"group={self.name!r} has no source in service. The net's groups are: {known}."
            )
        return np.array([name == self.name for name in names])


def bounded(study: Study) -> list[Group]:
    """The groups whose bounds count, in the order of the totals of the system's band."""
    if (joint := study.system.sources.band.joint) is None:
        return []
    names = dict(zip(joint.group.tolist(), _names(study), strict=True))
    return [Group(names[at]) for at in range(len(joint.total.low))]


def group_of_all(study: Study) -> Group | None:
    """The bounded group that holds all of several sources. Its total stands for their sum."""
    groups = bounded(study)
    is_all = len(groups) == 1 and groups[0].members(study).all()
    return groups[0] if is_all and len(study.system.sources) > 1 else None


def _names(study: Study) -> list[str]:
    table = Table.of_elements(study.net, UNCERTAINTY)
    names = table.texts("group")
    return [names[at] for at in table.positions(study.system.sources.index)]

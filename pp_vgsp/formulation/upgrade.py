"""Store sizes as variables, in the certificate's programme and in the tree's."""

from dataclasses import dataclass, replace

import numpy as np

from pp_vgsp.arrays import Floats, Ints
from pp_vgsp.formulation.keys import Family
from pp_vgsp.formulation.model import Model
from pp_vgsp.formulation.storage import level_per_mwh
from pp_vgsp.formulation.tree import TreeModel
from pp_vgsp.system import System


@dataclass(frozen=True, eq=False)
class Upgrade:
    """Energy (MWh) or power (MW, both ways) to add to some stores. Levels keep their per cent."""

    stores: Ints
    energy: bool
    in_service: np.ndarray  # those stores x slots

    @classmethod
    def of(cls, system: System, stores: Ints, energy: bool) -> "Upgrade":
        able = (system.stores.p_max > system.stores.p_min)[stores]
        # A store without any power so far is there to be sized, in every slot.
        return cls(stores, energy, able | ~able.any(axis=1, keepdims=True))

    def smallest(self, system: System) -> Floats:
        """The sizes to add to: the least at which the initial level is not below the minimum."""
        floor, soc = system.stores.min_e_mwh[self.stores], system.stores.initial_soc[self.stores]
        return np.divide(floor, soc, out=np.zeros(len(soc)), where=(floor > 0) & self.energy)

    def sized(self, system: System, sizes: Floats) -> System:
        stores = system.stores
        if self.energy:
            capacity = stores.max_e_mwh.copy()
            capacity[self.stores] = sizes
            return replace(system, stores=replace(stores, max_e_mwh=capacity))
        least, most = stores.p_min.copy(), stores.p_max.copy()
        most[self.stores] = sizes[:, None] * self.in_service
        least[self.stores] = -most[self.stores]
        return replace(system, stores=replace(stores, p_min=least, p_max=most))

    def in_model(self, model: Model) -> Ints:
        system, programme, storage = model.outlook.system, model.programme, model.storage
        added = programme.variables(Family.SIZE, self.stores)
        if self.energy:
            whole, initial, final = self._levels(system)
            programme.add(storage.low[self.stores, 0], added, -initial)
            programme.add(storage.high[self.stores, 0], added, whole - initial)
            programme.add(storage.final[self.stores], added, -final)
        else:
            rows = len(system.units) + self.stores
            programme.add(model.output.upper[rows], added[:, None], -1.0 * self.in_service)
            programme.add(model.output.lower[rows], added[:, None], 1.0 * self.in_service)
        return added

    def in_tree(self, model: TreeModel) -> Ints:
        programme, rows = model.programme, model.stores
        added = programme.variables(Family.SIZE, self.stores)
        if self.energy:
            whole, initial, final = (level[:, None] for level in self._levels(model.system))
            programme.add(
                rows.step[self.stores], added[:, None], -initial * (model.nodes.slot == 0)
            )
            programme.add(rows.full[self.stores], added[:, None], -whole)
            programme.add(rows.final[self.stores], added[:, None], -final)
        else:
            able = 1.0 * self.in_service[:, model.nodes.slot]
            programme.add(rows.discharge[self.stores], added[:, None], -able)
            programme.add(rows.charge[self.stores], added[:, None], able)
        return added

    def _levels(self, system: System) -> tuple[Floats, Floats, Floats]:
        """What one more MWh adds to the full, the initial and the final level."""
        whole, stores = level_per_mwh(system)[self.stores], system.stores
        final = np.nan_to_num(stores.final_soc[self.stores])
        return whole, whole * stores.initial_soc[self.stores], whole * final

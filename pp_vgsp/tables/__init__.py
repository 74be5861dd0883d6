"""Create, declare and check the plugin's tables."""

from pp_vgsp.tables.commitment import set_commitment
from pp_vgsp.tables.contingency import set_contingencies
from pp_vgsp.tables.group_bounds import create_group_bounds
from pp_vgsp.tables.horizon import create_horizon, extend_horizon, slot_times
from pp_vgsp.tables.links import update_links
from pp_vgsp.tables.profile import set_profile
from pp_vgsp.tables.ramp import set_ramp
from pp_vgsp.tables.reserve import set_reserve
from pp_vgsp.tables.storage import create_robust_storage, make_storage_robust
from pp_vgsp.tables.uncertainty import create_uncertainty
from pp_vgsp.tables.updates import update_uncertainty

__all__ = [
    "create_group_bounds",
    "create_horizon",
    "create_robust_storage",
    "create_uncertainty",
    "extend_horizon",
    "make_storage_robust",
    "set_commitment",
    "set_contingencies",
    "set_profile",
    "set_ramp",
    "set_reserve",
    "slot_times",
    "update_links",
    "update_uncertainty",
]

"""MATPOWER cases in and out."""

from pp_vgsp.files.matpower.from_case import from_mpc
from pp_vgsp.files.matpower.to_case import to_mpc

__all__ = ["from_mpc", "to_mpc"]

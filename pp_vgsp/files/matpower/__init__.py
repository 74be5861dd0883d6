"""MATPOWER cases in and out."""

from pp_vgsp.files.matpower.from_case import from_mpc

__all__ = ["from_mpc"]

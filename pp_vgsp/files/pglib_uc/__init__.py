"""Instances of the unit commitment benchmark pglib-uc."""

from pp_vgsp.files.pglib_uc.document import is_pglib_uc
from pp_vgsp.files.pglib_uc.to_net import from_pglib_uc

__all__ = ["from_pglib_uc", "is_pglib_uc"]

"""Turn a net into arrays and shift factors. Only this part uses pandapower's internals."""

from pp_vgsp.grid.observed import read_observed
from pp_vgsp.grid.ptdf import get_ptdf
from pp_vgsp.grid.reader import read_system

__all__ = ["get_ptdf", "read_observed", "read_system"]

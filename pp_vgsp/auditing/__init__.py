"""Check a dispatch against physics, from the net's tables and its history alone.

Nothing here uses the code that turns a net into arrays, so that a fault there cannot hide. Only
the AC power flow takes its set-points from `apply_slot`.
"""

from pp_vgsp.auditing.run import audit

__all__ = ["audit"]

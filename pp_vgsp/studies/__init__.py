"""Studies over many days or parameter values."""

from pp_vgsp.studies.study import run_study

__all__ = ["run_study"]

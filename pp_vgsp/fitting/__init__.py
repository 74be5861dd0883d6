"""Uncertainty sets from past forecasts and measurements."""

from pp_vgsp.fitting.fit import fit_uncertainty
from pp_vgsp.fitting.result import FittedGroup, FittedUncertainty

__all__ = ["FittedGroup", "FittedUncertainty", "fit_uncertainty"]

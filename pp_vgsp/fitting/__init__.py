"""Uncertainty sets from past forecasts and measurements."""

from pp_vgsp.fitting.fit import fit_uncertainty
from pp_vgsp.fitting.result import FittedUncertainty

__all__ = ["FittedUncertainty", "fit_uncertainty"]

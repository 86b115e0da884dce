"""From routine soil tests to classes, and to the parameters that a site needs."""

from claywatch_analysis.soil._estimate import Estimate
from claywatch_analysis.soil._gamma_h import estimate_gamma_h
from claywatch_analysis.soil._parameters import (
    SiteParameters,
    estimate_site_parameters,
    estimate_tensile_strength,
)
from claywatch_analysis.soil._sample import SoilSample

__all__ = [
    "Estimate",
    "SiteParameters",
    "SoilSample",
    "estimate_gamma_h",
    "estimate_site_parameters",
    "estimate_tensile_strength",
]

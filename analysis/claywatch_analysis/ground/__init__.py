"""Suction in the ground: profiles, their fit to a field record, and a site's stress."""

from claywatch_analysis._records import GroundSeries
from claywatch_analysis.ground._fit import fit_profile
from claywatch_analysis.ground._model import ProfileFit, SensorFit
from claywatch_analysis.ground._profiles import step_profile

__all__ = ["GroundSeries", "ProfileFit", "SensorFit", "fit_profile", "step_profile"]

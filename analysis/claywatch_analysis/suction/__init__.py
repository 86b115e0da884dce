"""Suction units, and the psychrometer's signal as suction."""

from claywatch_analysis.suction._psychrometer import plateau_uv, psychrometer_suction_mpa
from claywatch_analysis.suction._units import kpa_from_humidity, kpa_from_pf, pf_from_kpa

__all__ = ["kpa_from_humidity", "kpa_from_pf", "pf_from_kpa", "plateau_uv", "psychrometer_suction_mpa"]

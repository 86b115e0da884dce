"""Matplotlib figures of each analysis."""

from claywatch_analysis.figures._canvas import save_figure
from claywatch_analysis.figures._ground import ground_figure
from claywatch_analysis.figures._profile import profile_figure

__all__ = ["ground_figure", "profile_figure", "save_figure"]

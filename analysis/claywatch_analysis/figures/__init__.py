"""Matplotlib figures of each analysis."""

from claywatch_analysis.figures._canvas import save_figure

__all__ = ["save_figure"]

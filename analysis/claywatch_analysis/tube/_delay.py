"""The least-squares alpha when nothing happens until some time after the stated start."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares

from claywatch_analysis._arrays import Floats
from claywatch_analysis.tube._core import Core
from claywatch_analysis.tube._curve import TubeCurve
from claywatch_analysis.tube._readings import Condensed
from claywatch_analysis.tube._search import LOG_ALPHAS, scan


def weighted_misfit(sensors: Sequence[Condensed], curve: TubeCurve) -> Floats:
    """Residuals whose squares sum to the misfit of the readings that the means stand for."""
    return np.concatenate(
        [
            np.sqrt(one.counts) * (curve.suction_pf(one.position_cm, one.elapsed_s) - one.suction_pf)
            for one in sensors
        ]
    )


def delayed_curve(sensors: Sequence[Condensed], core: Core) -> TubeCurve:
    first_s = min(one.elapsed_s[0] for one in sensors)
    last_s = max(one.elapsed_s[-1] for one in sensors)
    delays_s = np.concatenate([first_s * (1 - np.geomspace(1, 0.005, 16)), np.linspace(first_s, last_s, 12)])
    squares = scan(sensors, core, delays_s)
    row, column = np.unravel_index(squares.argmin(), squares.shape)

    def curve(parameters: Floats) -> TubeCurve:
        return TubeCurve(core, math.exp(parameters[0]), delay_s=float(parameters[1] * last_s))

    best = least_squares(
        lambda parameters: weighted_misfit(sensors, curve(parameters)),
        [LOG_ALPHAS[column], delays_s[row] / last_s],
        bounds=([LOG_ALPHAS[0], 0], [LOG_ALPHAS[-1], 1]),
        method="dogbox",
        ftol=1e-6,
    )
    return curve(best.x)

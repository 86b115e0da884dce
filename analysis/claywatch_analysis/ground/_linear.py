"""The unknowns that enter a model linearly, which are settled exactly at each trial alpha."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from claywatch_analysis._arrays import Floats
from claywatch_analysis.ground._model import Record

# How far a sensor's calibration, or the soil round it, commonly sets it off from its neighbours.
OFFSET_PF = 0.1
# The likely size of an unknown that is left to the readings alone.
FREE_PF = 100.0


@dataclass(frozen=True)
class Rows:
    """Averaged readings of several sensors, end to end. `index` places each in the whole record."""

    index: NDArray[np.intp]
    sensor: NDArray[np.intp]
    depth_m: Floats
    time_s: Floats
    suction_pf: Floats
    weights: Floats

    @classmethod
    def of(cls, record: Record) -> "Rows":
        sensor = np.repeat(np.arange(len(record.series)), [one.time_s.size for one in record.series])
        return cls(
            np.arange(sensor.size),
            sensor,
            np.array([one.depth_m for one in record.series], float)[sensor],
            np.concatenate([one.time_s for one in record.series]),
            np.concatenate([one.suction_pf for one in record.series]),
            np.concatenate(record.weights),
        )

    def where(self, keep: NDArray[np.bool_]) -> "Rows":
        return Rows(*(column[keep] for column in vars(self).values()))

    def offsets(self) -> Floats:
        """A term for each sensor, which is 1 on its own rows."""
        return np.asarray(self.sensor == np.unique(self.sensor)[:, None], float)

    def by_sensor(self, values: Floats) -> Sequence[Floats]:
        return np.split(values, np.flatnonzero(np.diff(self.sensor)) + 1)


@dataclass(frozen=True)
class LinearFit:
    coefficients: Floats
    fitted_pf: Floats
    unknowns: float
    penalty: float
    cost: float


def fit_terms(terms: Floats, sizes: Floats, target_pf: Floats, weights: Floats, noise_pf: float) -> LinearFit:
    """Least squares on the rows of `terms`, each coefficient held gently toward 0 by its likely size.

    This is ridge regression. It lets a model carry more terms than a short record could settle alone.
    """
    scales = sizes / noise_pf
    weighted = terms * weights
    normal = (weighted @ terms.T) * np.outer(scales, scales)
    strengths, axes = np.linalg.eigh(normal)
    strengths = np.maximum(strengths, 0)
    scaled = axes @ (axes.T @ (scales * (weighted @ target_pf)) / (strengths + 1))
    fitted_pf = (scales * scaled) @ terms
    penalty = float(scaled @ scaled)
    cost = float(weights @ (target_pf - fitted_pf) ** 2) + penalty
    return LinearFit(scales * scaled, fitted_pf, float(np.sum(strengths / (strengths + 1))), penalty, cost)

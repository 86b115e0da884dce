"""The driven model: the shallowest sensor's record diffuses down into ground of unlimited depth.

The equation is linear, so the answer is a sum of exact parts and needs no mesh: the boundary's response (one
convolution), the decay of the unknown starting profile, what the boundary did in its gaps, and an offset for
each sensor. At a trial alpha, all but the first are settled by linear least squares.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from claywatch_analysis._arrays import Floats
from claywatch_analysis._findings import FitWarning, InputError
from claywatch_analysis.ground._linear import OFFSET_PF, LinearFit, Rows, fit_terms
from claywatch_analysis.ground._model import Record, Solver, Trial
from claywatch_analysis.ground._profiles import M2_PER_CM2, ramp_response_s, step_response
from claywatch_analysis.ground._screening import label
from claywatch_analysis.ground._spells import Spell, find_spells

# The starting profile is a level plus bells, each this many times deeper and wider than the last.
_BELL_RATIO = 1.7
_BELL_WIDTH = 0.4
_BELL_PF = 0.3
_LEVEL_PF = 1.0
_MOST_GAP_TERMS = 8
# The driving sensor's noise reaches every deeper one, and at the slow rates that matter it equals their own.
_NOISE_GAIN = 2.0


def driven(record: Record) -> Solver:
    if len({one.depth_m for one in record.series}) < 2:
        raise InputError(
            "The driven model needs sensors at two depths or more, and this record has one. "
            "Add a depth, or use the step model if the record is one drying spell."
        )
    rows = Rows.of(record)
    spells = list(find_spells(record, rows))
    columns = [_Column(spell, record) for spell in spells]
    warnings = tuple(_check_spells(spells))

    def solve(alpha_cm2_per_s: float) -> Trial:
        fitted_pf = np.full(rows.index.size, np.nan)
        unknowns = penalty = 0.0
        for spell, column in zip(spells, columns, strict=True):
            fitted_pf[spell.rows.index], fit = column.solve(alpha_cm2_per_s)
            unknowns += fit.unknowns
            penalty += fit.penalty
        return Trial(rows.by_sensor(fitted_pf), unknowns, penalty, _NOISE_GAIN, warnings=warnings)

    return solve


class _Column:
    """The ground below one driving sensor for one spell, with all that does not depend on alpha made ready."""

    def __init__(self, spell: Spell, record: Record) -> None:
        driver, rows = spell.driver, spell.rows
        self._rows, self._noise_pf, self._step_s = rows, record.noise_pf, record.step_s
        self._below_m = rows.depth_m - driver.depth_m
        self._elapsed_s = np.maximum(rows.time_s - driver.time_s[0], 0)
        self._levels_m, self._level = np.unique(self._below_m, return_inverse=True)

        steps = self._elapsed_s / record.step_s
        self._before = steps.astype(np.intp)
        self._fraction = steps - self._before
        self._grid_s = np.arange(self._before.max() + 3) * record.step_s
        times_s = driver.time_s[0] + self._grid_s
        boundary_pf = np.interp(times_s, driver.time_s, driver.suction_pf)
        gap_shapes, gap_sizes = _gap_terms(times_s, boundary_pf, spell.gaps_s)
        self._start_pf = boundary_pf[0]
        self._length = next_fast_len(2 * times_s.size, real=True)
        rises = np.diff([boundary_pf - self._start_pf, *gap_shapes], prepend=0)
        self._rise_spectra = rfft(rises, self._length)[:, None, :]

        deepest_m = max(4 * self._levels_m[-1], 3.0)
        shallowest_m = max(self._levels_m[0] / 2, 0.02)
        count = math.ceil(math.log(deepest_m / shallowest_m, _BELL_RATIO)) + 1
        self._bells_m = np.geomspace(shallowest_m, deepest_m, count)[:, None]
        self._offsets = rows.offsets()
        self._sizes = np.array(
            [*gap_sizes, _LEVEL_PF, *[_BELL_PF] * count, *[OFFSET_PF] * len(self._offsets)]
        )

    def solve(self, alpha_cm2_per_s: float) -> tuple[Floats, LinearFit]:
        responses = self._responses(alpha_cm2_per_s)
        known_pf = self._start_pf + responses[0]
        terms = np.vstack([responses[1:], *self._starting_terms(alpha_cm2_per_s), self._offsets])
        target_pf = self._rows.suction_pf - known_pf
        fit = fit_terms(terms, self._sizes, target_pf, self._rows.weights, self._noise_pf)
        return known_pf + fit.fitted_pf, fit

    def _responses(self, alpha_cm2_per_s: float) -> Floats:
        """What the boundary, and each gap's shape, does at every row: exact if straight between steps."""
        ramps = ramp_response_s(self._levels_m[:, None], self._grid_s, alpha_cm2_per_s)
        kernels = rfft(np.diff(ramps) / self._step_s, self._length)
        on_grid = irfft(self._rise_spectra * kernels, self._length)
        before, after = on_grid[:, self._level, self._before], on_grid[:, self._level, self._before + 1]
        return np.asarray(before + self._fraction * (after - before))

    def _starting_terms(self, alpha_cm2_per_s: float) -> tuple[Floats, Floats]:
        """How a level and each bell decay. A bell spreads as a bell, less its image above the boundary."""
        width_m = _BELL_WIDTH * self._bells_m
        sharpness = 1 / (2 * width_m**2 + 4 * alpha_cm2_per_s * M2_PER_CM2 * self._elapsed_s)
        # Exponents are held above underflow, where they are many times slower to work out.
        bell, image = (
            np.exp(-np.minimum((self._below_m + side * self._bells_m) ** 2 * sharpness, 50))
            for side in (-1, 1)
        )
        level = 1 - step_response(self._below_m, self._elapsed_s, alpha_cm2_per_s)
        return level, width_m * np.sqrt(2 * sharpness) * (bell - image)


def _gap_terms(
    times_s: Floats, boundary_pf: Floats, gaps_s: list[tuple[float, float]]
) -> tuple[list[Floats], list[float]]:
    """Waves by which the boundary may have left the straight line across its gaps, and their likely sizes.

    A wave's size is how far the boundary strays from a straight line over as long a time elsewhere.
    """
    waves = [((end_s - start_s) / n, start_s, end_s) for start_s, end_s in gaps_s for n in (1, 2, 3)]
    shapes, sizes = [], []
    for half_wave_s, start_s, end_s in sorted(waves, reverse=True)[:_MOST_GAP_TERMS]:
        lag = max(int(half_wave_s / 2 / (times_s[1] - times_s[0])), 1)
        if 2 * lag < times_s.size:
            stray = boundary_pf[lag:-lag] - (boundary_pf[: -2 * lag] + boundary_pf[2 * lag :]) / 2
            shapes.append(np.sin(np.pi * (np.clip(times_s, start_s, end_s) - start_s) / half_wave_s))
            sizes.append(2 * float(np.sqrt(np.mean(stray**2))))
    return shapes, sizes


def _check_spells(spells: list[Spell]) -> Iterator[FitWarning]:
    drivers = {(spell.driver.offset_m, label(spell.driver)): None for spell in spells}
    if len(drivers) > len({offset_m for offset_m, _ in drivers}):
        yield FitWarning(
            "driver_changed",
            "The shallowest sensor is missing for part of the record, so the model is driven in turn by "
            f"{' and '.join(name for _, name in drivers)}.",
        )

"""Mitchell's (1979) solutions for a core with constant alpha."""

import math
from functools import lru_cache

import numpy as np
from scipy.special import erfc, erfcx

from claywatch_analysis._arrays import Floats
from claywatch_analysis.tube._core import Core

# Before this alpha t / L^2 the half-space solution and its first reflection are good to 1e-9 of the whole
# change. After it, so are seven terms of the series, which alone would need hundreds at early times.
_EARLY = 0.05
_TERMS = 7


def constant_alpha_pf(core: Core, position_cm: float, alpha_t_cm2: Floats) -> Floats:
    """Suction [pF] at one position. Alpha and time matter only through their product."""
    biot = math.inf if core.wetting else core.evaporation_per_cm * core.length_cm
    place = position_cm / core.length_cm
    time = alpha_t_cm2 / core.length_cm**2
    share = np.zeros(time.shape)
    late = time > _EARLY
    early = (time > 0) & ~late
    if early.any():
        share[early] = _reflected_half_space(place, time[early], biot)
    if late.any():
        roots, amplitudes = _modes(biot)
        decay = np.exp(-np.minimum(time[late][:, None] * roots**2, 100))
        share[late] = 1 - decay @ (amplitudes * np.cos(roots * place))
    return core.initial_pf + core.change_pf * share


def _reflected_half_space(place: float, time: Floats, biot: float) -> Floats:
    root_time = np.sqrt(time)
    depth = np.minimum(np.array([[(1 - place) / 2], [(1 + place) / 2]]) / root_time, 10)
    if math.isinf(biot):
        direct, reflected = erfc(depth)
    else:
        direct, reflected = np.exp(-depth * depth) * (erfcx(depth) - erfcx(depth + biot * root_time))
    return np.asarray(direct + reflected)


@lru_cache(maxsize=256)
def _modes(biot: float) -> tuple[Floats, Floats]:
    """The first roots of z tan z = hL, and the amplitude of each. Wetting is the limit of infinite hL."""
    turns = math.pi * np.arange(_TERMS)
    roots = turns + math.pi / 2 if math.isinf(biot) else np.array([_root(biot, t) for t in turns.tolist()])
    return roots, 2 * np.sin(roots) / (roots + np.sin(roots) * np.cos(roots))


def _root(biot: float, turn: float) -> float:
    # Written as z = turn + atan(hL / z), the equation has no poles, and Newton's method cannot overshoot.
    root = turn + min(math.sqrt(biot), 1.0)
    for _ in range(6):
        root -= (root - turn - math.atan(biot / root)) / (1 + biot / (root * root + biot * biot))
    return root

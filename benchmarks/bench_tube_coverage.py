"""How often the 95% interval holds the true alpha, over 500 seeded, simulated tests."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from benchmarks.result import Result
from benchmarks.tube_baselines import curve_fit_alpha, simulated_test
from claywatch_analysis.tube import fit_tube

CONDITIONS = {
    "readings": (6, 10, 40, 300),
    "noise_pf": (0.01, 0.03, 0.1),
    "streak": (0.0, 0.05, 0.2, 0.5),
    "position_error_cm": (0.0, 0.05, 0.1, 0.2),
}


@dataclass(frozen=True)
class Trial:
    """`held` is None where the fit gave no number."""

    conditions: dict[str, float]
    held: bool | None
    naive_held: bool


def trials(count: int, seed: int = 1979) -> list[Trial]:
    """The fit is told the position error's standard deviation, and nothing about the noise."""
    rng = np.random.default_rng(seed)
    found = []
    every = list(itertools.product(*CONDITIONS.values()))
    for index in np.resize(rng.permutation(len(every)), count):
        conditions = dict(zip(CONDITIONS, every[index], strict=True))
        test = simulated_test(rng, **conditions)
        fit = fit_tube(test.series, test.core, position_error_cm=conditions["position_error_cm"])
        interval = fit.alpha_ci95_cm2_per_s
        held = interval[0] <= test.alpha_cm2_per_s <= interval[1] if interval else None
        alpha, error = curve_fit_alpha(test.series, test.core, terms=50)
        found.append(Trial(conditions, held, abs(math.log(alpha / test.alpha_cm2_per_s)) <= 1.96 * error))
    return found


def _result(what: str, some: list[Trial], *, judged: bool = False) -> Result:
    # A fit that gives no number counts as a miss.
    held = np.mean([bool(trial.held) for trial in some])
    return Result(
        what,
        f"{held:.1%} of {len(some)}",
        f"{np.mean([trial.naive_held for trial in some]):.1%} (curve_fit's interval)",
        target="90 to 99%" if judged else "",
        met=bool(0.9 <= held <= 0.99) if judged else None,
    )


def measure() -> list[Result]:
    found = trials(500)
    results = [_result("Tube interval holds the true alpha (simulated)", found, judged=True)]
    for name, levels in CONDITIONS.items():
        for level in levels:
            some = [trial for trial in found if trial.conditions[name] == level]
            results.append(_result(f"  with {name} = {level:g}", some))
    return results

"""One line of the benchmark table. Each benchmark module has `measure() -> list[Result]`."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    what: str
    ours: str
    baseline: str
    ratio: str = ""
    target: str = ""
    met: bool | None = None


def best_seconds(job: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several runs, which is the one least disturbed by other work."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)

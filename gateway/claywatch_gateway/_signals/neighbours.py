"""The flags that need a reading's neighbours: spikes, stuck values, and dry soil that passes for wet."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from math import log10
from statistics import median

from claywatch_gateway._store.interface import Row
from claywatch_gateway._times import DAY_US

# How many readings on each side can change a reading's spike flag.
REACH = 3

_SMALLEST_SPIKE_PF = 0.25
_SMALLEST_SPIKE_KPA = 10.0  # in wet soil a few kPa are many pF
_SPIKE_TO_USUAL_STEP = 5
_FEWEST_STUCK = 12
_DRY_KPA, _PASSES_FOR_WET_KPA = 3000.0, 500.0


def review_flags(rows: Sequence[Row]) -> list[tuple[str, ...]]:
    """The review flags of consecutive rows of one channel.

    A run that is already flagged at the first row goes on, so a long record can be taken in pieces.
    """
    flags: list[tuple[str, ...]] = [()] * len(rows)
    for name, found in (("spike", _spikes), ("stuck", _stuck), ("may_be_too_dry", _collapsed)):
        for index in found(rows):
            flags[index] += (name,)
    return flags


def _spikes(rows: Sequence[Row]) -> Iterator[int]:
    """A jump out and straight back. A step that stays, such as rain, is no spike."""
    known = [(index, kpa) for index, row in enumerate(rows) if (kpa := row.derived.suction_kpa) is not None]
    levels = [log10(max(kpa, 0.1)) for _, kpa in known]
    for at in range(1, len(levels) - 1):
        out, back = levels[at] - levels[at - 1], levels[at] - levels[at + 1]
        if out * back <= 0 or (jump := min(abs(out), abs(back))) < _SMALLEST_SPIKE_PF:
            continue
        if min(abs(known[at][1] - known[at + side][1]) for side in (-1, 1)) < _SMALLEST_SPIKE_KPA:
            continue
        others = levels[max(at - REACH, 0) : at] + levels[at + 1 : at + 1 + REACH]
        usual_step = median(abs(b - a) for a, b in pairwise(others))
        if jump > _SPIKE_TO_USUAL_STEP * usual_step and abs(levels[at] - median(others)) > jump / 2:
            yield known[at][0]


def _stuck(rows: Sequence[Row]) -> Iterator[int]:
    """Steady soil may hold one suction for days, but not its temperature and every raw digit as well."""
    start = 0
    for _, same in groupby(rows, key=lambda row: (row.measured.values, row.measured.curve_uv)):
        end = start + sum(1 for _ in same)
        first = rows[start]
        goes_on = start == 0 and "stuck" in first.review_flags
        # A lone value has nothing to corroborate it, so it is given a week.
        patience_us = DAY_US * (1 if len(first.measured.values) > 1 or first.measured.curve_uv else 7)
        long = end - start >= _FEWEST_STUCK and rows[end - 1].time_us - first.time_us >= patience_us
        if first.derived.suction_kpa is not None and (goes_on or long):
            yield from range(start if goes_on else start + 1, end)
        start = end


def _collapsed(rows: Sequence[Row]) -> Iterator[int]:
    """Past its dry limit a psychrometer condenses no droplet, and reads as if the soil were wet."""
    was_dry = bool(rows) and "may_be_too_dry" in rows[0].review_flags
    for index, row in enumerate(rows):
        if row.measured.instrument != "psychrometer":
            continue
        kpa = row.derived.bound_kpa if row.derived.suction_kpa is None else row.derived.suction_kpa
        if kpa is not None and kpa >= _PASSES_FOR_WET_KPA:
            was_dry = kpa >= _DRY_KPA
        elif was_dry:
            yield index

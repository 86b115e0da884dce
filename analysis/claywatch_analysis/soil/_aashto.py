"""The highway classification, AASHTO M 145."""

import math
from dataclasses import dataclass
from itertools import product

from claywatch_analysis.soil._sample import SoilSample
from claywatch_analysis.soil._uscs import LIMITS_TEST

_SIEVES = ((10, 2.0), (40, 0.425), (200, 0.075))


@dataclass(frozen=True, slots=True)
class AashtoGroup:
    """A group and its index. Either is None where it hangs on the tests in `missing`."""

    group: str | None
    index: int | None
    missing: tuple[str, ...] = ()


def classify_aashto(sample: SoilSample, *, index_1945: bool = False) -> AashtoGroup:
    """A soil's group and group index by AASHTO M 145.

    The group is found from whole numbers and the index from the results as given, as soil surveys do.
    `index_1945` chooses the Highway Research Board's first index, which runs from 0 to 20.
    """
    if sample.peat:
        return AashtoGroup("A-8", None)
    liquid, index, fines = sample.liquid_limit, sample.plasticity_index, sample.passing_200
    if index is None:
        return AashtoGroup(None, None, (LIMITS_TEST, *(["the No. 200 sieve"] if fines is None else [])))
    if liquid is None and index == 0:
        liquid = 0.0  # M 145 counts a soil too sandy to test as having a low liquid limit.
    possible = [sorted({_whole(end) for end in sample.passing_bounds(size)}) for _, size in _SIEVES]
    possible.append([0, 900] if liquid is None else [_whole(liquid)])
    groups = {corner: _group(*corner, index=_whole(index)) for corner in product(*possible)}
    group, *others = set(groups.values())
    if others:
        tests = [*(f"the No. {number} sieve" for number, _ in _SIEVES), LIMITS_TEST]
        return AashtoGroup(None, None, tuple(test for at, test in enumerate(tests) if _matters(groups, at)))
    if group in ("A-1-a", "A-1-b", "A-3", "A-2-4", "A-2-5"):
        return AashtoGroup(group, 0)
    if fines is None or liquid is None:
        return AashtoGroup(group, None, ("the No. 200 sieve",))
    if liquid == 0 and not index_1945:
        return AashtoGroup(group, 0)
    return AashtoGroup(group, _group_index(group, fines, liquid, index, index_1945))


def _whole(value: float) -> int:
    """Halves round up. The addend keeps 2.4999999999 from binary arithmetic a half."""
    return math.floor(value + 0.5 + 1e-9)


def _matters(groups: dict[tuple[int, ...], str], position: int) -> bool:
    """Whether changing one input alone can change the group."""
    seen: dict[tuple[int, ...], str] = {}
    return any(
        seen.setdefault(corner[:position] + corner[position + 1 :], group) != group
        for corner, group in groups.items()
    )


def _group(*results: int, index: int) -> str:
    passing_10, passing_40, fines, liquid = results
    if index <= 6 and passing_10 <= 50 and passing_40 <= 30 and fines <= 15:
        return "A-1-a"
    if index <= 6 and passing_40 <= 50 and fines <= 25:
        return "A-1-b"
    if index == 0 and passing_40 >= 51 and fines <= 10:
        return "A-3"
    number = 4 + (liquid >= 41) + 2 * (index >= 11)
    if fines <= 35:
        return f"A-2-{number}"
    if number == 7:
        return "A-7-5" if index <= liquid - 30 else "A-7-6"
    return f"A-{number}"


def _group_index(group: str, fines: float, liquid: float, index: float, bounded: bool) -> int:
    terms = [fines - 35, fines - 15, liquid - 40, index - 10]
    if bounded:
        terms = [min(max(term, 0), cap) for term, cap in zip(terms, (40, 40, 20, 20), strict=True)]
    a, b, c, d = terms
    if group.startswith("A-2"):
        a, b = 0, max(b, 0)
    return max(_whole(a * (0.2 + 0.005 * c) + 0.01 * b * d), 0)

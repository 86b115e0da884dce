"""Columns called gravel, sand, silt, clay and fines, whose sizes depend on who made the table."""

import re
from collections.abc import Collection
from itertools import islice
from typing import Any

from claywatch_analysis.readers import Column, RowError, Table
from claywatch_analysis.soil._files.headings import Quantity, only_column
from claywatch_analysis.soil._gradation import CLAY_MM
from claywatch_analysis.soil._sample import SUM_TOLERANCE_PCT

_NAMES = ("gravel", "sand", "silt", "clay", "fines")
_USDA = ("sand", "silt", "clay")
_ROWS_TO_JUDGE = 1000


def passing_from_fractions(shares: dict[str, float], gravel_mm: float, fines_mm: float) -> dict[float, float]:
    """Percent passing by size [mm], from shares of the whole soil. ValueError if they cannot all be true."""
    gravel, sand, silt, clay, fines = map(shares.get, _NAMES)
    if silt is not None and clay is not None:
        if fines is not None and abs(silt + clay - fines) > SUM_TOLERANCE_PCT:
            raise ValueError(
                f"silt and clay add up to {silt + clay:g}, but the fines are {fines:g}. Correct one."
            )
        fines = silt + clay if fines is None else fines
    parts = [part for part in (gravel, sand, fines) if part is not None]
    total = sum(parts)
    if min(shares.values(), default=0) < 0:
        raise ValueError("a share of gravel, sand or fines is negative. Correct it.")
    if total > 100 + SUM_TOLERANCE_PCT or (len(parts) == 3 and total < 100 - SUM_TOLERANCE_PCT):
        raise ValueError(f"gravel, sand and fines add up to {total:g}, not 100. Give each in percent.")
    if len(parts) == 2:
        rest = max(100 - total, 0.0)
        gravel, fines = (rest if gravel is None else gravel), (rest if fines is None else fines)
    through = None if gravel is None else min(max(100 - gravel, fines or 0.0), 100.0)
    points = {gravel_mm: through, fines_mm: fines and min(fines, 100.0), CLAY_MM: clay}
    return {size: round(percent, 9) for size, percent in points.items() if percent is not None}


class Fractions:
    """Sand, silt and clay alone are the USDA's. With gravel or fines, all are shares of the whole soil."""

    def __init__(self, table: Table, found: dict[str, list[Column]], sieves_mm: Collection[float]) -> None:
        self.quantities = {
            name: Quantity.of(table, only_column(table, found[name], name))
            for name in _NAMES
            if name in found
        }
        given = self.quantities.keys()
        headings = " ".join(each.column.name for each in self.quantities.values())
        is_british = 0.063 in sieves_mm or re.search(r"(?<![\d.])(0[.,]0)?63(?!\d)", headings)
        self._sizes_mm = (2.0, 0.063) if is_british else (4.75, 0.075)
        if "usda_clay" in found or len(given & _USDA) < 2:
            self._is_usda = False
        elif given >= {"gravel", *_USDA}:
            self._is_usda = self._leaves_gravel_out(table)
        else:
            has_coarser_clay = "clay" not in given and 0.005 in sieves_mm
            self._is_usda = not has_coarser_clay and (
                given >= {*_USDA} or given.isdisjoint(("gravel", "fines"))
            )
        self.notes = []
        if self._is_usda:
            self.quantities.pop("gravel", None)
            self.notes.append(
                "Sand, silt and clay were read as the USDA's, in percent of the part under 2 mm."
            )
        elif given & {"gravel", "sand", "fines"}:
            self.notes.append(
                "The fractions were read in percent of the whole soil, with gravel over "
                f"{self._sizes_mm[0]:g} mm and fines under {self._sizes_mm[1]:g} mm."
            )

    def _leaves_gravel_out(self, table: Table) -> bool:
        """Whether more rows reach 100 without their gravel than with it."""
        votes = 0
        for row in islice(table, _ROWS_TO_JUDGE):
            try:
                gravel, *others = (self.quantities[name].read(row) or 0.0 for name in _NAMES[:4])
            except RowError:
                continue
            short = 100 - sum(others)
            votes += (abs(short) <= SUM_TOLERANCE_PCT) - (abs(short - gravel) <= SUM_TOLERANCE_PCT)
        return votes > 0

    def place(
        self,
        shares: dict[str, float],
        results: dict[str, Any],
        passing: dict[float, float],
        faults: list[str],
    ) -> None:
        """Add one row's shares to its results or its percent passing, where no other column gave them."""
        if self._is_usda:
            for name in _USDA:
                if name in shares:
                    results.setdefault(f"usda_{name}", shares.pop(name))
        if not shares:
            return
        try:
            for size_mm, percent in passing_from_fractions(shares, *self._sizes_mm).items():
                passing.setdefault(size_mm, percent)
        except ValueError as error:
            faults.append(str(error))

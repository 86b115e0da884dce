"""Depths and distances, in a column or in a heading."""

import re

from claywatch_analysis.readers._columns import Column, listed
from claywatch_analysis.readers._rows import Row
from claywatch_analysis.readers._table import Table
from claywatch_analysis.readers._units import METRES_PER_UNIT, known_unit

_FARTHEST_M = 1000
_LENGTH = re.compile(r"(\d+(?:[.,p]\d+)?|(?<![a-z])\.\d+|(?<!\d))[\s_]*(mm|cm|m|in|ft)(?![a-z])")
_UNDERSCORE_DECIMAL = re.compile(r"(?<![\d.])0_(?=\d+_?m(?![a-z]))")


class Lengths:
    """A column of lengths, read in metres."""

    def __init__(self, table: Table, column: Column) -> None:
        if column.unit not in METRES_PER_UNIT:
            raise table.error(
                f'{listed([column])} names no unit of length. Give it with --unit "{column.name}=UNIT", '
                "where UNIT is m, cm, mm, in or ft."
            )
        self.column = column

    def metres(self, row: Row) -> float:
        number = row.number(self.column)
        if number is None:
            raise row.error(f"{self.column.name} is empty. Fill it in on every row that has a reading.")
        metres = number * METRES_PER_UNIT[self.column.unit]
        if abs(metres) > _FARTHEST_M:
            raise row.cell_error(self.column, "is more than a kilometre. Check the cell and the unit.")
        return round(metres, 9)


def find_lengths(table: Table, *names: str) -> Lengths | None:
    """The column with one of these names, or else the only one whose name includes the first."""
    column = table.find(*names)
    if column is None:
        near = [each for each in table.columns if names[0] in each.words and not depths_in_heading(each)]
        column = near[0] if len(near) == 1 else None
    return Lengths(table, column) if column else None


def depths_in_heading(column: Column) -> list[float]:
    """The lengths [m] in a heading such as "mpot_10cm" or "Suction at 0.3 m (kPa)"."""
    name = _UNDERSCORE_DECIMAL.sub("0.", column.name.lower())
    return [
        round(float(re.sub("[,p]", ".", number)) * METRES_PER_UNIT[known_unit(unit)], 9)
        for number, unit in _LENGTH.findall(name)
        if number
    ]

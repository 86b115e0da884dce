"""Depths and distances, in a column or in a heading."""

import re
from collections.abc import Sequence

from claywatch_analysis.readers._columns import Column, listed
from claywatch_analysis.readers._rows import Row
from claywatch_analysis.readers._table import Table
from claywatch_analysis.readers._units import METRES_PER_UNIT, known_unit

_FARTHEST_M = 1000
_LENGTH = re.compile(r"(\d+(?:[.,p]\d+)?|(?<![a-z])\.\d+|(?<!\d))[\s_]*(mm|cm|m|in|ft)(?![a-z])")
_UNDERSCORE_DECIMAL = re.compile(r"(?<![\d.])0_(?=\d+_?m(?![a-z]))")
_SPLIT = re.compile(r"(?<![\d.,])([1-9]\d*)_(\d+)_?(mm|cm|m|in|ft)(?![a-z])")
_SPAN = re.compile(rf"(?<![a-z\d.,])(\d+(?:[.,]\d+)?)[\s_]*([-\u2013/]|to)[\s_]*(?=\d){_LENGTH.pattern}")
_SENSOR_NUMBERS = frozenset("1234")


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
    return _lengths_in(column.name.lower())


def _lengths_in(name: str) -> list[float]:
    name = _UNDERSCORE_DECIMAL.sub("0.", name)
    return [
        round(float(re.sub("[,p]", ".", number)) * METRES_PER_UNIT[known_unit(unit)], 9)
        for number, unit in _LENGTH.findall(name)
        if number
    ]


def depth_of_each(table: Table, columns: Sequence[Column]) -> list[float]:
    """The one depth [m] in each heading. They are read together: beside "pf_0_5m", "pf_1_5m" is at 1.5 m."""
    names = [column.name.lower() for column in columns]
    if any(map(_UNDERSCORE_DECIMAL.search, names)):
        names = [_SPLIT.sub(r"\1.\2\3", name) for name in names]
    all_are_numbered = all(map(_SPLIT.search, names))
    for column, name in zip(columns, names, strict=True):
        if doubt := _doubt(name, all_are_numbered=all_are_numbered):
            raise table.error(
                f"{listed([column])} {doubt}. Give its depth alone, "
                f'as in --rename "{column.name}=suction_30cm".'
            )
    return [_lengths_in(name)[0] for name in names]


def _doubt(name: str, *, all_are_numbered: bool) -> str:
    if len(_lengths_in(name)) > 1:
        return "has two lengths"
    if (span := _SPAN.search(name)) and span[2] == "/":
        return "has a fraction"
    if span and (span[2] == "to" or span[1] not in _SENSOR_NUMBERS):
        top, bottom = (float(re.sub("[,p]", ".", number)) for number in (span[1], span[3]))
        if top < bottom and (top == 0 or 5 * top >= bottom):
            return "has a range of depths"
    if split := _SPLIT.search(name):
        whole, part, unit = split.groups()
        ends_a_name = name[: split.start()][-1:].isalpha()
        if not ends_a_name and (unit in ("m", "ft") or (part == "5" and not all_are_numbered)):
            return f"may be at {whole}.{part} {unit} or at {part} {unit}"
    return ""

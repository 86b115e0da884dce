"""The rows of a Campbell mixed-array file, in the comma form or the printable one."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from claywatch_analysis.readers._cells import CUT, Record, is_value
from claywatch_analysis.readers._header import Grid, first_records

_ARRAY_ID = re.compile(r"\+?0*(\d{1,4})(?:[.,]0*)?")
_PRINTED_CELL = re.compile(r"(?<![^\s])(\d\d)([-+]\s*[\d.]+)")
_ROWS_SURVEYED = 20_000


def array_id(cell: str) -> str:
    """The id that a row's first cell holds, or "" if it holds none."""
    found = _ARRAY_ID.fullmatch(cell)
    return found[1] if found else ""


def _is_printed(cells: list[str]) -> bool:
    return _PRINTED_CELL.match(cells[0]) is not None and len(_PRINTED_CELL.findall(" ".join(cells))) > 2


def looks_like_arrays(grid: Grid) -> bool:
    """Whether rows of bare numbers, under no header, start with a few small ids."""
    rows = [[cell for cell in cells if cell] for _, cells in first_records(grid)]
    if any(_is_printed(cells) and cells[0].startswith("01+") for cells in rows[:5]):
        return True
    is_headed = any(len(cells) > 2 and not any(map(is_value, cells)) for cells in rows[:20])
    ids = [array_id(cells[0]) for cells in rows if len(cells) > 3 and all(map(array_id, cells[:3]))]
    return not is_headed and 2 * len(ids) > len(rows) and all(0 < int(each) < 1024 for each in ids[:3])


def _joined(records: Iterator[Record]) -> Iterator[Record]:
    """Printed arrays, which wrap over lines. One with a position missing comes out cut."""
    start, values = 0, list[str]()
    for line, cells in records:
        text = " ".join(cells)
        for position, value in _PRINTED_CELL.findall(text):
            if (position == "01" and len(values) % 100) or not values:
                if values:
                    yield start, values
                start, values = line, []
            is_in_turn = int(position) == (len(values) + 1) % 100
            values.append(value.replace(" ", "") if is_in_turn else CUT)
        if values and _PRINTED_CELL.sub("", text).strip():
            values.append(CUT)
    if values:
        yield start, values


class ArrayGrid:
    """The arrays of a file, or only those with one id."""

    def __init__(self, grid: Grid, only: str = "") -> None:
        self._grid = grid
        self._only = only
        self._is_printed = any(_is_printed(cells) for _, cells in first_records(grid)[:5])
        self.name, self.notes, self.separator = grid.name, grid.notes, grid.separator
        self.unended_line = 0

    @property
    def bytes_read(self) -> int:
        return self._grid.bytes_read

    def records(self, *, tracked: bool = False) -> Iterator[Record]:
        records = self._grid.records(tracked=tracked)
        for line, cells in _joined(records) if self._is_printed else records:
            while cells and not cells[-1]:  # A spreadsheet pads every row to the longest.
                cells.pop()
            if cells and (not self._only or array_id(cells[0]) == self._only):
                yield line, cells

    def survey(self) -> dict[str, list[str]]:
        """A typical row of each array near the start of the file, by id."""
        rows: dict[tuple[str, int], list[str]] = {}
        counts: Counter[tuple[str, int]] = Counter()
        for _, cells in islice(self.records(), _ROWS_SURVEYED):
            if shape := array_id(cells[0]) and (array_id(cells[0]), len(cells)):
                rows.setdefault(shape, cells)
                counts[shape] += 1
        return {shape[0]: rows[shape] for shape in sorted(counts, key=lambda each: (counts[each], each[1]))}

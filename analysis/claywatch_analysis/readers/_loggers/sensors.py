"""The columns that make up one channel's reading."""

import math
from collections.abc import Sequence

from claywatch_analysis.readers._columns import Column
from claywatch_analysis.readers._rows import Row, RowError
from claywatch_analysis.readers._suction import ERROR_CODES, RANGE_CODES
from claywatch_analysis.readers._units import SUCTION_UNITS

CURVE = "curve_uv"
SIGNAL = "signal_uv"
SUCTION_NAMES = frozenset(f"{kind}_{unit}" for kind in ("suction", "potential") for unit in SUCTION_UNITS)

SensorValues = tuple[dict[str, float | None], tuple[float | None, ...], tuple[str, ...]]

_Codes = dict[float | None, str]
_NO_CODES: _Codes = {None: "no_value", math.inf: "out_of_range"}
_CODES = _NO_CODES | {code: "out_of_range" if code in RANGE_CODES else "error_code" for code in ERROR_CODES}
# Soil does reach a potential of -999 kPa, so only elsewhere is that sure to be a code.
_WIDER_CODES = _CODES | {-999.0: "error_code", -999.9: "error_code"}
_INFINITIES = frozenset({"inf", "-inf", "+inf", "infinity", "-infinity"})


class Sensor:
    """One channel's columns, each with the name of its value. Where `exact`, no number is an error code."""

    def __init__(
        self,
        channel: str,
        columns: Sequence[tuple[Column, str]],
        instrument: str = "",
        *,
        exact: bool = False,
    ) -> None:
        self.channel = channel
        self.columns = columns
        self._curve = [column for column, name in columns if name == CURVE and not exact]
        is_psychrometer = not exact and any(name in (CURVE, SIGNAL) for _, name in columns)
        self.instrument = instrument or ("psychrometer" if is_psychrometer else "")
        # A flag would keep a good suction out of fits, so a missing temperature beside it sets none.
        self._fields = [
            (
                column,
                name,
                _NO_CODES if exact else _CODES if name.startswith("potential_") else _WIDER_CODES,
                not exact and (name in SUCTION_NAMES or name == SIGNAL or len(columns) == 1),
            )
            for column, name in columns
            if column not in self._curve
        ]

    def read(self, row: Row) -> SensorValues:
        """The row's values, curve and flags. An empty cell gives nothing; NAN or a code gives None."""
        values: dict[str, float | None] = {}
        flags: tuple[str, ...] = ()
        cells, line, parse = row._cells, row.line, row._table._numbers.parse
        for column, name, codes, is_flagged in self._fields:
            if text := cells[column.index]:
                try:
                    number = parse(text, column, line)
                except ValueError:
                    number = _number(row, column)
                if number in codes:
                    flags = (codes[number],) if is_flagged else flags
                    number = None
                values[name] = number
        if not self._curve or not any(cells[column.index] for column in self._curve):
            return values, (), flags
        curve = [_number(row, column) for column in self._curve]
        if any(number in RANGE_CODES for number in curve):
            flags = ("out_of_range",)
        return values, tuple(None if number in _WIDER_CODES else number for number in curve), flags


def _number(row: Row, column: Column) -> float | None:
    try:
        return row.number(column)
    except RowError:
        if row.text(column).lower() in _INFINITIES:
            return math.inf
        raise

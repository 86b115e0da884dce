"""How one row becomes readings."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from claywatch_analysis.readers._cells import MISSING
from claywatch_analysis.readers._columns import Column, columns_named
from claywatch_analysis.readers._local_time import LocalClock
from claywatch_analysis.readers._loggers.instants import CHANNEL_BITS
from claywatch_analysis.readers._loggers.names import LEAVE_OUT, ChannelNames, flags_in, word
from claywatch_analysis.readers._loggers.results import LeftColumn, LoggerReading, TakenColumn
from claywatch_analysis.readers._loggers.sensors import Sensor
from claywatch_analysis.readers._rows import Row
from claywatch_analysis.readers._table import Table

_YES = frozenset({"true", "yes", "y", "1", "1.0", "simulated", "wahr", "vrai", "verdadero"})
_NO = MISSING | {"false", "no", "n", "0", "0.0", "falsch", "faux", "falso"}
_SIMULATED_TITLE = re.compile(r"\W*simulated", re.IGNORECASE)
_LONGEST_CURVE = 1000
_LAST_TIME_US = 7_226_582_400_000_000  # 2199-01-01


class Clock(Protocol):
    local: LocalClock

    def unix_us(self, row: Row, series: Hashable = None) -> int: ...


@dataclass(frozen=True)
class Remarks:
    """The columns that say something of every reading in their row."""

    node: Column | None = None
    flags: Column | None = None
    simulated: Column | None = None
    instrument: Column | None = None
    curve: Column | None = None

    @property
    def columns(self) -> list[Column]:
        return [column for column in vars(self).values() if column]

    def added_to(self, reading: LoggerReading, row: Row) -> LoggerReading:
        simulated = row.text(self.simulated).lower()
        if self.simulated and simulated not in _YES and simulated not in _NO:
            raise row.cell_error(self.simulated, "is neither true nor false. Write one of those.")
        channel, time_us, values, curve, flags, instrument, by_title, line, node = reading
        if text := row.text(self.flags):
            flags = tuple(dict.fromkeys(flags_in(text) + flags))
        if text := row.text(self.instrument):
            instrument = word(text, "model")
        if self.curve and (text := row.text(self.curve)):
            curve = self._curve(row, self.curve, text.split())
        return LoggerReading(
            channel, time_us, values, curve, flags, instrument, by_title or simulated in _YES, line, node
        )

    @staticmethod
    def _curve(row: Row, column: Column, parts: list[str]) -> tuple[float | None, ...]:
        try:
            curve = tuple(None if part.lower() in MISSING else float(part) for part in parts)
            if len(curve) <= _LONGEST_CURVE and all(abs(value or 0) < 1e300 for value in curve):
                return curve
        except ValueError:
            pass
        raise row.cell_error(column, "is not a curve. Write up to 1,000 numbers with spaces between them.")


@dataclass
class Layout:
    """The sensors of a table. With `channel_of`, there is one, and each row says which channel it is."""

    table: Table
    clock: Clock
    sensors: Sequence[Sensor]
    left: list[LeftColumn]
    remarks: Remarks = field(default_factory=Remarks)
    channel_of: Callable[[Row], str] | None = None
    names: ChannelNames | None = None

    def __post_init__(self) -> None:
        header = self.table._header
        titles = [cell for line, cells in header.rows if line < header.line for cell in cells]
        self.simulated = any(map(_SIMULATED_TITLE.match, titles))
        self._has_remarks = bool(self.remarks.columns)
        self._with_bits = [(sensor, 1 << at % CHANNEL_BITS) for at, sensor in enumerate(self.sensors)]

    @property
    def taken(self) -> list[TakenColumn]:
        return [
            TakenColumn(column.name, sensor.channel, name)
            for sensor in self.sensors
            for column, name in sensor.columns
        ]

    def closing_notes(self) -> list[str]:
        """What only the whole file can show."""
        notes = []
        if self.names:
            seen = {label.casefold() for label in self.names.of_label}
            notes = [
                f'--channel names "{label}", which no row has.'
                for label in self.table.options.channels
                if label.casefold() not in seen and not columns_named(self.table.columns, label)
            ]
        if self.table._header.is_toa5 and (line := self.table._grid.unended_line):
            notes.append(f"Line {line} has no line end. If the file was cut off there, check its last value.")
        return notes

    def read(self, row: Row) -> tuple[Hashable, int, list[LoggerReading]]:
        """The row's series, a bit for each channel that it fills, and its readings."""
        channel = self.channel_of(row) if self.channel_of else ""
        node = row.text(self.remarks.node) if self._has_remarks else ""
        series = (node, channel) if node else channel or id(self)
        readings: list[LoggerReading] = []
        if channel == LEAVE_OUT:
            return series, 0, readings
        time_us = self.clock.unix_us(row, series)
        if not 0 <= time_us < _LAST_TIME_US:
            raise row.error("the date is not between 1970 and 2198. Correct it.")
        is_uncertain, filled = self.clock.local.is_uncertain, 0
        for sensor, bit in self._with_bits:
            values, curve, flags = sensor.read(row)
            if (
                values
                or curve
                or (channel and (row.text(self.remarks.flags) or row.text(self.remarks.curve)))
            ):
                filled |= bit
                reading = LoggerReading(
                    channel or sensor.channel,
                    time_us,
                    values,
                    curve,
                    (*flags, "time_uncertain") if is_uncertain else flags,
                    sensor.instrument,
                    self.simulated,
                    row.line,
                    node,
                )
                readings.append(self.remarks.added_to(reading, row) if self._has_remarks else reading)
        return series, filled, readings

"""Tables in which each row names its channel."""

import re
from collections.abc import Callable, Sequence

from claywatch_analysis.readers._cells import is_value
from claywatch_analysis.readers._columns import Column, columns_named, listed
from claywatch_analysis.readers._lengths import Lengths
from claywatch_analysis.readers._loggers.names import LEAVE_OUT, ChannelNames
from claywatch_analysis.readers._loggers.quantities import find_quantities
from claywatch_analysis.readers._loggers.results import LeftColumn
from claywatch_analysis.readers._loggers.sensors import Sensor
from claywatch_analysis.readers._loggers.wide import LEFT_BY_REQUEST, asked_channels, sensor_of
from claywatch_analysis.readers._rows import Row
from claywatch_analysis.readers._suction import is_suction
from claywatch_analysis.readers._table import Table
from claywatch_analysis.readers._units import METRES_PER_UNIT

CHANNEL_HEADINGS = ("channel", "channel_name", "channel_id", "sensor", "sensor_name", "sensor_id", "probe")

_MOST_CHANNELS = 10_000
_RAW_VALUE = re.compile(r"raw__?([a-z][a-z0-9_]{0,63})")


def _times_repeat(table: Table, times: Sequence[Column]) -> bool:
    stamps = list(zip(*(table._samples[column] for column in times), strict=False))
    return 3 * len(set(stamps)) <= 2 * len(stamps) > 0


def find_labels(table: Table, columns: Sequence[Column], times: Sequence[Column]) -> list[Column]:
    """The columns that tell which sensor a row is from: its name, or else its place. None in a wide table."""
    for heading in CHANNEL_HEADINGS:
        for column in columns:
            holds_fractions = any(
                re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", cell) for cell in table._samples[column]
            )
            if (
                column.is_called(heading)
                and not column.unit
                and (heading == "channel" or not holds_fractions)
            ):
                return [column]
    repeat = _times_repeat(table, times)
    places = [each for each in columns if each.key in ("depth", "offset") and each.unit in METRES_PER_UNIT]
    depths = [cell for each in places if each.key == "depth" for cell in table._samples[each]]
    if depths and sum(map(is_suction, columns)) and (repeat or 2 * len(set(depths)) <= len(depths)):
        return sorted(places, key=lambda column: column.key)
    return []


def refuse_mingled_sensors(table: Table, columns: Sequence[Column], times: Sequence[Column]) -> None:
    """Rows that share their times and differ in a name are several sensors, which must not become one."""
    if not _times_repeat(table, times):
        return
    for column in columns:
        cells = table._samples[column]
        is_name = not column.unit and all(cell.isdecimal() or not is_value(cell) for cell in cells)
        if is_name and 1 < len(set(cells)) <= len(cells) / 2 and len(cells) == len(table._samples[times[0]]):
            raise table.error(
                f"rows share their times, and differ in {listed([column])}. If that names the sensor, give "
                f'--rename "{column.name}=channel". If not, give --channel "{column.name}=-".'
            )


def _place_name(key: str, metres: float) -> str:
    """A depth may be counted either way, but a negative offset is another place: under the pavement."""
    return f"{key}-{'minus' if key == 'offset' and metres < 0 else ''}{abs(metres) * 100:g}cm"


def channel_reader(table: Table, labels: Sequence[Column], names: ChannelNames) -> Callable[[Row], str]:
    places = [Lengths(table, column) for column in labels if column.unit]
    known = names.of_label

    def channel_of(row: Row) -> str:
        if places:
            label = "-".join(_place_name(each.column.key, each.metres(row)) for each in places)
        else:
            label = row.text(labels[0])
        if label in known:
            return known[label]
        if not label:
            raise row.error(f"{labels[0].name} is empty. Fill it in on every row.")
        if len(known) == _MOST_CHANNELS:
            raise table.error(f"{listed(labels)} names over {_MOST_CHANNELS:,} channels. Check that column.")
        return names.name(label)

    return channel_of


def long_sensors(table: Table, columns: Sequence[Column]) -> tuple[list[Sensor], list[LeftColumn]]:
    """The one set of values that every row has, or none if no column can be read."""
    given = {name: to for name, to in table.options.channels.items() if columns_named(columns, name)}
    if named := [name for name, to in given.items() if to != LEAVE_OUT]:
        raise table.error(
            f'each row names its own channel, so --channel cannot give one to the column "{named[0]}". '
            "To rename a channel, give --channel OLD=NEW."
        )
    asked = asked_channels(table, given)
    quantities, left = find_quantities(table, [each for each in columns if each.index not in asked], ())
    left += [LeftColumn(column.name, LEFT_BY_REQUEST) for column in columns if column.index in asked]
    return [sensor_of(table, "", quantities)] if quantities else [], left


def exported_sensors(columns: Sequence[Column]) -> tuple[list[Sensor], list[LeftColumn]]:
    """The `raw_` columns of an export, exactly as they are. The rest were worked out from them."""
    raw = {column: found[1] for column in columns if (found := _RAW_VALUE.fullmatch(column._plain_name))}
    left = [
        LeftColumn(each.name, "it is worked out from the raw columns") for each in columns if each not in raw
    ]
    return [Sensor("", list(raw.items()), exact=True)], left

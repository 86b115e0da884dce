"""Rows, arrivals and records as InfluxDB's line protocol, and back.

The client's `Point` drops NaN, makes integer fields and alters some text, so lines are written here.
Only node and channel are tags: a changed tag would make a second row.
"""

import hashlib
import json
import random
from typing import Any

from claywatch_gateway._store.interface import (
    Arrival,
    Derived,
    Measured,
    Point,
    Record,
    Row,
    Suction,
    split_flags,
)

# Records are dated 2200-01-01, where no retention policy reaches them.
RECORDS_START_NS = 7_258_118_400 * 10**9
RECORDS_END_NS = RECORDS_START_NS + 86_400 * 10**9
ROW_FIELDS = "has_suction, suction_kpa, bound_kpa, flags, review_flags, calibration, measured"
SUCTION_FIELDS = "has_suction, suction_kpa, bound_kpa, flags, review_flags, calibration, simulated"
POINT_FIELDS = "has_suction, bound_kpa, flags, review_flags, simulated"

_TAKEN_NAMES = {*ROW_FIELDS.split(", "), "simulated", "time", "node", "channel"}
_PART_CHARACTERS = 60_000  # a text field holds 64 KiB


def row_line(row: Row) -> str:
    measured = row.measured
    suction_kpa, bound_kpa, calibration, flags = row.derived
    # A field cannot be removed, so has_suction says whether the stored number still holds.
    fields = "has_suction=f" if suction_kpa is None else f"has_suction=t,suction_kpa={suction_kpa}"
    if bound_kpa is not None:
        fields += f",bound_kpa={bound_kpa}"
    for name, value in measured.values.items():
        if value is not None:
            fields += f",{field_of(name)}={value}"
    return (
        f'readings,channel={row.channel},node={row.node} {fields},flags="{",".join(flags)}",'
        f'calibration="{calibration}",simulated={"t" if measured.simulated else "f"},'
        f"measured={_quoted(measured.as_json())} {row.time_us}000"
    )


def field_of(quantity: str) -> str:
    return f"raw_{quantity}" if quantity in _TAKEN_NAMES else quantity


def mark_line(row: Row) -> str:
    flags = ",".join(row.review_flags)
    return f'readings,channel={row.channel},node={row.node} review_flags="{flags}" {row.time_us}000'


def arrival_line(arrival: Arrival) -> str:
    # The nanoseconds keep apart two workers' entries of the same microsecond.
    time_ns = arrival.arrived_us * 1000 + random.randrange(1000)
    return f"arrivals,node={arrival.node} {_in_parts(arrival.as_json())} {time_ns}"


def record_line(record: Record) -> str:
    fields = "parts=0" if record.body is None else _in_parts(json.dumps([record.key, record.body]))
    return f"records,kind={record.kind},node={record.node} {fields} {record_time_ns(record.key)}"


def record_time_ns(key: str) -> int:
    """A record's key decides its time. As a tag, every key would cost the server a series."""
    digest = hashlib.sha256(key.encode()).digest()
    return RECORDS_START_NS + int.from_bytes(digest[:8]) % (RECORDS_END_NS - RECORDS_START_NS)


def is_whole(cells: list[Any]) -> bool:
    """Whether the cells of ROW_FIELDS or SUCTION_FIELDS hold all that every row is written with."""
    _, holds, suction, _, flags, _, calibration, last = cells
    return None not in (holds, flags, calibration, last) and not (holds and suction is None)


def read_row(node: str, channel: str, cells: list[Any]) -> Row:
    time_ns, holds, suction, bound, flags, review, calibration, measured = cells
    derived = Derived(*_numbers(holds, suction, bound, flags), calibration, split_flags(flags))
    return Row(node, channel, time_ns // 1000, Measured.from_json(measured), derived, split_flags(review))


def read_suction(cells: list[Any]) -> Suction:
    time_ns, holds, suction, bound, flags, review, calibration, simulated = cells
    numbers = _numbers(holds, suction, bound, flags)
    return Suction(time_ns // 1000, *numbers, split_flags(flags, review), simulated, calibration)


def read_point(cells: list[Any], quantity: str | None) -> Point:
    time_ns, value, holds, bound, flags, review, simulated = cells
    numbers = _numbers(holds, value, bound, flags or "") if quantity is None else (float(value), None)
    return Point(time_ns // 1000, *numbers, split_flags(flags, review), bool(simulated))


def read_arrival(point: dict[str, Any]) -> Arrival:
    return Arrival.from_json(point["node"], point["time"] // 1000, _joined(point))


def read_record(point: dict[str, Any]) -> Record:
    return Record(point["kind"], point["node"], *json.loads(_joined(point)))


def _numbers(holds: bool, suction: Any, bound: Any, flags: str) -> tuple[float | None, float | None]:
    if holds:
        return float(suction), None
    return None, float(bound) if bound is not None and "than_range" in flags else None


def _in_parts(text: str) -> str:
    parts = [text[at : at + _PART_CHARACTERS] for at in range(0, len(text), _PART_CHARACTERS)]
    return ",".join([f"parts={len(parts)}", *(f"part{n}={_quoted(part)}" for n, part in enumerate(parts))])


def _joined(point: dict[str, Any]) -> str:
    return "".join(point[f"part{n}"] for n in range(int(point["parts"])))


def _quoted(json_text: str) -> str:
    """JSON holds no raw line break, which leaves only these two to escape."""
    return '"' + json_text.replace("\\", "\\\\").replace('"', '\\"') + '"'

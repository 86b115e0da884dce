"""A CR7 with a ring memory, and the wet-bulb curves of its psychrometers."""

import math
import random
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, datetime, tzinfo
from pathlib import Path

from claywatch_node._simulators.terminal import Simulator
from claywatch_node.drivers._cr7.replies import CHECKSUM_MODULUS

_COMMAND = re.compile(rb"([0-9]{0,8})([ABCDEG])")
_PLATEAU_FALL = 0.004  # of the signal, from one reading to the next


def wet_bulb_curve(
    plateau_uv: float, *, points: int = 29, noise_uv: float = 0.0, rng: random.Random | None = None
) -> list[float]:
    """A curve whose plateau, extended back to the first reading, is `plateau_uv`.

    It settles from an overshoot, sinks slowly while the droplet evaporates, and then falls to zero,
    sooner in drier soil. The shape follows descriptions of the method, not a measured curve.
    """
    rng = rng or random.Random(0)
    dry_at = points * max(0.9 - abs(plateau_uv) / 100, 0.5)
    curve = []
    for at in range(points):
        overshoot = 0.4 * math.exp(-3.0 * at)
        left = math.exp(-max(at - dry_at, 0) / 1.5)
        curve.append(plateau_uv * (1 + overshoot - _PLATEAU_FALL * at) * left + rng.gauss(0, noise_uv))
    return curve


def psychrometer_values(
    plateau_uv: float,
    *,
    temperature_c: float = 25.0,
    zero_offset_uv: float = 0.1,
    points: int = 29,
    noise_uv: float = 0.0,
    rng: random.Random | None = None,
) -> list[float]:
    """One sensor's part of an array, in the usual order."""
    curve = wet_bulb_curve(plateau_uv, points=points, noise_uv=noise_uv, rng=rng)
    return [temperature_c, zero_offset_uv, *curve]


class Cr7Simulator(Simulator):
    """Each value takes one of `locations`; when they are full, the oldest arrays are overwritten.

    `time_fields` must match the `time` of the driver's settings, and `zone` its `timezone`.
    """

    def __init__(
        self,
        *,
        link: Path | None = None,
        locations: int = 1_000_000,
        time_fields: Sequence[str] = ("day", "hhmm", "seconds"),
        zone: tzinfo = UTC,
        clock: Callable[[], datetime] = lambda: datetime.now(UTC),
        commas: bool = False,
        checksum_counts_letter: bool = False,
    ) -> None:
        super().__init__(link=link)
        self.clock = clock
        self._locations = locations
        self._time_fields = time_fields
        self._zone = zone
        self._commas = commas
        self._letter = ord("C") if checksum_counts_letter else 0
        self._command = b""
        self._in_call = False
        self.clear()

    def clear(self) -> None:
        with self._lock:
            # Places count on for ever; a location is a place folded into the ring.
            self._starts: list[int] = []
            self._texts: list[str] = []
            self._end = self._reference = self._pointer = 0

    def store(self, array_id: int, when: datetime, values: Iterable[float]) -> None:
        """Store an array stamped with any time, past ones too. Safe while a driver is collecting."""
        local = when.astimezone(self._zone)
        fields = {
            "year": local.year,
            "day": local.timetuple().tm_yday,
            "hhmm": 100 * local.hour + local.minute,
            "seconds": local.second + local.microsecond // 100_000 / 10,
        }
        self.store_values([array_id, *(fields[name] for name in self._time_fields), *values])

    def store_values(self, values: Sequence[float]) -> None:
        text = ",".join(f"{value:.5g}" for value in values) + "\r\n" if self._commas else _printable(values)
        with self._lock:
            self._starts.append(self._end)
            self._texts.append(text)
            self._end += len(values)
            overwritten = bisect_left(self._starts, self._end - self._locations + 1)
            del self._starts[:overwritten], self._texts[:overwritten]

    def hear(self, data: bytes) -> None:
        *commands, self._command = (self._command + data).split(b"\r")
        self._command = self._command[-64:]
        for command in commands:
            found = _COMMAND.fullmatch(command) if self._in_call else None
            if not self._in_call:
                self._in_call = True
                self._reference = self._pointer = self._end
            if found is None:
                self.send(b"\r\n*")
            elif found[2] == b"E":
                self._in_call = False
                self.send(b"E\r\n")
            else:
                reply = command + b"\r\n" + self._answer(found[2], int(found[1] or 1)).encode()
                self.send(b"%sC%04d\r\n*" % (reply, (sum(reply) + self._letter) % CHECKSUM_MODULUS))

    def _answer(self, letter: bytes, count: int) -> str:
        if letter == b"C":
            return self.clock().astimezone(self._zone).strftime("Y:%y D0%j T%H:%M:%S ")
        said = ""
        at = bisect_left(self._starts, self._pointer)
        if letter == b"A":
            self._reference = self._end
            filled = min(self._end, self._locations)
            said = f"R+{self._end % self._locations + 1:05d} F+{filled:05d} V3 E00 00 M0255 "
        elif letter == b"B" and self._starts:
            self._pointer = self._starts[max(at - max(count, 1), 0)]
        elif letter == b"G":
            self._pointer = self._end - (self._end - count + 1) % self._locations
        elif letter == b"D":
            last = max(min(at + count, bisect_left(self._starts, self._reference)), at)
            said = "".join(self._texts[at:last])
            self._pointer = self._starts[last] if last < len(self._starts) else self._end
        return f"{said}L+{self._pointer % self._locations + 1:05d} "


def _printable(values: Sequence[float]) -> str:
    cells = [f"{(at + 1) % 100:02d}{_figure(value):<8}" for at, value in enumerate(values)]
    return "".join("".join(cells[at : at + 8]) + "\r\n" for at in range(0, len(cells), 8))


def _figure(value: float) -> str:
    """Five digits and a point, as in the logger's high resolution; four for a small whole number."""
    size = abs(value) if abs(value) < 99_999 else 99_999
    if size % 1 == 0 or size >= 10_000:
        digits = f"{size:04.0f}."
    else:
        digits = f"{size:.5f}"[1:] if size < 0.99999 else f"{size:#.5g}"
    return ("-" if value < 0 else "+") + digits

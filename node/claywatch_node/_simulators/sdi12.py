"""An SDI-12 adapter with sensors on its bus, which pass for TEROS 21s."""

import re
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from claywatch_node._simulators.terminal import Simulator
from claywatch_node.drivers._sdi12.replies import with_crc

_COMMAND = re.compile(r"([0-9A-Za-z])(|I|MC?[1-9]?|D[0-9])!")
_LONGEST_VALUES = 35


class Sdi12Simulator(Simulator):
    """`sensors` holds the values at each address, and may be changed at any time.

    A measurement announces `seconds` and is ready in a tenth of that. The next `aborts` give no values.
    """

    def __init__(
        self,
        sensors: Mapping[str, Sequence[float]],
        *,
        link: Path | None = None,
        seconds: int = 1,
        has_crc: bool = True,
        wants_cr: bool = False,
    ) -> None:
        super().__init__(link=link)
        self.sensors = dict(sensors)
        self.aborts = 0
        self._seconds = seconds
        self._has_crc = has_crc
        self._wants_cr = wants_cr
        self._held = ""
        self._pages: dict[str, tuple[list[str], bool]] = {}
        self._measuring: tuple[str, float] | None = None

    def hear(self, data: bytes) -> None:
        text = self._held + data.decode("latin-1")
        *commands, self._held = re.split("\r" if self._wants_cr else "(?<=!)", text)
        self._held = self._held[-64:]
        for command in commands:
            if self._measuring is not None:  # any command aborts a measurement
                self._pages.pop(self._measuring[0], None)
                self._measuring = None
            found = _COMMAND.fullmatch(command.strip())
            if found and found[1] in self.sensors and (self._has_crc or "C" not in found[2]):
                self.send(self._answer(found[1], found[2]).encode() + b"\r\n")

    def tick(self) -> None:
        if self._measuring is not None and time.monotonic() >= self._measuring[1]:
            self.send(f"{self._measuring[0]}\r\n".encode())
            self._measuring = None

    def _answer(self, address: str, command: str) -> str:
        if command == "I":
            return f"{address}13METER   TER21 389SIMULATED"
        if command.startswith("M"):
            values = self.sensors[address]
            self._pages[address] = [] if self.aborts else _paged(values), "C" in command
            self.aborts = max(self.aborts - 1, 0)
            if self._seconds:
                self._measuring = address, time.monotonic() + self._seconds / 10
            return f"{address}{self._seconds:03d}{len(values)}"
        if command.startswith("D"):
            pages, crc = self._pages.get(address, ([], False))
            reply = address + "".join(pages[int(command[1]) :][:1])
            return with_crc(reply) if crc else reply
        return address


def _paged(values: Sequence[float]) -> list[str]:
    pages = [""]
    for value in values:
        text = f"{round(value, 4):+.7g}"
        if len(pages[-1] + text) > _LONGEST_VALUES:
            pages.append("")
        pages[-1] += text
    return pages

"""An instrument that gives one line of text, when told to print or when asked."""

from pathlib import Path

from claywatch_node._simulators.terminal import Simulator


class LineSimulator(Simulator):
    """`line` may be changed at any time. With a `command`, each one heard is answered with it."""

    def __init__(self, line: str, *, link: Path | None = None, command: bytes = b"") -> None:
        super().__init__(link=link)
        self.line = line
        self._command = command
        self._held = b""

    def print_line(self) -> None:
        self.send(self.line.encode("latin-1") + b"\r\n")

    def hear(self, data: bytes) -> None:
        if self._command:
            *asked, rest = (self._held + data).split(self._command)
            self._held = rest[-len(self._command) :]
            for _ in asked:
                self.print_line()

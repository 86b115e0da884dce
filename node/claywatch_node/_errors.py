"""Faults that the user can mend, and how a command reports them."""

import sys
from collections.abc import Callable


class UserError(Exception):
    """Something that the user can mend. The message gives the place, the cause and the mend."""


def run_command(command: Callable[[], object], *mendable: type[Exception]) -> None:
    """Run a command. A mendable fault prints one message, with no traceback, and exits 2."""
    try:
        command()
    except mendable as error:
        message = str(error)
    except OSError as error:
        if error.filename is None:
            raise
        message = f"{error.filename}: {error.strerror}. Check the path, its permissions and the free space."
    else:
        return
    print("".join(c if c.isprintable() or c == "\n" else " " for c in message), file=sys.stderr)
    sys.exit(2)

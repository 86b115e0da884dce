"""`claywatch import` of two million rows, beside a tenth as many: processor time and peak memory."""

import tempfile
from pathlib import Path

from benchmarks.logger_files import import_rows
from benchmarks.result import Result

ROWS = 2_000_000


def measure() -> list[Result]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (import_rows(Path(folder, str(rows)), rows) for rows in (ROWS // 10, ROWS))
    growth = large.cpu_s / small.cpu_s
    return [
        Result(
            f"Import {ROWS:,} rows",
            str(large),
            f"{small} for a tenth",
            f"{growth:.1f} times",
            "about 10 times, under 300 MB",
            growth <= 12 and large.peak_mb < 300,
        )
    ]

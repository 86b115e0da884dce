"""Export, backup and restore at ten times the usual size: processor time and peak memory."""

import shutil
import tempfile
from pathlib import Path

from benchmarks.logger_files import Cost, cost_of, import_rows
from benchmarks.result import Result

USUAL = 35_000  # a year of one sensor, every quarter of an hour


def _costs(folder: Path, rows: int) -> dict[str, Cost]:
    import_rows(folder, rows)
    costs = {
        "Export as CSV": cost_of(folder, "export", "all.csv"),
        "Export as xlsx": cost_of(folder, "export", "all.xlsx"),
        "Back up": cost_of(folder, "backup", "all.zip"),
    }
    shutil.rmtree(folder / "state")
    return costs | {"Restore": cost_of(folder, "restore", "all.zip")}


def measure() -> list[Result]:
    with tempfile.TemporaryDirectory() as folder:
        usual, large = (_costs(Path(folder, str(rows)), rows) for rows in (USUAL, 10 * USUAL))
    results = []
    for what, cost in large.items():
        growth = cost.cpu_s / usual[what].cpu_s
        met = growth <= 12 and cost.peak_mb <= 10 * usual[what].peak_mb
        baseline = f"{usual[what]} for a tenth"
        results.append(
            Result(
                f"{what}, {10 * USUAL:,} readings", str(cost), baseline, f"{growth:.1f} times", "linear", met
            )
        )
    return results

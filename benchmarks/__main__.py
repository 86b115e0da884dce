"""Run the benchmarks that are named, or all of them, and print one table."""

import importlib
import sys
from pathlib import Path

from claywatch_analysis._commands.output import print_table


def main(names: list[str]) -> int:
    modules = sorted(Path(__file__).parent.glob("bench_*.py"))
    known = [path.stem.removeprefix("bench_") for path in modules]
    if unknown := set(names) - set(known):
        print(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(known)}.", file=sys.stderr)
        return 2
    results = []
    for name in names or known:
        print(f"Measuring {name} ...", file=sys.stderr)
        results += importlib.import_module(f"benchmarks.bench_{name}").measure()
    verdict = {True: "met", False: "MISSED", None: ""}
    print_table(
        ["What", "Ours", "Baseline", "Ratio", "Target", ""],
        [(r.what, r.ours, r.baseline, r.ratio, r.target, verdict[r.met]) for r in results],
    )
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

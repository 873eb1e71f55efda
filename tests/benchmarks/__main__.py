"""Run the benchmarks and print their table: python -m tests.benchmarks [AREA ...]"""

import os
import sys
from importlib import import_module
from pathlib import Path


def amount(value, unit):
    if unit == "s" and value < 1:
        value, unit = value * 1000, "ms"
    return f"{value:,.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"


def main():
    shared = os.environ.get("FRACTALBEAT_TEST_DATA")
    if not shared:
        sys.exit("The benchmarks need real recordings: set FRACTALBEAT_TEST_DATA.")
    found = sorted(path.stem for path in Path(__file__).parent.glob("areas/*.py"))
    print("| What | Fractalbeat | Peer | Peer / ours |\n" + "|---" * 4 + "|")
    for area in sys.argv[1:] or found:
        benchmark = import_module(f"tests.benchmarks.areas.{area}")
        for row in benchmark.run(Path(shared).resolve() / "data"):
            peer = f"{row.peer_name}: {amount(row.peer, row.unit)}" if row.peer else ""
            ratio = f"{row.peer / row.ours:.1f}" if row.peer else ""
            cells = (row.what, amount(row.ours, row.unit), peer, ratio)
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()

"""What every benchmark shares. A benchmark is a module in areas/ whose run(data) yields Rows."""

import subprocess
import sys
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One line of the table. Give `peer` and `peer_name` to have the ratio printed."""

    what: str
    ours: float
    unit: str = "s"
    peer: float | None = None
    peer_name: str = ""


def best_times(*calls, repeats=5):
    """The best wall time of each call. They take turns, so that load falls on all alike."""
    best = [float("inf")] * len(calls)
    for _ in range(repeats):
        for index, call in enumerate(calls):
            start = time.perf_counter()
            call()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def peak_megabytes(pid):
    """The most memory that a running process has held (Linux)."""
    with open(f"/proc/{pid}/status") as status:  # noqa: PTH123
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024


def peak_megabytes_of(code):
    """The peak memory of a fresh Python process that runs this code."""
    report = "\nfrom tests.benchmarks.timing import peak_megabytes\nprint(peak_megabytes('self'))"
    command = [sys.executable, "-c", "import sys; sys.path.append('.')\n" + code + report]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return float(done.stdout.split()[-1])

"""The heart-failure study, and a batch run on one core and on two."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from tests.benchmarks.timing import Row, best_times

_APP = Path(__file__).parents[3] / "app.py"


def run(data: Path) -> Iterator[Row]:
    (study_s,) = best_times(partial(_command, "study", "chf", data), repeats=2)
    what = "`study chf`, 83 day-long records on two cores, as a whole process"
    yield Row(what, study_s)

    runs = (partial(_command, "batch", data / "ltafdb", f"--jobs={n}") for n in (2, 1))
    two_s, one_s = best_times(*runs, repeats=1)
    what = "`batch` on ltafdb, two processes"
    yield Row(what, two_s, peer=one_s, peer_name="one process")


def _command(*arguments):
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            [sys.executable, _APP, *arguments, "--out", Path(folder) / "out"],
            env=os.environ | {"LOKY_MAX_CPU_COUNT": "2"},
            capture_output=True,
            check=True,
        )

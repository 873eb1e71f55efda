"""The episode detector on a day beside wfdb.rdann, and its memory on a fortnight."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import wfdb

from analysis import read_record
from analysis.rhythm.detector.detect import detect_af
from tests.benchmarks.timing import Row, best_times, peak_megabytes_of

_FORTNIGHT = """
import numpy as np
from analysis import read_record
from analysis.rhythm.detector.detect import detect_af
from analysis.record import Record

times_s = np.cumsum(np.resize(read_record({path!r}).rr_s, 1_500_000))
assert detect_af(Record("fortnight", times_s, times_s[-1])).episodes
"""


def run(data: Path) -> Iterator[Row]:
    day = str(data / "ltafdb" / "00")
    record = read_record(day)
    # A copy has not yet worked out its intervals.
    ours, peer = best_times(lambda: detect_af(replace(record)), lambda: wfdb.rdann(day, "atr"))
    what = "Features and episode detection for 24 h (ltafdb 00)"
    yield Row(what, ours, peer=peer, peer_name="wfdb.rdann")

    megabytes = peak_megabytes_of(_FORTNIGHT.format(path=day))
    what = "Episode detection for 14 days (1.5 million beats), peak memory"
    yield Row(what, megabytes, unit="MB")

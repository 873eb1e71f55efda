"""Beat detection on a day of two-lead ECG: mitdb 105, a noisy record, 48 times over."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import sleepecg
import wfdb

from analysis.readers import read_record
from tests.benchmarks.timing import Row, best_times, peak_megabytes_of

_REPEATS = 48


def run(data: Path) -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        header = Path(folder) / "day.hea"
        header.with_suffix(".dat").write_bytes((data / "mitdb" / "105.dat").read_bytes() * _REPEATS)
        header.write_text(
            f"day 2 360 {650_000 * _REPEATS}\n"
            "day.dat 212 200 11 1024 0 0 0 MLII\n"
            "day.dat 212 200 11 1024 0 0 0 V1\n"
        )

        megabytes = peak_megabytes_of(f"import analysis\nanalysis.read_record({str(header)!r})")
        what = "Beat detection on 24 h of two leads"
        yield Row(f"{what}, peak memory", megabytes, "MB")

        def unaided():
            signals = wfdb.rdrecord(header.with_suffix(""), channels=[0]).p_signal
            sleepecg.detect_heartbeats(signals[:, 0], 360)

        ours, peer = best_times(lambda: read_record(header), unaided, repeats=1)
        yield Row(what, ours, "s", peer, "wfdb and sleepecg, one lead")

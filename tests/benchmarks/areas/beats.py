"""Two-lead ECG from the file to the full result: mitdb 105, a noisy record, many times over."""

from pathlib import Path
from tempfile import TemporaryDirectory

import sleepecg
import wfdb

import analysis
from tests.benchmarks.timing import Row, best_times, peak_megabytes_of


def repeated(data, folder, hours):
    header, half_hour = Path(folder) / "long.hea", (data / "mitdb" / "105.dat").read_bytes()
    with header.with_suffix(".dat").open("wb") as file:
        file.writelines([half_hour] * (2 * hours))
    header.write_text(
        f"long 2 360 {650_000 * 2 * hours}\n"
        "long.dat 212 200 11 1024 0 0 0 MLII\n"
        "long.dat 212 200 11 1024 0 0 0 V1\n"
    )
    return header


def run(data):
    with TemporaryDirectory() as folder:
        header = repeated(data, folder, 5)

        def unaided():
            signals = wfdb.rdrecord(header.with_suffix(""), channels=[0]).p_signal
            sleepecg.detect_heartbeats(signals[:, 0], 360)

        ours, peer = best_times(lambda: analysis.analyze(analysis.read_record(header)), unaided)
        what = "5 h of two leads, from the file to the full result"
        yield Row(what, ours, "s", peer, "wfdb and sleepecg, one lead's beats")

        for length, hours in (("a day", 24), ("a week", 168)):
            header = str(repeated(data, folder, hours))
            code = f"import analysis\nanalysis.analyze(analysis.read_record({header!r}))"
            yield Row(f"The same for {length}, peak memory", peak_megabytes_of(code), "MB")

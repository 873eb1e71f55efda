"""Reading: annotation decoding beside wfdb, growth from 1 to 10 days, and a large folder."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import wfdb
from scipy.io import loadmat, savemat

from analysis import read_record
from analysis.readers import find_records, read_file
from analysis.readers.finding.inventory import locate
from analysis.readers.wfdb.annotations import read_annotations
from tests.benchmarks.timing import Row, best_times, peak_megabytes_of

DAY_S = 86_400
# Ten times the data may cost a little more than ten times, since it no longer fits the CPU's cache.
MOST_GROWTH = 15


def write_days(folder, rr_s, days):
    """A real day's intervals, repeated, as WFDB and as CSV."""
    ticks = np.resize(np.round(rr_s * 128).astype(int), 2 * days * len(rr_s))
    ticks = ticks[np.cumsum(ticks) <= days * DAY_S * 128].clip(1, 1023)
    name = folder / f"days{days}"
    name.with_suffix(".hea").write_text(f"{name.name} 0 128\n")
    np.r_[1 << 10 | ticks, 0].astype("<u2").tofile(name.with_suffix(".atr"))
    table = np.column_stack([np.cumsum(ticks), ticks]) / 128
    np.savetxt(name.with_suffix(".csv"), table, "%.4f", ",", header="time,rr", comments="")
    return name


def growth(form, short, long):
    times = best_times(partial(read_record, short), partial(read_record, long), repeats=3)
    imports = "import analysis.readers.tabular.record, analysis.readers.wfdb.record\n"
    idle = peak_megabytes_of(imports)
    memory = [
        peak_megabytes_of(f"{imports}analysis.read_record({str(path)!r})") - idle
        for path in (short, long)
    ]
    for what, unit, (day, ten_days) in (("Time", "s", times), ("Memory", "MB", memory)):
        yield Row(
            f"{what} to read 10 days of beats, {form}",
            ten_days,
            unit,
            day,
            "1 day",
        )


def arrays(folder):
    savemat(
        path := folder / "ecg.mat",
        {"ecg": np.random.default_rng(0).normal(size=(648_000, 2)), "fs": 360},
    )
    ours, peer = best_times(partial(read_file, locate(path)), partial(loadmat, path))
    return Row(
        "Read half an hour of two leads from a .mat file", ours, "s", peer, "scipy.io.loadmat"
    )


def run(data):
    day = data / "ltafdb" / "00"
    ours, peer = best_times(
        partial(read_annotations, day.with_suffix(".atr")), partial(wfdb.rdann, str(day), "atr")
    )
    what = "Decode the annotations of a 24 h record"
    yield Row(what, ours, "s", peer, "wfdb.rdann")

    with tempfile.TemporaryDirectory() as name:
        yield arrays(Path(name))
        rr_s = read_record(day).rr_s
        short, long = (write_days(Path(name), rr_s, days) for days in (1, 10))
        for form, ending in (("WFDB", ".hea"), ("CSV", ".csv")):
            yield from growth(form, short.with_suffix(ending), long.with_suffix(ending))

    with tempfile.TemporaryDirectory() as name:
        beats = day.with_suffix(".atr").read_bytes()[:2000]
        for index in range(1000):
            (Path(name) / f"{index}.hea").write_text(f"{index} 1 128\n{index}.dat 16\n")
            for ending in ("atr", "qrs", "dat"):
                (Path(name) / f"{index}.{ending}").write_bytes(beats)
        assert len(find_records(name).records) == 1000
        (seconds,) = best_times(partial(find_records, name), repeats=3)
        yield Row("Find 1,000 records among 4,000 files", seconds)

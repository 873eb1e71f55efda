"""The ECG attractor: a minute to its spectrum, and D2 beside NeuroKit2's."""

from collections.abc import Iterator
from pathlib import Path

import neurokit2

from analysis import generalized_dimensions
from analysis.attractor.chain import measure_attractor
from analysis.attractor.embedding import embed
from analysis.attractor.excerpt import read_excerpt
from analysis.attractor.settings import AttractorSettings
from analysis.readers import open_ecg
from tests.benchmarks.timing import Row, best_times, peak_megabytes_of


def run(data: Path) -> Iterator[Row]:
    path = data / "ptb_chest" / "patient104"

    def spectrum():
        return measure_attractor(read_excerpt(open_ecg(path), "V2"), AttractorSettings())

    attractor = spectrum()
    assert attractor.fit and len(attractor.detrended) == 60_000
    (seconds,) = best_times(spectrum, repeats=3)
    what = "Attractor: 60 s at 1000 Hz, from the file to a fitted spectrum"
    yield Row(what, seconds)

    megabytes = peak_megabytes_of(
        "from analysis.cli import COMMANDS, run\n"
        f"assert run(COMMANDS, ['attractor', {str(path)!r}, '--lead', 'V2']) == 0"
    )
    yield Row("The same, peak memory of the command", megabytes, "MB")

    delay = attractor.delay
    series = attractor.series[: 10_000 + 3 * delay]
    ours, peer = best_times(
        lambda: generalized_dimensions(embed(series, 4, delay), [2]),
        lambda: neurokit2.fractal_correlation(series, delay=delay, dimension=4),
        repeats=2,
    )
    yield Row(
        "Correlation dimension of 10,000 points",
        ours,
        peer=peer,
        peer_name="NeuroKit2",
    )

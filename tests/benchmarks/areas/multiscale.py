"""The multiscale analysis beside PyMultiFracs, and the heartbeat model."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pymultifracs

from analysis import multiscale, read_record
from analysis.hrv.cleaning import CleaningSettings, clean_intervals
from analysis.hrv.period import Period
from analysis.point_process.goodness import check_fit
from analysis.point_process.model import fit_heartbeat_model
from tests.benchmarks.timing import Row, best_times


def run(data: Path) -> Iterator[Row]:
    record = read_record(data / "nsr2db" / "nsr001")
    rr_s = clean_intervals(record).rr_s
    # The same moments on both sides: those of D(h), and those of LQ1, LQ2 and LQ3.
    q = np.r_[np.arange(-5.0, 6), 0.25, 0.75, 2.5]

    def peer():
        with warnings.catch_warnings(action="ignore"):
            leaders = pymultifracs.wavelet_analysis(rr_s, "db3").integrate(0.5).get_leaders(1)
            return pymultifracs.mfa(leaders, [(3, 7)], n_cumul=3, q=q)

    ours, theirs = best_times(lambda: multiscale(rr_s), peer)
    yield Row(
        "Multiscale analysis of 24 h",
        ours,
        peer=theirs,
        peer_name="PyMultiFracs",
    )

    cleaned = clean_intervals(record, CleaningSettings(Period(3600, 3900)))

    def model_five_minutes():
        model = fit_heartbeat_model(cleaned)
        return model.at(np.concatenate(model.grid())), check_fit(model, cleaned)

    (seconds,) = best_times(model_five_minutes)
    yield Row("Heartbeat model of 5 min, at 5 ms, with its checks", seconds)

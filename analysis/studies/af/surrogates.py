"""How much of the difference in w_D between AF and other rhythms their surrogates also show."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from joblib import delayed
from sklearn.metrics import roc_auc_score

from analysis.multifractal.surrogates import LEVEL, Surrogates, WidthTest, fit_rows
from analysis.multifractal.windows import ESTIMATES, Windows, cut_windows
from analysis.record import RHYTHMS, Record
from analysis.settings import Settings
from analysis.studies.af.scores import run_all
from analysis.support.arrays import Floats
from analysis.support.progress import Progress

# The fewest that give the usual test's p of 0.04. More would only lengthen the study.
N_SURROGATES = 24


def against_surrogates(
    records: Sequence[Record], all_windows: Sequence[Windows], progress: Progress
) -> dict[str, Any]:
    """For each estimate, on the pure windows: median widths, their AUC, and the tests' outcome."""
    calls = [delayed(_test_windows)(*pair) for pair in zip(records, all_windows, strict=True)]
    found = np.concatenate(run_all(calls, progress, "Drawing surrogates"))
    results = {}
    for place, estimate in enumerate(ESTIMATES):
        rows = found[:, place]
        in_af, w_d, surrogate_w_d, p = rows[np.isfinite(rows).all(axis=1)].T
        groups = {"af": in_af == 1, "other": in_af == 0}
        results[estimate] = {
            series: {name: np.median(widths[own]) for name, own in groups.items()}
            | {"auc": roc_auc_score(in_af, -widths)}
            for series, widths in (("recorded", w_d), ("surrogates", surrogate_w_d))
        } | {"share_wider": {name: np.mean(p[own] <= LEVEL) for name, own in groups.items()}}
    return results


def _test_windows(record: Record, windows: Windows) -> Floats:
    """For each pure window and estimate: whether it is AF, w_D, one surrogate's w_D, and p.

    One surrogate stands for the window, since their mean would scatter less than a window does.
    """
    rhythm = np.array(windows.rhythm, dtype=object)
    pure = np.isin(rhythm, RHYTHMS) & (windows.paper.j2 > 0) & (windows.steady.j2 > 0)
    rr_s, firsts, lengths = cut_windows(record, None, windows.start_s[pure], windows.end_s[pure])
    found, rng = np.empty((len(firsts), len(ESTIMATES), 4)), np.random.default_rng(0)
    for row, (index, first, length) in enumerate(
        zip(np.flatnonzero(pure), firsts, lengths, strict=True)
    ):
        surrogates = Surrogates(rr_s[first : first + length], rng).draw(N_SURROGATES)
        for place, estimate in enumerate(ESTIMATES):
            spectra = fit_rows(surrogates, Settings().estimator(estimate))
            test = WidthTest(
                windows.spectra(estimate).w_d[index], spectra.w_d, spectra.h, spectra.D
            )
            found[row, place] = rhythm[index] == "AF", test.w_d, spectra.w_d[0], test.p
    return found

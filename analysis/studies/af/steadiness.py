"""How the two estimates of w_D compare as measurements, on the same pure windows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.stats import spearmanr
from sklearn.metrics import roc_auc_score

from analysis.multifractal.spectrum import fit_windows
from analysis.multifractal.windows import Windows, cut_windows
from analysis.record import RHYTHMS, Record
from analysis.settings import Settings
from analysis.support.arrays import Floats

SHIFT_BEATS = 5


def steadiness(
    records: Sequence[Record], all_windows: Sequence[Windows], estimate: str
) -> dict[str, Any]:
    """The median change under a shift, the neighbours' rank correlation outside AF, and more."""
    parts = [_columns(*pair, estimate) for pair in zip(records, all_windows, strict=True)]
    w_d, shifted, following, is_af, flawed = np.hstack(parts)
    paired = np.isfinite(following)
    return {
        "n_windows": len(w_d),
        "change_on_shift": np.nanmedian(np.abs(shifted / w_d - 1)),
        "neighbour_correlation": spearmanr(w_d[paired], following[paired]).statistic,
        "auc": roc_auc_score(is_af, -w_d),
        "share_flawed": flawed.mean(),
    }


def _columns(record: Record, windows: Windows, estimate: str) -> Floats:
    spectra, rhythm = windows.spectra(estimate), np.array(windows.rhythm, dtype=object)
    pure = np.isin(rhythm, RHYTHMS) & (windows.paper.j2 > 0) & (windows.steady.j2 > 0)
    rr_s, firsts, lengths = cut_windows(record, None, windows.start_s, windows.end_s)
    lengths = np.where(firsts + lengths + SHIFT_BEATS <= len(rr_s), lengths, 0)
    shifted = fit_windows(rr_s, firsts + SHIFT_BEATS, lengths, Settings().estimator(estimate))
    other = pure & (rhythm != "AF")
    following = np.r_[np.where(other[:-1] & other[1:], spectra.w_d[1:], np.nan), np.nan]
    flawed = [flaw is not None for flaw in spectra.flaws]
    return np.array([spectra.w_d, shifted.w_d, following, rhythm == "AF", flawed])[:, pure]

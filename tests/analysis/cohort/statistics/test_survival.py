"""Checked against lifelines on its real data sets: Rossi's recidivism and the GBSG2 trial."""

import numpy as np
import pytest
from lifelines import CoxPHFitter, KaplanMeierFitter, datasets
from lifelines.statistics import logrank_test
from scipy import stats

from analysis.cohort.statistics import survival
from analysis.cohort.statistics.survival import kaplan_meier, split_survival
from analysis.errors import InputError


@pytest.fixture(
    scope="module",
    params=[
        (datasets.load_rossi, "age", "week", "arrest"),
        (datasets.load_gbsg2, "tsize", "time", "cens"),
    ],
    ids=["rossi", "gbsg2"],
)
def real(request):
    load, *names = request.param
    values, time, event = load()[names].to_numpy(dtype=float).T
    return values, time, event == 1


def test_curve_band_and_numbers_at_risk_equal_lifelines(real):
    _, time, event = real
    theirs, ours = KaplanMeierFitter().fit(time, event), kaplan_meier(time, event)
    assert ours.time == pytest.approx(theirs.timeline)
    assert ours.survival == pytest.approx(theirs.survival_function_.to_numpy().ravel())
    assert np.c_[ours.low, ours.high] == pytest.approx(theirs.confidence_interval_.to_numpy())
    table = theirs.event_table[["at_risk", "observed", "censored"]].to_numpy()
    assert np.array_equal(np.c_[ours.at_risk, ours.events, ours.censored], table)
    assert (ours.median_time or np.inf) == theirs.median_survival_time_
    marks = np.array([0, 10, 10.5, 52, 1e6])
    assert list(ours.at_risk_at(marks)) == [(time >= mark).sum() for mark in marks]


def test_log_rank_and_hazard_ratio_equal_lifelines_and_scipy(real):
    import pandas as pd

    values, time, event = real
    split = split_survival(values, time, event)
    up = values > np.median(values)
    theirs = logrank_test(time[up], time[~up], event[up], event[~up])
    assert (split.chi2, split.p) == pytest.approx((theirs.test_statistic, theirs.p_value))
    sides = [stats.CensoredData.right_censored(time[s], ~event[s]) for s in (up, ~up)]
    assert split.p == pytest.approx(stats.logrank(*sides).pvalue)
    assert (split.above.at_risk[0], split.p_corrected) == (up.sum(), None)
    cox = CoxPHFitter().fit(pd.DataFrame({"up": up, "t": time, "e": event}), "t", "e")
    expected = np.exp([cox.params_.iloc[0], *cox.confidence_intervals_.iloc[0]])
    assert split.hazard_ratio == pytest.approx(expected, rel=1e-4)


def test_optimised_threshold_is_the_best_that_lifelines_finds():
    values, time, event = datasets.load_rossi()[["prio", "week", "arrest"]].to_numpy(float).T
    sides = [values > cut for cut in np.unique(values) if 0.1 <= np.mean(values > cut) <= 0.9]
    best = max(logrank_test(time[s], time[~s], event[s], event[~s]).test_statistic for s in sides)
    split = split_survival(values, time, event == 1, "optimised")
    assert split.chi2 == pytest.approx(best)
    assert split.p < split.p_corrected < 0.05
    backwards = split_survival(values[::-1], time[::-1], event[::-1] == 1, "optimised")
    assert backwards.p_corrected == split.p_corrected


def test_correction_restores_the_false_positive_rate(monkeypatch):
    monkeypatch.setattr(survival, "PERMUTATIONS", 99)
    monkeypatch.setattr(survival, "_hazard_ratio", lambda *_: None)  # It takes most of the time.
    rng = np.random.default_rng(0)
    splits = [
        split_survival(
            rng.normal(size=40), rng.exponential(size=40), rng.random(40) < 0.6, "optimised"
        )
        for _ in range(200)
    ]
    assert np.mean([s.p <= 0.05 for s in splits]) > 0.25
    assert 0.015 <= np.mean([s.p_corrected <= 0.05 for s in splits]) <= 0.09


def test_events_on_one_side_only_give_a_test_but_no_hazard_ratio():
    values = np.array([1, 2, 3, 4, 5, 6, np.nan])
    split = split_survival(values, np.array([9.0, 9, 9, 0, 2, 3, 1]), ~(values < 4), 3.5)
    assert split.hazard_ratio is None
    assert split.p < 0.05
    assert split.above.survival == pytest.approx([2 / 3, 1 / 3, 0])
    assert split.below.median_time is None


@pytest.mark.parametrize(
    ("values", "event", "threshold", "words"),
    [
        ([1, 2, 3, np.nan], [1, 1, 1, 1], "median", "fewer than 4"),
        ([1, 2, 3, 4], [0, 0, 0, 0], "median", "has an event"),
        ([1, 2, 3, 4], [1, 1, 1, 1], 4.0, "on one side"),
        ([0, 0, 0, 4], [1, 1, 1, 1], "optimised", "too few values"),
        ([1, 2, 3, 4], [0, 0, 1, 1], "median", "both sides"),
    ],
)
def test_what_cannot_be_compared_is_refused(values, event, threshold, words):
    with pytest.raises(InputError, match=words):
        split_survival(np.array(values, float), np.arange(1.0, 5), np.array(event, bool), threshold)

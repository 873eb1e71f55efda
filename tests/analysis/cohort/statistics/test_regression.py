"""Each regression against another library, or against its algebra."""

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter, datasets
from lifelines.statistics import proportional_hazard_test
from scipy import stats
from sklearn.linear_model import LogisticRegression

from analysis.cohort.statistics.regression import cox, linear, logistic
from analysis.errors import InputError

RNG = np.random.default_rng(0)
AGE, NOISE, CHANCE = RNG.normal(60, 10, 90), RNG.normal(size=90), RNG.random(90)
NONE = np.empty((90, 0))


def test_cox_equals_lifelines():
    rossi = datasets.load_rossi()[["prio", "age", "fin", "week", "arrest"]].astype(float)
    ours = cox(
        rossi.prio.values, rossi.week.values, rossi.arrest.values == 1, rossi[["age", "fin"]].values
    )
    theirs = CoxPHFitter().fit(rossi, "week", "arrest").summary.loc["prio"]
    per_sd = np.exp(
        theirs[["coef", "coef lower 95%", "coef upper 95%"]].to_numpy(float) * rossi.prio.std()
    )
    assert [ours.value, ours.low, ours.high, ours.p] == pytest.approx([*per_sd, theirs.p], rel=1e-3)


def strong_effect(seed):
    """Sixty simulated patients whose hazard rises steeply with a log-normal index."""
    rng = np.random.default_rng(seed)
    index = rng.lognormal(size=60)
    event_time, end = rng.exponential(index**-1.5), rng.uniform(0.5, 4, 60)
    return index, np.minimum(event_time, end), event_time < end


def test_cox_finds_strong_effects_where_newtons_steps_diverge():
    for seed in range(12):
        index, time, event = strong_effect(seed)
        for values in (index, 1.0 * (index > np.sort(index)[-9])):
            ours = cox(values, time, event, NONE[:60])
            assert ours.low > 1
    frame = pd.DataFrame({"x": index / index.std(ddof=1), "time": time, "event": event})
    theirs = CoxPHFitter().fit(frame, "time", "event", fit_options={"step_size": 0.3})
    ours = cox(index, time, event, NONE[:60])
    assert ours.value == pytest.approx(theirs.hazard_ratios_.x, rel=1e-3)


def test_separation_is_claimed_only_where_it_holds():
    time = np.arange(90.0)
    all_but_one = np.r_[1, 0, time[2:]]
    assert cox(-all_but_one, time, time >= 0, NONE).low > 1e6
    assert logistic(all_but_one, time >= 1, NONE).value > 1
    # A category with no event has no finite ratio itself, and leaves the index's as it is.
    rare, event = time < 6, (time >= 6) & (CHANCE < 0.8)
    without = cox(NOISE[~rare], AGE[~rare], event[~rare], NONE[~rare])
    assert cox(NOISE, AGE, event, 1.0 * rare[:, None]).p == pytest.approx(without.p, rel=1e-3)


def test_hazards_that_cross_fail_the_check_and_proportional_ones_pass():
    rossi = datasets.load_rossi()[["age", "prio", "week", "arrest"]].astype(float)
    ours = cox(
        rossi.age.values, rossi.week.values, rossi.arrest.values == 1, rossi[["prio"]].values
    )
    theirs = proportional_hazard_test(CoxPHFitter().fit(rossi, "week", "arrest"), rossi)
    # lifelines takes one variance for all risk sets, so the two agree only roughly.
    assert 0.2 < ours.p_proportional / theirs.summary.p["age"] < 5
    rng, high = np.random.default_rng(1), NOISE > 0
    crossing = rng.weibull(np.where(high, 0.5, 3))
    assert cox(1.0 * high, crossing, AGE > 0, NONE).p_proportional < 1e-4
    steady = [cox(NOISE, rng.exponential(np.exp(-NOISE)), CHANCE < 0.5, NONE) for _ in range(20)]
    assert sum(fit.p_proportional < 0.05 for fit in steady) <= 3


def test_linear_is_the_t_test_and_anova_and_takes_out_a_confounder():
    group = np.arange(90) % 3
    assert linear(NOISE, group, NONE)[1] == pytest.approx(
        stats.f_oneway(*NOISE.reshape(-1, 3).T).pvalue
    )
    old = (AGE > 60).astype(int)
    index = 0.3 * AGE + NOISE
    (raw,), p = linear(index, old, NONE)
    test = stats.ttest_ind(index[old == 1], index[old == 0])
    assert (raw.low, raw.high, p) == pytest.approx((*test.confidence_interval(), test.pvalue))
    (adjusted,), _ = linear(index, old, AGE[:, None])
    assert raw.low > 3 and adjusted.low < 0 < adjusted.high


def test_logistic_equals_scikit_learn():
    is_case = 1 / (1 + np.exp(-NOISE - (AGE - 60) / 10)) > CHANCE
    theirs = LogisticRegression(C=1e12, tol=1e-10, max_iter=5000).fit(
        np.c_[NOISE, AGE - 60], is_case
    )
    ours = logistic(NOISE, is_case, AGE[:, None])
    assert ours.value == pytest.approx(np.exp(theirs.coef_[0, 0] * NOISE.std(ddof=1)), rel=1e-4)


@pytest.mark.parametrize(
    ("fit", "words"),
    [
        (lambda: logistic(NOISE, NOISE > 0, NONE), "separates"),
        (lambda: logistic(NOISE, AGE > 60, AGE[:, None]), "separates"),
        (lambda: cox(AGE, AGE, AGE > 0, NONE), "separates"),
        (lambda: cox(AGE, CHANCE, AGE < 0, NONE), "has an event"),
        (lambda: linear(NOISE, np.arange(90) % 2, (np.arange(90.0) % 2)[:, None]), "repeats"),
        (lambda: linear(np.ones(90), np.arange(90) % 2, NONE), "the same"),
        (lambda: linear(NOISE[:4], np.arange(4) % 2, AGE[:4, None]), "takes 5"),
    ],
)
def test_what_has_no_estimate_gets_none(fit, words):
    with pytest.raises(InputError, match=words):
        fit()

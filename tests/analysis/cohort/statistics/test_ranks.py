import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score, roc_curve

from analysis.cohort.statistics.ranks import (
    corrected,
    kruskal_wallis,
    rank_sum_test,
    signed_rank_test,
)
from analysis.cohort.statistics.roc import roc

NAN = float("nan")


def samples(seed, n_first=20, n_second=13, shift=0.8, decimals=8):
    rng = np.random.default_rng(seed)
    return rng.normal(size=n_first).round(decimals), rng.normal(shift, size=n_second).round(
        decimals
    )


def test_rank_sum_of_separate_groups_is_the_count_of_arrangements():
    test = rank_sum_test(np.array([1.0, 2, 4, NAN]), np.array([5.0, 6, 9]))
    assert test.p == pytest.approx(2 / 20)
    assert (test.effect, test.shift) == (1, 4)
    assert (test.first.n, test.first.median, test.first.mad) == (3, 2, 1)


@pytest.mark.parametrize("decimals", [8, 0])
def test_rank_sum_is_near_the_permutation_test(decimals):
    first, second = samples(1, shift=0.5, decimals=decimals)
    method = stats.PermutationMethod(9999, rng=0)
    test = rank_sum_test(first, second)
    assert test.p == pytest.approx(
        stats.mannwhitneyu(first, second, method=method).pvalue, abs=0.02
    )
    assert test.effect == pytest.approx(np.sign(second[:, None] - first).mean())


@pytest.mark.parametrize("n", [5, 25, 50, 80])
def test_signed_rank_equals_scipy(n):
    first, second = samples(n, n, n, shift=0.4)
    assert signed_rank_test(first, second).p == pytest.approx(stats.wilcoxon(first, second).pvalue)


def test_signed_rank_with_ties_is_exact_whatever_the_rounding_of_the_subtraction():
    tenths = np.array([1, 1, -1, 2, 2, 3, -3, 4, 0, 5])
    first = np.arange(10) / 10 + 0.7
    exhaustive = stats.wilcoxon(tenths, method=stats.PermutationMethod(np.inf))
    test = signed_rank_test(first, first + tenths / 10)
    assert test.p == pytest.approx(exhaustive.pvalue)
    assert test.effect == pytest.approx((36.5 - 8.5) / 45)


def test_a_pair_with_a_missing_half_is_left_out_whole():
    test = signed_rank_test(np.array([1.0, 2, 100, NAN]), np.array([2.0, 4, NAN, 100]))
    assert (test.first.n, test.first.median, test.second.median) == (2, 1.5, 3)


@pytest.mark.parametrize(
    ("test", "first", "second", "reason"),
    [
        (rank_sum_test, [1, NAN], [2, 3], "fewer than 2"),
        (rank_sum_test, [0, 0], [0, 0], "the same"),
        (signed_rank_test, [1, NAN], [2, 3], "fewer than 2"),
        (signed_rank_test, [0, 0], [0, 0], "no pair differs"),
    ],
)
def test_no_test_gives_no_p(test, first, second, reason):
    result = test(np.array(first, dtype=float), np.array(second, dtype=float))
    assert result.p is None
    assert reason in result.skipped


def test_holm_steps_down_and_skips_tests_not_made():
    holm = corrected([0.04, None, 0.01, 0.03, 0.9, 0.8])
    assert holm[1] is None
    assert holm[:1] + holm[2:] == pytest.approx([0.12, 0.05, 0.12, 1, 1])


@pytest.mark.parametrize(("shift", "decimals"), [(1, 8), (-1, 8), (1, 0), (-1, 0)])
def test_roc_equals_scikit_learn(shift, decimals):
    controls, cases = samples(2, shift=shift, decimals=decimals)
    truth, score = np.r_[np.zeros(20), np.ones(13)], shift * np.r_[controls, cases]
    false_rate, true_rate, _ = roc_curve(truth, score, drop_intermediate=False)
    curve = roc(controls, cases)
    assert curve.higher == (shift > 0)
    assert curve.auc == pytest.approx(roc_auc_score(truth, score))
    assert curve.false_positive_rate == pytest.approx(false_rate)
    assert curve.true_positive_rate == pytest.approx(true_rate)
    assert curve.sensitivity + curve.specificity - 1 == pytest.approx(max(true_rate - false_rate))
    assert curve.sensitivity == np.mean(shift * cases > shift * curve.threshold)


def test_auc_interval_covers_the_true_value():
    true_auc = stats.norm.cdf(1 / 2**0.5)
    curves = [roc(*samples(seed, 15, 15, shift=1)) for seed in range(200)]
    assert 0.91 < np.mean([c.auc_low < true_auc < c.auc_high for c in curves]) < 0.99


def test_held_out_rates_remove_the_optimism_of_the_chosen_cut():
    curves = [roc(*samples(seed, 12, 12, shift=0)) for seed in range(100)]
    assert np.mean([c.sensitivity + c.specificity for c in curves]) > 1.2
    held_out = np.mean([c.held_out_sensitivity + c.held_out_specificity for c in curves])
    assert held_out == pytest.approx(1, abs=0.08)


def test_roc_at_the_extremes():
    assert roc(np.zeros(3), np.zeros(3)) is None
    perfect = roc(np.array([1.0, 2]), np.array([8.0, 9]))
    assert (perfect.auc, perfect.auc_high, perfect.threshold) == (1, 1, 5)
    assert perfect.auc_low < 0.5
    assert roc(np.zeros(3), np.array([0.0, 0, 1])).held_out_sensitivity == 1 / 3


def test_two_dozens_that_do_not_overlap_get_the_exact_p():
    assert rank_sum_test(np.arange(12.0), np.arange(12.0, 24)).p == pytest.approx(2 / 2_704_156)


def test_the_false_discovery_rate_equals_scipys():
    p = [0.04, 0.01, 0.03, 0.9, 0.8]
    assert corrected([None, *p], "fdr_bh")[1:] == pytest.approx(stats.false_discovery_control(p))
    assert corrected([None]) == [None]


def test_rank_sum_with_ties_is_exact():
    first, second = np.array([0, 0, 0, 0, 0, 1, 2.0]), np.array([0, 1, 2, 2, 3, 5.0])
    exhaustive = stats.mannwhitneyu(first, second, method=stats.PermutationMethod(np.inf))
    assert rank_sum_test(first, second).p == pytest.approx(exhaustive.pvalue)


@pytest.mark.parametrize("n", [12, 60])
def test_the_shifts_interval_is_where_the_test_changes_its_mind(n):
    first, second = samples(3, n, n)
    low, high = rank_sum_test(first, second).shift_95
    rejects = [
        rank_sum_test(first + s, second).p <= 0.05
        for s in (low - 1e-9, low + 1e-9, high - 1e-9, high + 1e-9)
    ]
    assert rejects == [True, False, False, True]
    assert rank_sum_test(first[:3], second[:3]).shift_95 == (None, None)


def test_the_paired_intervals_cover():
    tests = [signed_rank_test(*samples(seed, 20, 20, shift=0.5)) for seed in range(100)]
    effect = np.mean([test.effect for test in tests])
    assert np.mean([t.shift_95[0] < 0.5 < t.shift_95[1] for t in tests]) > 0.9
    assert np.mean([t.effect_95[0] < effect < t.effect_95[1] for t in tests]) > 0.92


@pytest.mark.parametrize("test", [rank_sum_test, signed_rank_test])
@pytest.mark.parametrize(("n", "decimals"), [(4, 8), (6, 8), (8, 0), (12, 1), (55, 8)])
def test_an_interval_spans_zero_exactly_where_the_test_accepts_it(test, n, decimals):
    for seed in range(40):
        found = test(*samples(seed, n, n, shift=3 / n**0.5, decimals=decimals))
        low, high = found.effect_95
        assert low <= found.effect <= high
        assert (low < 0 < high) == (found.p >= 0.05)
        if decimals == 8 and found.shift_95[0] is not None:
            assert (found.shift_95[0] < 0 < found.shift_95[1]) == (found.p >= 0.05)


def test_kruskal_wallis_of_three_separate_groups():
    found = kruskal_wallis([np.array([1.0, 2, NAN]), np.array([3.0, 4]), np.array([5.0, 6])])
    assert (found["effect"], found["p"]) == pytest.approx((32 / 35, np.exp(-16 / 7)))

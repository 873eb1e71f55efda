import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.rhythm.scoring import score_by_episode, score_by_time
from analysis.support import spans

whole_seconds = st.lists(st.booleans(), min_size=40, max_size=40).map(np.array)


@given(whole_seconds, whole_seconds, whole_seconds)
def test_time_scores_equal_a_count_of_seconds(af, called, scored):
    score = score_by_time(*(spans.runs(mask).astype(float) for mask in (af, called, scored)))
    counted = [(scored & a & c).sum() for c in (called, ~called) for a in (af, ~af)]
    assert [score.tp_s, score.fp_s, score.fn_s, score.tn_s] == counted


def test_ratios():
    score = score_by_time(spans.merge([0, 40]), spans.merge([10, 60]), spans.merge([0, 100]))
    ratios = score.sensitivity, score.specificity, score.ppv, score.accuracy
    assert ratios == pytest.approx((30 / 40, 40 / 60, 30 / 50, 70 / 100))


def test_a_ratio_with_no_time_under_it_is_none():
    score = score_by_time(spans.no_spans(), spans.no_spans(), spans.merge([0, 100]))
    assert (score.sensitivity, score.ppv, score.specificity) == (None, None, 1.0)


def test_episodes_match_by_overlap_within_the_scored_time():
    reference = spans.merge([(100, 200), (300, 320), (400, 440), (2000, 2100)])
    detected = spans.merge([(103, 150), (160, 199), (295, 330), (440, 480), (3000, 3100)])
    score = score_by_episode(reference, detected, spans.merge([0, 1000]))
    assert score.reference_s.tolist() == [100, 40]
    assert score.found.tolist() == [True, False]
    assert score.true.tolist() == [True, True, True, False]
    assert score.boundary_errors_s.tolist() == [[3, 1]]


def test_a_brief_break_in_the_labels_is_no_onset():
    reference, detected = spans.merge([(100, 200), (203, 300)]), spans.merge([98, 301])
    score = score_by_episode(reference, detected, spans.merge([0, 1000]))
    assert score.boundary_errors_s.tolist() == [[2, 1]]


def test_no_detections_find_nothing():
    score = score_by_episode(spans.merge([0, 50]), spans.no_spans(), spans.merge([0, 100]))
    assert score.found.tolist() == [False]
    assert score.boundary_errors_s.shape == (0, 2)

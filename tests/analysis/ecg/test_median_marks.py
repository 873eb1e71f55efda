"""The marks of a median beat, on drawn beats whose waves have exact edges."""

import numpy as np
import pytest

from analysis.ecg.rhythms.median_marks import LAGS_S, place_marks


def drawn(pr_s, qrs_s, qt_s, rr_s):
    """Two leads of raised-cosine waves, with the neighbouring beats."""
    start_s = -qrs_s / 2
    waves = [
        (start_s - pr_s, 0.1, 0.15),
        (start_s, 0.3 * qrs_s, -0.15),
        (start_s + 0.15 * qrs_s, 0.6 * qrs_s, 1.0),
        (start_s + 0.6 * qrs_s, 0.4 * qrs_s, -0.3),
        (start_s + 0.55 * qt_s, 0.45 * qt_s, 0.3),
    ]
    lead = sum(
        height * np.sin(np.pi * np.clip((LAGS_S - n * rr_s - first_s) / length_s, 0, 1)) ** 2
        for first_s, length_s, height in waves
        for n in range(-2, 3)
    )
    return np.array([lead, -0.6 * lead])


@pytest.mark.parametrize(
    ("pr_s", "qrs_s", "qt_s", "rr_s"),
    [
        pytest.param(0.16, 0.09, 0.38, 0.9, id="normal"),
        pytest.param(0.16, 0.09, 0.6, 1.0, id="long QT"),
        pytest.param(0.16, 0.09, 0.29, 0.9, id="short QT"),
        pytest.param(0.34, 0.09, 0.4, 1.1, id="first-degree block"),
        pytest.param(0.42, 0.09, 0.4, 1.1, id="marked first-degree block"),
        pytest.param(0.16, 0.16, 0.46, 0.9, id="wide QRS"),
        pytest.param(0.13, 0.08, 0.29, 0.44, id="tachycardia"),
    ],
)
def test_an_abnormal_interval_is_not_drawn_towards_the_usual_one(pr_s, qrs_s, qt_s, rr_s):
    p_start, qrs_start, qrs_end, t_end = place_marks(drawn(pr_s, qrs_s, qt_s, rr_s), rr_s)
    assert qrs_start - p_start == pytest.approx(pr_s, abs=0.025)
    assert qrs_end - qrs_start == pytest.approx(qrs_s, abs=0.015)
    assert t_end - qrs_start == pytest.approx(qt_s, abs=0.025)


def test_the_unit_the_polarity_and_a_dead_lead_move_no_mark():
    traces = drawn(0.16, 0.09, 0.38, 0.9)
    marks_s = place_marks(traces, 0.9)
    assert place_marks(5 - 1e-3 * traces, 0.9) == pytest.approx(marks_s, abs=2e-4)
    assert place_marks(np.r_[traces, 0 * traces[:1]], 0.9) == pytest.approx(marks_s, abs=0.006)


def test_no_t_wave_ends_where_there_is_none_or_beyond_the_next_beat():
    assert place_marks(np.exp(-((LAGS_S[None] / 0.015) ** 2)), 0.9)[3] is None
    assert place_marks(drawn(0.16, 0.09, 0.6, 1.0), rr_s=0.5)[3] is None


@pytest.mark.parametrize("pr_s", [0.48, 0.52, 0.6])
def test_a_pr_interval_that_is_longer_than_the_beat_shows_gets_no_shorter_number(pr_s):
    assert place_marks(drawn(pr_s, 0.09, 0.38, 1.3), 1.3)[0] is None


def test_no_t_wave_ends_just_after_its_qrs_complex(monkeypatch):
    sure = np.array([[-0.2], [-0.04], [0.04], [0.1]]).repeat(3, axis=1)
    monkeypatch.setattr("analysis.ecg.rhythms.median_marks._quantiles_s", lambda traces: sure)
    assert place_marks(drawn(0.16, 0.09, 0.38, 0.9), 0.9) == (-0.2, -0.04, 0.04, None)

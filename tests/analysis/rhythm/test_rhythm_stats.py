import numpy as np
import pytest

from analysis import Settings, read_record
from analysis.multifractal.windows import analyze_windows
from analysis.rhythm.rhythm_stats import (
    RhythmGroup,
    compare_widths,
    detected_rhythms,
    group_by_rhythm,
    width_separation,
)
from tests.records import record_of, sinus


def test_af_is_narrower_in_a_record_of_the_paper(data):
    windows = analyze_windows(read_record(data / "afdb" / "04746"), Settings())
    widths = {group.rhythm: group.w_d for group in group_by_rhythm(windows, "paper")}
    tests = compare_widths(widths)
    assert {rhythm: len(w_d) for rhythm, w_d in widths.items()} == {"AF": 62, "N": 51}
    assert np.median(widths["AF"]) < np.median(widths["N"])
    assert max(tests.anova_p, tests.pairs[0][2]) < 0.01


def test_the_tests_equal_a_case_worked_on_paper():
    tests = compare_widths({"AF": np.array([1.0, 2, 3]), "N": np.array([4.0, 5, 6]), "J": [9.0]})
    assert tests.anova_f == pytest.approx(13.5)
    assert tests.pairs == (("AF", "N", pytest.approx(0.04953, abs=1e-5)),)
    assert "two rhythms" in compare_widths({"AF": np.arange(9.0)}).skipped


def test_separation_counts_pairs_and_the_noise_band():
    af = RhythmGroup("AF", np.arange(3), np.array([0.1, 0.2, 0.9]), None, None, None)
    other = RhythmGroup("N", np.arange(3, 6), np.array([0.3, 0.4, 1.0]), None, None, None)
    separation = width_separation([af, other], np.full(6, 0.5))
    assert tuple(vars(separation).values()) == pytest.approx((7 / 9, 1 / 3, 2 / 3))
    assert width_separation([af], np.full(6, 0.5)) is None


def test_windows_take_the_detectors_rhythm():
    windows = analyze_windows(record_of(sinus(1400)), Settings())
    rhythms = detected_rhythms(windows, np.array([[400.0, 900.0]]), np.array([[0.0, 900.0]]))
    assert rhythms == ["N", "mixed", "AF", None]

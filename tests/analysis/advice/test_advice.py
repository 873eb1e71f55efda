from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest

import analysis
from analysis.advice import ECTOPY, FEW_LEVELS
from analysis.advice.attractor import advise_on_attractor
from analysis.advice.scales import advise_on_scales
from analysis.advice.windows import advise_on_windows
from analysis.review import Edit, apply_edits
from tests.records import fibrillation, record_of, sinus

CLEANED = analysis.Settings(cleaned=True)


def with_ectopy(rr_s, every=150):
    rr_s = rr_s.copy()
    rr_s[50:-1:every] -= 0.3
    rr_s[51::every] += 0.3
    return rr_s


def test_cleaned_windows_lose_the_width_that_ectopy_gave_and_leave_af_and_p_af_alone():
    record = record_of(np.r_[with_ectopy(sinus(1500)), fibrillation(1500)])
    raw, cleaned = analysis.analyze(record), analysis.analyze(record, CLEANED)
    without = analysis.analyze(record_of(sinus(1500))).windows.steady.w_d[:3]
    assert cleaned.windows.steady.w_d[:3] == pytest.approx(without, abs=0.05)
    assert (raw.windows.steady.w_d[:3] > 2 * without).all()
    assert cleaned.windows.steady.w_d[5] == pytest.approx(raw.windows.steady.w_d[5])
    np.testing.assert_array_equal(cleaned.window_p_af, raw.window_p_af)

    (episode,) = cleaned.episodes
    rejected = apply_edits(cleaned, [Edit("reject", episode.start_s, episode.end_s)])
    assert rejected.windows.n_intervals[5] < cleaned.windows.n_intervals[5]


@pytest.mark.parametrize("estimate", ["paper", "steady"])
def test_each_remedy_mends_the_window_for_which_it_is_offered(data, estimate):
    record = analysis.read_record(data / "afdb/04908")
    analyzed = cache(partial(analysis.analyze, record))
    result, causes = analyzed(), set()
    for index in np.flatnonzero(result.windows.spectra(estimate).j2):
        advice = advise_on_windows(result, np.array([index]), estimate)
        assert (advice and advice.flaw) == result.windows.spectra(estimate).mean_flaw([index])
        if not (advice and advice.remedy):
            continue
        causes.add(advice.cause)
        changes = dict(advice.changes)
        shown = changes.pop("estimate", estimate)
        settings = replace(result.settings, **changes)
        spectra = analyzed(settings).windows.spectra(shown)
        row = int(index * 300 // settings.window_s)
        assert spectra.j2[row] and spectra.mean_flaw([row]) is None
    assert ECTOPY in causes and (FEW_LEVELS in causes) == (estimate == "paper")


def test_the_levels_that_are_offered_mend_a_day(data):
    cleaned = analysis.clean_intervals(analysis.read_record(data / "nsr2db/nsr001"))
    scales = analysis.multiscale_of_intervals(cleaned)
    assert scales.regularity.passed and scales.summary()["flaw"] == "folds back and passes D = 1"
    advice = advise_on_scales(scales, cleaned, None)
    mended = analysis.multiscale_of_intervals(
        cleaned, analysis.MultiscaleSettings(**advice.changes)
    )
    assert advice.cause == FEW_LEVELS and mended.flaw is None
    assert advise_on_scales(mended, cleaned, None) is None


def test_the_scaling_range_that_is_offered_mends_an_attractor(data):
    record = analysis.read_record(sorted((data / "ptb_chest").glob("*.hea"))[8])
    found = analysis.analyze_attractor(record, duration_s=10)
    assert found.to_dict()["flaw"] == "folds back"
    settings = analysis.AttractorSettings(**advise_on_attractor(found.attractor).changes)
    assert (
        analysis.analyze_attractor(record, duration_s=10, settings=settings).attractor.flaw is None
    )

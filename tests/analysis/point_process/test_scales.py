import numpy as np
import pytest

from analysis import multiscale
from analysis.point_process import scales
from analysis.point_process.model import fit_heartbeat_model
from tests.analysis.hrv.series import as_it_is, sinus_rr


@pytest.fixture(scope="module")
def model():
    return fit_heartbeat_model(as_it_is(sinus_rr(600)))


def test_the_heart_rate_has_its_scales_in_seconds(model):
    ours = scales.multiscale_of_heart_rate(model)
    assert ours.level_rows()[0]["scale_s"] == pytest.approx(0.32)
    assert (ours.fit.j1, ours.fit.j2) == (8, 12)
    np.testing.assert_allclose(ours.LQ3, multiscale(model.at(model.grid()[0]).mean_hr_bpm).LQ3[5:])


def test_thinning_a_long_span_keeps_each_level_at_its_scale(model, monkeypatch):
    full = scales.multiscale_of_heart_rate(model)
    monkeypatch.setattr(scales, "_MAX_SAMPLES", 12_000)
    thinned = scales.multiscale_of_heart_rate(model)
    assert "every 40 ms" in thinned.warnings[-1]
    np.testing.assert_array_equal(thinned.j, full.j)
    np.testing.assert_allclose(thinned.C1[2:], full.C1[2:], atol=0.05)

"""The figures and tables of HRV, multiscale and attractor results."""

import io

import matplotlib.pyplot as plt
import numpy as np
import pytest

import analysis
from analysis.simulation.demos import DEMOS
from tests.analysis.cohort.folders import wandering


def drawn(result):
    figure = result.plot()
    figure.savefig(io.BytesIO(), format="svg")
    plt.close(figure)
    return figure.axes


def hrv_of(rr_s):
    return analysis.measure_hrv(analysis.clean_intervals(analysis.record_from_intervals(rr_s, "s")))


def test_hrv_draws_its_curves_or_says_why_it_has_none():
    hrv = hrv_of(wandering(900, 0.03, 0))
    spectrum, fluctuation, _ = drawn(hrv)
    assert spectrum.lines[0].get_ydata() == pytest.approx(hrv.spectrum.density_ms2_hz)
    assert fluctuation.lines[1].get_label() == f"α1 = {hrv.indices['dfa_alpha1']:.2f}"
    assert "Too short" in drawn(hrv_of(wandering(40, 0.03, 0)))[0].texts[0].get_text()


def test_multiscale_gives_a_row_a_level_and_draws_its_fit():
    scales = analysis.multiscale(wandering(2048, 0.03, 0), n_resamples=50)
    frame = scales.to_frame()
    assert list(frame.j) == list(scales.j) and frame.C2.to_numpy() == pytest.approx(scales.C2)
    assert (frame.C1_low < frame.C1_high).all()
    scale, line = drawn(scales)[0].lines[1].get_data()
    assert np.polyfit(np.log(scale), line, 1)[0] == pytest.approx(scales.c1)


def test_the_attractor_gives_a_row_an_order_and_draws_them(tmp_path):
    record = analysis.read_record(DEMOS[1].write(tmp_path))
    result = analysis.analyze_attractor(record, duration_s=5)
    frame = result.to_frame().set_index("q")
    assert frame.d_q[2] == pytest.approx(result.to_dict()["d2"])
    assert drawn(result)[1].lines[0].get_ydata() == pytest.approx(frame.d_q, nan_ok=True)

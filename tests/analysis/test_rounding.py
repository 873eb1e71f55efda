"""Another processor rounds differently. Noise of that size must move no figure of any method."""

from dataclasses import asdict, replace

import numpy as np
import pytest

import analysis
from analysis.ecg.signal import ArrayEcg
from analysis.loading.completion import complete
from analysis.readers.options import ReadOptions
from analysis.support.arrays import to_plain
from analysis.support.progress import no_progress
from tests.analysis.attractor.samples import ecg_of, henon, lorenz, simulated_lead
from tests.records import fibrillation, record_of, sinus


def noisy(values, seed):
    return values + 1e-12 * np.random.default_rng(seed).standard_normal(np.shape(values))


def leaves(value, path=""):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, f"{path}/{key}")
    else:
        yield path, value


def assert_steady(figures, values, seeds=(1, 2)):
    expected = dict(leaves(to_plain(figures(values))))
    assert any(isinstance(value, float) for value in expected.values())
    for seed in seeds:
        found = dict(leaves(to_plain(figures(noisy(values, seed)))))
        assert found == {
            path: pytest.approx(value, rel=1e-5, abs=1e-6) if isinstance(value, float) else value
            for path, value in expected.items()
        }


def picked(source, names):
    return {name: getattr(source, name) for name in names.split()}


def cleaned(rr_s):
    return analysis.clean_intervals(record_of(rr_s))


def modelled(rr_s):
    model = analysis.fit_heartbeat_model(cleaned(rr_s[:500]))
    scales = analysis.multiscale_of_heart_rate(model)
    return asdict(model.at([100, 200])) | picked(scales, "C1 C2 LQ1 LQ2 LQ3")


OF_INTERVALS = {
    "analyze": lambda rr_s: analysis.analyze(record_of(rr_s)).to_dict(),
    "leaders": lambda rr_s: picked(analysis.wavelet_leaders(rr_s), "h D zeta w_d c1 c2 c3"),
    "multiscale": lambda rr_s: picked(analysis.multiscale(rr_s), "C1 C2 C3 LQ1 LQ2 LQ3"),
    "hrv": lambda rr_s: analysis.measure_hrv(cleaned(rr_s)).indices,
    "heartbeat model": modelled,
}


@pytest.mark.parametrize("method", OF_INTERVALS)
@pytest.mark.parametrize("fs_hz", [128, 360, 1000])
def test_the_methods_of_intervals(method, fs_hz):
    # On a sampling grid many intervals are equal, and many differences lie on a limit.
    rr_s = np.round(np.r_[sinus(2500), fibrillation(600)] * fs_hz) / fs_hz
    assert_steady(OF_INTERVALS[method], rr_s)


@pytest.mark.parametrize("method", OF_INTERVALS)
def test_the_methods_of_intervals_on_a_real_record(data, method):
    assert_steady(OF_INTERVALS[method], analysis.read_record(data / "nsr2db/nsr001").rr_s[:6000])


def attractor_of(settings, **tests):
    def figures(values):
        record = analysis.Record("simulated", np.empty(0), 60, ecg=ecg_of(V2=values))
        return analysis.analyze_attractor(record, settings=settings, **tests).to_dict()

    return figures


@pytest.mark.parametrize("settings", [{}, {"rank": True, "degree": 0}, {"scaling": "coarse"}])
def test_the_attractor(settings):
    settings = analysis.AttractorSettings(**settings)
    assert_steady(attractor_of(settings), np.round(simulated_lead(), 3))


def test_the_attractor_of_a_real_lead_with_its_two_tests(data):
    values = analysis.read_record(data / "ptb_chest/patient104").ecg.read(1, 0, 10)[1]
    settings = analysis.AttractorSettings(n_surrogates=4, n_beats=2)
    assert_steady(attractor_of(settings, surrogates=True, replication=True), values, seeds=[1])


@pytest.mark.parametrize(
    "points",
    [henon(4000, 0), lorenz(4000, 0.05, 0), np.argwhere(np.ones((61, 61))) / 60],
    ids=["Henon", "Lorenz", "grid"],
)
def test_generalised_dimensions(points):
    assert_steady(lambda rows: analysis.generalized_dimensions(rows, [0, 1, 2, 5]), points)


def test_an_ecg_from_the_signal_to_the_result(data):
    record = analysis.read_record(data / "mitdb/208")
    lead = replace(record.ecg.leads[0], n_samples=360 * 120)

    def figures(values):
        bare = analysis.Record("208", np.empty(0), 120, ecg=ArrayEcg((lead,), (values,)))
        found = complete(bare, ReadOptions(), no_progress)
        return analysis.analyze(found).to_dict() | {"beats": found.beat_times_s}

    assert_steady(figures, record.ecg.read(0, 0, 120)[1])

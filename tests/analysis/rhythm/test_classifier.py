from dataclasses import replace

import numpy as np
import pytest

from analysis.loading.files import read_record
from analysis.multifractal.settings import LeaderSettings
from analysis.multifractal.windows import analyze_windows
from analysis.record import Record
from analysis.rhythm.classifier import cautions, classify_windows, flatten_trees, predict
from analysis.rhythm.fingerprint import fingerprints, is_known
from analysis.settings import Settings
from analysis.simulation.rhythm import draws
from analysis.simulation.rhythm.records import simulate_demo
from analysis.studies.af.models import bagged_trees
from tests.records import fibrillation


def from_intervals(rr_s):
    times_s = np.cumsum(rr_s)
    return Record("other", times_s, float(times_s[-1]))


def test_plain_arrays_predict_what_scikit_learn_does():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(400, 7)).round(1)
    forest = bagged_trees().fit(features, features[:, 0] * features[:, 4] > rng.normal(size=400))
    trees = flatten_trees(forest.estimators_)
    # Values next to a threshold go the other way unless they are rounded as scikit-learn does.
    on_edges = rng.choice(trees["threshold"], size=(500, 7)) + rng.normal(0, 1e-9, (500, 7))
    for rows in (features, on_edges):
        assert predict(trees, rows) == pytest.approx(forest.predict_proba(rows)[:, 1], abs=1e-12)


@pytest.mark.parametrize("model", [0, 1])
def test_a_skipped_window_gets_no_probability(model):
    rr_s = np.r_[np.full(750, 0.8), fibrillation(900)]
    windows = analyze_windows(from_intervals(rr_s), Settings())
    p_af = classify_windows(windows)[model]
    assert np.isnan(p_af).tolist() == [reason is not None for reason in windows.paper.skipped]
    assert np.isnan(p_af[0]) and p_af[2] > 0.5
    assert np.isnan(classify_windows(analyze_windows(from_intervals([1, 1]), Settings()))).all()


def test_the_papers_model_separates_af_in_another_database(data):
    found = [
        analyze_windows(read_record(path), Settings())
        for path in sorted((data / "ltafdb").glob("*.atr"))[::4]
    ]
    p_af = np.concatenate([classify_windows(windows)[1] for windows in found])
    rhythm = np.concatenate([np.array(windows.rhythm, dtype=object) for windows in found])
    measured = np.isfinite(p_af)
    assert np.mean(p_af[measured & (rhythm == "AF")] > 0.5) > 0.8
    assert np.mean(p_af[measured & (rhythm == "N")] > 0.5) < 0.2


def test_training_records_are_known_by_content(data):
    for path in (data / "afdb").glob("*.qrs"):
        assert "training set" in cautions(read_record(path.with_suffix(".hea")), Settings())[0]
    exported = read_record(data / "afdb" / "04043").rr_s[20_000:24_000].round(3)
    assert "training set" in cautions(from_intervals(exported), Settings())[0]
    for name in ("ltafdb/00", "nsr2db/nsr001", "chf2db/chf201"):
        assert "training set" in cautions(read_record(data / name), Settings())[0]
    assert cautions(replace(read_record(data / "mitdb/107"), name="04043"), Settings()) == ()


def test_fingerprints_tell_records_apart():
    known = fingerprints([simulate_demo(0)])
    assert is_known(simulate_demo(0), known)
    assert not is_known(simulate_demo(1), known)
    assert not is_known(from_intervals([0.8] * 5), known)


def test_only_settings_that_change_the_features_are_cautioned():
    record = from_intervals([0.8] * 50)
    assert cautions(record, Settings(overlap=0.5, threshold=0.3)) == ()
    (caution,) = cautions(record, Settings(window_s=600, leaders=LeaderSettings("db3", p=2)))
    assert "(window length, wavelet, p)" in caution


def test_young_hearts_are_not_called_af_as_they_are_by_the_papers_model():
    rng = np.random.default_rng(99)
    records = [from_intervals(draws.young_sinus(rng, 1500)) for _ in range(40)]
    p_af = np.hstack([classify_windows(analyze_windows(r, Settings())) for r in records])
    ours, papers = (p_af[:, np.isfinite(p_af[0])] > 0.5).mean(axis=1)
    assert ours < 0.03 and papers > 0.1


def test_windows_of_beats_carry_a_caution():
    (caution,) = cautions(from_intervals([1, 1]), Settings(window_beats=512))
    assert "other settings (window length)" in caution

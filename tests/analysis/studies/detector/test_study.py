import json
import shutil

import numpy as np
import pytest
import wfdb

from analysis import InputError
from analysis.models import load_model, save_model
from analysis.record import Record, RhythmSpan
from analysis.rhythm.detector.detect import detect_with
from analysis.rhythm.episodes import af_spans
from analysis.simulation.rhythm.records import FS_HZ, Stretch, simulate_record
from analysis.studies import load_results
from analysis.studies.detector import study as detector
from analysis.studies.detector.data import Source, find_sources
from analysis.studies.detector.scores import pool_with_af, resampling_weights, tally_record
from analysis.studies.detector.targets import check_targets
from analysis.support import spans
from analysis.support.arrays import to_plain
from analysis.training.detector import train as train_detector
from analysis.training.detector.examples import gather_examples
from analysis.training.detector.fit import fit_network

SINUS = [Stretch("N", 500, 70, every=20)]
PAROXYSMAL = [*SINUS, Stretch("AFIB", 400, 110), Stretch("B", 100, 70)]


def write(folder, name, record, beats):
    """The beats under this annotator, and the rhythm changes in the .atr file."""
    folder.mkdir(exist_ok=True)
    (folder / f"{name}.hea").write_text(f"{name} 0 {FS_HZ:g} {record.duration_s * FS_HZ:.0f}\n")
    marks = {"atr": [(s.start_s, "+", f"({s.label}") for s in record.rhythms]}
    marks.setdefault(beats, []).extend((time_s, "N", "") for time_s in record.beat_times_s)
    for annotator, rows in marks.items():
        times_s, symbols, notes = zip(*sorted(rows), strict=True)
        samples = np.rint(np.array(times_s) * FS_HZ).astype(int)
        wfdb.wrann(name, annotator, samples, list(symbols), aux_note=list(notes), write_dir=folder)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    root = tmp_path_factory.mktemp("databases")
    layout = [("ltafdb", "atr")] * 3 + [("nsr2db", "ecg"), ("chf2db", "ecg"), ("afdb", "qrs")]
    for seed, (database, beats) in enumerate(layout):
        record = simulate_record(SINUS if beats == "ecg" else PAROXYSMAL, seed)
        write(root / database, f"r{seed}", record, beats)
    return root


@pytest.fixture(scope="module")
def model(simulated):
    return train_detector.train(simulated, steps=50)


def test_training_learns_af_without_the_test_databases(model):
    assert {key.split("/")[0] for key in model.note["folds"]} == {"ltafdb", "nsr2db", "chf2db"}
    record = simulate_record(PAROXYSMAL, seed=99)
    found = af_spans(detect_with(record, model.arrays, 0.5).episodes)
    assert found == pytest.approx(record.labelled("AF"), abs=20)


def test_a_folds_network_never_gets_that_folds_patients(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)
    monkeypatch.setattr(train_detector, "_fit", lambda patients, steps, seed: patients)
    given = train_detector._fit_all("abcd", [0, 1, 2, 0], 1, lambda *_: None)
    assert ["".join(patients) for patients in given] == ["bc", "acd", "abd", "abcd"]


def test_training_is_seeded():
    rr_s = simulate_record(PAROXYSMAL).rr_s
    batches = gather_examples([(rr_s, 1.0 * (np.arange(len(rr_s)) > 600))]).batch
    first, again, other = (fit_network(batches, 2, seed)["w3"] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_too_little_data_is_refused(simulated, tmp_path):
    with pytest.raises(InputError, match="no readable record"):
        detector.run(tmp_path)
    shutil.copytree(simulated / "nsr2db", tmp_path / "nsr2db")
    with pytest.raises(InputError, match="fewer than 3 records"):
        train_detector.train(tmp_path)


def test_the_study_scores_training_patients_with_the_network_that_left_them_out(
    simulated, model, tmp_path, monkeypatch
):
    fold = model.note["folds"]["ltafdb/r0"]
    silenced = {k: v - 50 if k == f"fold{fold}_b8" else v for k, v in model.arrays.items()}
    save_model(type(model)(silenced, model.note), "detector", tmp_path)
    monkeypatch.setenv("FRACTALBEAT_MODELS", str(tmp_path))
    shutil.copytree(simulated, tmp_path / "data")
    (tmp_path / "data" / "afdb" / "broken.qrs").write_text("not annotations")

    results = json.loads(json.dumps(to_plain(detector.run(tmp_path / "data")), allow_nan=False))
    burdens = [row["detected_burden"] for row in results["databases"]["ltafdb"]["by_record"]]
    assert burdens == pytest.approx([0, 0.4, 0.4], abs=0.05)
    assert results["databases"]["afdb"]["flutter_left_out"]["sensitivity"]["value"] > 0.9
    assert results["ablation"]["patients"] == 5
    summary = detector.summarize(results)
    assert "Left out: afdb/broken" in summary
    assert "Cut into 30 s records" in summary
    assert "mitdb: " not in summary


def test_flutter_and_unlabelled_time():
    rhythms = [RhythmSpan(100, 200, "AF"), RhythmSpan(200, 300, "AFL"), RhythmSpan(300, 500, "N")]
    record = Record("r", np.arange(501.0), 500, rhythms=tuple(rhythms))
    p_af = 1.0 * spans.contains(spans.merge([(0, 50), (120, 350)]), record.rr_start_s)
    scores = pool_with_af([tally_record(Source("afdb", "r", None, None), record, p_af, 0.5)])
    left_out, counted = scores["flutter_left_out"], scores["flutter_as_not_af"]
    assert left_out["sensitivity"]["value"] == pytest.approx(0.8)
    assert left_out["specificity"]["value"] == pytest.approx(150 / 200)
    assert counted["specificity"]["value"] == pytest.approx(150 / 300)
    assert left_out["median_burden_error"]["value"] == pytest.approx(30 / 300)
    assert (left_out["detected_episodes"], scores["median_onset_error_s"]) == (1, 20)
    assert scores["calibration"]["observed"] == pytest.approx([20 / 170, 80 / 130])


def test_a_patients_records_are_resampled_together(data):
    sources = find_sources(data, "gudb")
    weights = resampling_weights([source.patient for source in sources])
    assert sources[0].key == "gudb/subject_00/maths"
    assert np.array_equal(weights[:, 0], weights[:, 1])
    assert not np.array_equal(weights[:, 1], weights[:, 2])


def test_the_shipped_results_are_those_of_the_shipped_model(data):
    results, _ = load_results("detector")
    assert results["targets"] == check_targets(results)
    source = next(s for s in find_sources(data, "afdb") if s.name == "04043")
    fresh = pool_with_af([detector._score(source, load_model("detector"))[0]])["by_record"][0]
    shipped = next(r for r in results["databases"]["afdb"]["by_record"] if r["record"] == "04043")
    assert fresh["detected_burden"] == pytest.approx(shipped["detected_burden"], abs=2e-4)

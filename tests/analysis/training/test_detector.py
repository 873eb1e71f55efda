import json
import shutil

import numpy as np
import onnx
import pytest
import wfdb

from analysis import InputError
from analysis.models import save_model, shipped_graph
from analysis.rhythm.detector.detect import detect_with
from analysis.rhythm.episodes import af_spans
from analysis.simulation.rhythm.records import FS_HZ, Stretch, simulate_record
from analysis.studies.detector import study as detector
from analysis.support.arrays import to_plain
from analysis.training.detector import train as train_detector
from analysis.training.detector.examples import gather_examples
from analysis.training.detector.fit import fit_network, layers_as_onnx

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
    return train_detector.train(simulated, steps=120)


def test_training_learns_af_without_the_test_databases(model):
    assert {key.split("/")[0] for key in model.note["folds"]} == {"ltafdb", "nsr2db", "chf2db"}
    record = simulate_record(PAROXYSMAL, seed=99)
    found = af_spans(detect_with(record, model.arrays, 0.5).episodes)
    assert found == pytest.approx(record.labelled("AF"), abs=20)


def test_a_folds_network_never_gets_that_folds_patients(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)
    monkeypatch.setattr(train_detector, "_fit", lambda patients, short, steps, seed: patients)
    given = train_detector._fit_all("abcd", [0, 1, 2, 0], [], 1, lambda *_: None)
    assert ["".join(patients) for patients in given] == ["bc", "acd", "abd", "abcd"]


def test_training_is_seeded():
    rr_s = simulate_record(PAROXYSMAL).rr_s
    batches = gather_examples([(rr_s, 1.0 * (np.arange(len(rr_s)) > 600))], []).batch
    first, again, other = (fit_network(batches, 2, seed)["w3"] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_too_little_data_is_refused(simulated, tmp_path):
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


def test_the_shipped_layers_are_those_that_the_trainer_builds():
    assert onnx.load_from_string(layers_as_onnx()) == onnx.load_from_string(
        shipped_graph("intervals")
    )

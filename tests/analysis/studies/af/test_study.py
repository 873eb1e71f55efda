import json
import shutil

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.models import load_model
from analysis.multifractal import surrogates
from analysis.studies import load_results
from analysis.studies.af import models as af_models
from analysis.studies.af import scores as af_scores
from analysis.studies.af import study as af
from analysis.studies.af import surrogates as af_surrogates
from analysis.studies.af.data import Examples
from analysis.support.arrays import to_plain
from analysis.support.progress import no_progress
from analysis.training.classifier import train as train_classifier
from dashboard.pages.validation import af as study_af


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setattr(af_scores, "N_SPLITS", 1)
    monkeypatch.setattr(af_scores, "N_RESAMPLES", 20)
    monkeypatch.setattr(af_models, "N_LEARNERS", 5)
    monkeypatch.setattr(af_surrogates, "N_SURROGATES", 1)
    monkeypatch.setattr(surrogates, "_CORRECTIONS", 0)


def part_of_afdb(data, folder, *names):
    (folder / "afdb").mkdir()
    for name in names:
        for path in (data / "afdb").glob(f"{name}.*"):
            shutil.copy(path, folder / "afdb")
    return folder


def test_scores_of_a_known_table():
    is_af = np.array([True] * 4 + [False] * 6)
    p_af = np.array([0.9, 0.8, 0.7, 0.2, 0.75, 0.6, 0.5, 0.1, 0.1, 0.1])
    assert af_scores.score(is_af, p_af) == pytest.approx(
        {"accuracy": 0.7, "sensitivity": 3 / 4, "specificity": 4 / 6, "f1": 6 / 9}
        | {"prevalence": 0.4, "auc": 20 / 24, "ppv": 3 / 5, "npv": 4 / 5}
    )
    without_af = af_scores.score(is_af[4:], p_af[4:])
    assert without_af["sensitivity"] is None and without_af["auc"] is None


def test_keeping_patients_apart_exposes_a_model_that_only_knows_the_patient(quick):
    patient = np.repeat(np.arange(12), 30)
    features = patient[:, None] + np.random.default_rng(0).normal(0, 0.05, (360, 1))
    examples, model = Examples(features, patient % 2 == 0, patient), af_models.bagged_trees()
    at_random = af_scores.score_random_splits(model, examples, no_progress)
    apart = af_scores.score_patients_apart(model, examples, no_progress)
    assert at_random["scores"]["accuracy"] == 1 and apart["scores"]["accuracy"] < 0.2
    ((train, test),) = af_scores.patient_splits(examples, np.arange(60, 360), 0.2)
    assert not set(patient[train]) & set(patient[test])
    assert sorted([*train, *test]) == list(range(60, 360))


def test_the_band_is_wider_for_patients_than_for_their_windows(quick):
    rng = np.random.default_rng(0)
    patient = np.repeat(np.arange(20), 40)
    is_af = patient % 2 == 0
    p_af = is_af + rng.normal(size=20)[patient] + rng.normal(0, 0.2, 800)
    by_patient = af_scores.roc_with_band(is_af, p_af, patient)
    by_window = af_scores.roc_with_band(is_af, p_af, np.arange(800))
    widths = [np.mean(roc["high"] - roc["low"]) for roc in (by_patient, by_window)]
    assert widths[0] > 2 * widths[1] > 0


@pytest.mark.parametrize("names", [("04746", "06995"), ("04746", "05121", "07879", "04015")])
def test_the_study_runs_on_part_of_the_database(data, tmp_path, quick, names):
    results = af.run(part_of_afdb(data, tmp_path, *names), no_progress)
    results = json.loads(json.dumps(to_plain(results), allow_nan=False))
    shipped = {record["name"]: record for record in load_results("af")[0]["records"]}
    for record in results["records"]:
        assert record["counts"] == shipped[record["name"]]["counts"]
        assert record["selected"] == (record["name"] != "04015")
    steady = results["surrogates"]["steady"]
    assert steady["recorded"]["auc"] == pytest.approx(
        results["steadiness"]["steady"]["auc"], abs=0.01
    )
    assert steady["surrogates"]["af"] == pytest.approx(steady["recorded"]["af"], rel=0.3)
    both = results["classification"]["both"]
    assert both["random_split"]["scores"]["accuracy"] > 0.9
    ranking = both["random_split"]["selection"]["ranking"]
    assert len(ranking) == 22 and len({row["family"] for row in ranking}) == 5
    assert ranking[0]["accuracy"] == max(row["accuracy"] for row in ranking)
    assert ("too few patients" in af.summarize(results)) == (len(names) == 2)
    assert "04746" in str(study_af.layout(results))


def test_too_little_data_is_refused(data, tmp_path):
    with pytest.raises(InputError, match="fewer than two records"):
        af.run(part_of_afdb(data, tmp_path, "04746"), no_progress)
    (tmp_path / "afdb" / "04746.qrs").unlink()
    with pytest.raises(InputError, match="no record with both"):
        train_classifier.train(tmp_path, no_progress)


def test_training_gives_the_shipped_scores_and_they_are_near_the_papers(data, monkeypatch):
    monkeypatch.setattr(af_scores, "N_SPLITS", 4)
    monkeypatch.setattr(af_scores, "N_RESAMPLES", 20)
    shipped, results = load_model("classifier"), load_results("af")[0]
    # Leaving out each patient in turn takes too long here, and has its own test above.
    monkeypatch.setattr(train_classifier, "score_patients_apart", lambda *_: {"scores": None})
    model = train_classifier.train(data, no_progress)
    assert model.note["n_windows"] == shipped.note["n_windows"] == results["n_windows"]
    assert np.array_equal(model.arrays["fingerprints"], shipped.arrays["fingerprints"])
    assert model.note["scores"]["random_split"] == pytest.approx(
        shipped.note["scores"]["random_split"], abs=0.01
    )
    for protocol, scores in shipped.note["scores"].items():
        assert scores == pytest.approx(results["classification"]["both"][protocol]["scores"])
    for found in results["classification"].values():
        accuracy = found["random_split"]["scores"]["accuracy"]
        assert accuracy == pytest.approx(found["paper"]["accuracy"], abs=0.025)

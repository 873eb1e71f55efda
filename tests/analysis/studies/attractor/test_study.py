import json

import numpy as np
import pytest

from analysis.attractor.classifier import LEADS, PLANES
from analysis.errors import InputError
from analysis.models import load_model
from analysis.studies import load_results
from analysis.studies.attractor import study as attractor
from analysis.studies.attractor.data import VARIANTS, Sample, Subject, find_subjects, measure_sample
from analysis.studies.attractor.scores import folds, nested, planes_of, score
from analysis.support.arrays import to_plain
from analysis.support.progress import no_progress
from tests.analysis.attractor.samples import simulated_lead, write_record

CONTROL, PATIENT = "Healthy control", "Myocardial infarction"


def made_up_sample(n, telling_variant=None):
    """Indices of pure noise, except that one variant may set the groups far apart."""
    rng = np.random.default_rng(0)
    names = ("alpha1", "gamma1", "alpha0", "width", "delay_ms", "dominant_hz", "difference")
    names += ("folded", "saturated_d2", "last_d2", "surrogate_d2", "sigmas", "degree")
    indices = {name: rng.normal(size=(len(VARIANTS), len(LEADS), n)) for name in names}
    if telling_variant is not None:
        indices["alpha1"][telling_variant, :, 1::2] += 20
    subjects = tuple(
        Subject(str(i), None, (CONTROL, PATIENT)[i % 2], 30 + i // 2, 10) for i in range(n)
    )
    return Sample("made up", 10, subjects, indices, (1,), {})


def write_ptb(folder, subject, record, diagnosis, duration_s=11, age="50", seed=0):
    signal = simulated_lead(duration_s, seed=seed)
    leads = dict.fromkeys(["i", "ii", *map(str.lower, LEADS), "vx", "vy", "vz"], signal)
    comments = [f"age: {age}", "sex: male", "Diagnose:", f"Reason for admission: {diagnosis}"]
    return write_record(folder / f"patient{subject:03}" / f"{record}.hea", leads, comments)


def test_physionets_layout_gives_one_record_a_subject_at_one_length(tmp_path):
    folder = tmp_path / "ptbdb"
    for n in range(6):
        write_ptb(folder, n, f"s001{n}_re", (CONTROL, PATIENT)[n % 2], 11 + n, str(40 + n), n)
    write_ptb(folder, 0, "s0099lre", CONTROL)
    write_ptb(folder, 1, "s0001_re", PATIENT, duration_s=6)
    write_ptb(folder, 7, "s0070_re", "n/a")
    write_ptb(folder, 8, "s0080_re", PATIENT).with_suffix(".dat").unlink()

    sample = measure_sample(tmp_path, no_progress, in_full=False)
    assert [s.path.stem for s in sample.subjects] == [f"s001{n}_re" for n in range(6)]
    assert sample.is_patient.tolist() == [False, True] * 3
    assert sample.ages.tolist() == list(range(40, 46))
    assert sample.duration_s == 11
    assert sample.left_out.keys() == {"patient007", "patient008"}
    assert sample.indices["delay_ms"].shape == (len(VARIANTS), 6, 6)
    assert np.isfinite(sample.indices["alpha1"][0]).all()


def test_the_excerpts_take_their_ages_from_the_index(data):
    subjects, left_out = find_subjects(data / "ptb_chest")
    assert (len(subjects), left_out) == (80, {})
    assert (subjects[0].age, subjects[0].diagnosis) == (81, PATIENT)
    assert sum(np.isnan(subject.age) for subject in subjects) == 4


def test_a_folder_without_both_groups_is_refused(tmp_path):
    with pytest.raises(InputError, match="no folder ptbdb or ptb_chest"):
        attractor.run(tmp_path, no_progress)
    write_ptb(tmp_path / "ptbdb", 1, "s0010_re", "n/a")
    with pytest.raises(InputError, match=r"0 controls and 0 patients.*no diagnosis"):
        attractor.run(tmp_path / "ptbdb", no_progress)


def test_nothing_about_a_test_subject_reaches_the_choice_or_the_training():
    sample = made_up_sample(24)
    planes, labels = planes_of(sample)[:1], sample.is_patient
    train, test = split = folds(labels)[0]
    before = nested(planes, labels, [split], no_progress)
    planes[..., test[1:], :] += 100
    labels[test] = ~labels[test]
    after = nested(planes, labels, [split], no_progress)
    assert np.isnan(after.decisions[..., train]).all() and np.isnan(after.together[:, train]).all()
    assert after.together[0, test[0]] == before.together[0, test[0]]
    assert (after.decisions[..., test[0]] == before.decisions[..., test[0]]).all()


def test_the_score_by_hand():
    # Controls are the even subjects, and a positive decision means a patient.
    decisions = np.array([[-2, 3, 1, 2, -1, np.nan], [-2, -1, 2, 2, np.nan, np.nan]])
    found = score(decisions, made_up_sample(6))
    assert [found[key] for key in ("tpr", "tnr", "score", "auc", "n")] == pytest.approx(
        [2 / 3, 3 / 4, 1 / 2, 5 / 6, 5]
    )
    assert score(np.ones((1, 6)), made_up_sample(6))["score"] == 0


def test_the_study_finds_the_variant_that_separates_and_counts_failed_fits(monkeypatch):
    monkeypatch.setattr(attractor, "_TRAINING_SHARES", (0.1, 0.7))
    monkeypatch.setattr(attractor, "_RANDOM_SPLITS", 2)
    monkeypatch.setattr(attractor, "folds", lambda labels: folds(labels, 3, 1))
    sample = made_up_sample(24, telling_variant=4)
    sample.indices["alpha1"][0, 2, :5] = np.nan
    results = json.loads(json.dumps(to_plain(attractor.evaluate(sample, no_progress))))
    assert [variant["times_chosen"] for variant in results["variants"]] == [0, 0, 0, 0, 3, 0]
    assert results["variants"][0]["failed_fits"] == 5
    assert results["all_leads"]["score"] == 1
    assert results["age"]["score"] < 0.4
    assert results["training_size"]["n_training"] == [17]
    text = attractor.summarize(results)
    assert "5 of 144" in text and "and better than age alone" in text


def test_the_shipped_model_quotes_the_shipped_study():
    results, scores = load_results("attractor")[0], load_model("attractor").note["scores"]
    assert scores == {
        lead: {plane: results["planes"][lead][plane]["held_out"] for plane in PLANES}
        for lead in LEADS
    }

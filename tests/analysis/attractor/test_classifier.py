"""The shipped model, through Python and the command line."""

import json
from dataclasses import replace

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from analysis import InputError, Record, read_record
from analysis.attractor import classifier, wording
from analysis.attractor.classifier import LEADS, PLANES, chest_lead, load_reference, place_lead
from analysis.attractor.excerpt import read_excerpt
from analysis.attractor.result import analyze_attractor
from analysis.attractor.settings import AttractorSettings
from analysis.cli import COMMANDS, run
from analysis.readers import open_ecg
from tests.analysis.attractor.samples import ecg_of, simulated_lead, write_record

SIGNAL = simulated_lead()


@pytest.mark.parametrize("plane", PLANES)
@pytest.mark.parametrize("lead", LEADS)
def test_the_shipped_arrays_decide_as_scikit_learn_does(lead, plane):
    reference = load_reference(lead, plane)
    peer = make_pipeline(StandardScaler(), SVC(class_weight="balanced"))
    peer.fit(reference.points, reference.is_patient)
    points = reference.points * np.random.default_rng(0).uniform(0.5, 1.5, reference.points.shape)
    expected = peer.decision_function(points)
    assert reference.boundary.decide(points) == pytest.approx(expected, abs=2e-3)


def test_only_the_six_chest_leads_are_classified():
    names = ["v2", "ECG V6", "Lead V1", "V4R", "V7", "vx", "MLII", "aVF", "V"]
    assert [chest_lead(name) for name in names] == ["V2", "V6", "V1", *[None] * 6]
    placement = place_lead(read_excerpt(ecg_of(II=SIGNAL)))
    assert placement.places == ()
    assert "V1 to V6 only" in placement.skipped


def test_a_span_shorter_than_the_trainings_is_not_classified():
    placement = place_lead(read_excerpt(ecg_of(V1=SIGNAL), duration_s=8))
    assert placement.places == ()
    assert "takes 10 s" in placement.skipped


def test_a_point_far_from_the_reference_gets_no_class(monkeypatch):
    reference = load_reference("V1", "gamma1")
    moved = replace(reference, points=reference.points + 100)
    monkeypatch.setattr(classifier, "load_reference", lambda lead, plane: moved)
    place = place_lead(read_excerpt(ecg_of(V1=SIGNAL))).places[0]
    assert wording.place_text(place) == "No class: it lies far from every reference subject"


def test_a_training_record_lands_on_its_own_point_whatever_the_span_rate_and_settings(data):
    record = read_record(data / "ptb_chest/patient104")
    settings = AttractorSettings(rank=True, degree=3)
    placement = analyze_attractor(record, "V2", duration_s=15, settings=settings).placement
    for place in placement.places:
        distances = np.abs(load_reference("V2", place.plane).points - place.point).max(axis=1)
        assert distances.min() < 0.01
        assert f"TPR × TNR {place.score['score']:.2f} (" in wording.place_text(place)
    later = analyze_attractor(record, "V2", start_s=30, duration_s=10).placement
    assert "training set" in later.cautions[0]

    slower = place_lead(read_excerpt(ecg_of(500.0, V2=record.ecg.read(1, 0, 20)[1][::2])))
    assert slower.places[0].point == pytest.approx(placement.places[0].point, abs=0.03)
    assert "resampled from 500 Hz" in slower.cautions[0]


def test_the_figures_of_a_real_minute(data):
    ecg = open_ecg(data / "ptb_chest/patient104")
    found = analyze_attractor(Record("r", np.empty(0), 60, ecg=ecg), "v2").to_dict()
    names = ("alpha1", "gamma1", "d2", "delay_ms", "dominant_hz")
    assert [found[n] for n in names] == pytest.approx([0.547, 0.651, 0.866, 23, 1.017], abs=0.01)


def test_a_record_without_a_signal_is_refused_by_name():
    with pytest.raises(InputError, match=r"^beats: it has no ECG signal"):
        analyze_attractor(Record("beats", np.arange(100.0), 100))


def test_the_command_gives_pythons_numbers_and_goes_on_past_a_dead_lead(tmp_path, capsys):
    header = write_record(tmp_path / "r.hea", {"ii": SIGNAL, "v1": SIGNAL, "v2": 0 * SIGNAL})
    flags = ["--duration-s", "10", "--replication", "--n-beats", "2", "--scaling", "wide"]
    assert run(COMMANDS, ["attractor", str(header), "--json", *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    settings = AttractorSettings(scaling="wide", n_beats=2)
    record = Record("r", np.empty(0), 12, ecg=open_ecg(header))
    expected = analyze_attractor(record, "v1", duration_s=10, settings=settings, replication=True)
    assert printed["leads"] == [expected.to_dict()]
    assert "is flat" in printed["skipped_leads"]["v2"]

    assert run(COMMANDS, ["attractor", str(header), *flags]) == 0
    text = capsys.readouterr().out
    assert f"α1 {expected.attractor.fit.alpha1:.2f}" in text
    assert "It is no diagnosis" in text
    assert "healthy" not in text.lower()

    assert run(COMMANDS, ["attractor", str(header), "--lead", "v2"]) == 2
    assert capsys.readouterr().err.startswith("fractalbeat: r.hea: lead v2 is flat")

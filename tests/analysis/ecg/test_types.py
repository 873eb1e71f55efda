import numpy as np
import pytest

from analysis import analyze, clean_intervals, read_record
from analysis.ecg.types import only_early_s, types_of
from analysis.loading.completion import complete
from analysis.readers.options import ReadOptions
from analysis.record import Record
from analysis.review import Edit, apply_edits
from analysis.simulation.ecg import simulate_ecg
from analysis.simulation.rhythm.records import Stretch, simulate_record
from analysis.support.progress import no_progress
from tests.analysis.ecg.signals import analysed, leads_of
from tests.records import record_of, sinus

TRUTH = simulate_record(
    [Stretch("N", 150, 70, every=8), Stretch("B", 60, 70), Stretch("AFIB", 120, 100)]
)


@pytest.fixture(scope="module")
def result():
    return analysed(*leads_of(TRUTH))


def test_symbols_fall_into_the_classes_of_de_chazal():
    assert "".join(types_of(np.array(list("NLRBejAaJSVEF/fQ?")))) == "NNNNNNSSSSVVQQQQQ"


def test_every_beat_gets_its_type_and_none_in_af_is_s(result):
    assert "".join(result.beat_types) == "".join(TRUTH.beat_types)
    assert result.to_dict()["beat_types_from"] == "signal"
    assert result.to_dict()["beat_counts"]["V"] == np.sum(TRUTH.beat_labels == "V") > 20


def test_cleaning_goes_by_those_types(result):
    ours = clean_intervals(result.record, episodes=result.episodes)
    assert ours.method == "types"
    labelled = clean_intervals(TRUTH)
    assert ours.end_s[ours.replaced] == pytest.approx(labelled.end_s[labelled.replaced], abs=0.03)


def test_types_stay_with_their_beats_through_edits(result):
    times_s = result.record.beat_times_s
    edits = [Edit("delete_beat", times_s[0]), Edit("add_beat", times_s[-1] - 0.2)]
    edited = apply_edits(result, edits)
    assert "".join(edited.beat_types[:-2]) == "".join(result.beat_types[1:-1])


@pytest.mark.parametrize(("labels", "source"), [(None, "signal"), ("N", "signal"), ("L", "file")])
def test_a_files_own_types_are_kept_and_a_detectors_blanket_n_is_not(labels, source):
    symbols = labels and np.full(len(TRUTH.beat_times_s), labels)
    given = Record("r", TRUTH.beat_times_s, TRUTH.duration_s, symbols, ecg=simulate_ecg(TRUTH))
    result = analyze(complete(given, ReadOptions(), no_progress))
    assert f"beat types from the {source}" in result.record.reading
    assert result.record.beat_times_s is TRUTH.beat_times_s
    assert result.summary.beat_counts["V"] == (
        0 if source == "file" else np.sum(TRUTH.beat_labels == "V")
    )


def test_intervals_alone_claim_no_type():
    result = analyze(record_of(sinus(100)))
    assert set(result.beat_types) == {"Q"} and result.summary.beat_counts is None


def test_real_ventricular_beats(data):
    truth, found = (analyze(read_record(data / "mitdb/233", detect)) for detect in (False, True))
    assert found.summary.beat_counts["V"] == pytest.approx(truth.summary.beat_counts["V"], rel=0.05)


@pytest.mark.parametrize(
    ("rr_s", "given", "kept"),
    [
        ([0.5] * 9, "NNSSSSNNNN", "NNNNNNNNNN"),
        ([0.8, 0.8, 0.5, 0.5, 0.5, 1.0, 0.8], "NNNSSSNN", "NNNSSSNN"),
        ([2.0, 0.7, 0.7, 2.0, 0.7, 0.7], "NNSSNSS", "NNSSNSS"),
        ([0.5] * 3, "SSSS", "NNNN"),
    ],
)
def test_a_beat_that_is_not_early_is_not_s(rr_s, given, kept):
    assert "".join(only_early_s(np.array(list(given)), np.cumsum([0, *rr_s]))) == kept


def test_a_steady_real_tachycardia_has_hardly_any_s(data):
    assert analyze(read_record(data / "wfdb_forms/mixedsignals")).summary.beat_counts["S"] < 5

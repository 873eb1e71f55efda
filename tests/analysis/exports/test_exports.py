import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest
import wfdb

from analysis import analyze, read_record
from analysis.exports.annotations import ANNOTATOR, annotation_file
from analysis.exports.tables import episodes_csv, result_json, windows_csv
from analysis.review import Edit
from tests.analysis.review.cases import CHECKSUM, make_case, make_record, make_result, with_ecg

EDITS = [
    Edit("reject", 100, 200),
    Edit("add", 300, 400, rhythm="AFL"),
    Edit("noise", 800, 850),
    Edit("delete_beat", 20),
    Edit("note", text="心房細動"),
]


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def read_back(case, folder):
    (folder / f"out.{ANNOTATOR}").write_bytes(annotation_file(case))
    annotations = wfdb.rdann(str(folder / "out"), ANNOTATOR)
    times_s, symbols = annotations.sample / annotations.fs, np.array(annotations.symbol)
    notes = np.array(annotations.aux_note)
    rhythms = list(zip(times_s[symbols == "+"], notes[symbols == "+"], strict=True))
    return annotations, times_s[~np.isin(symbols, list('+~"'))], rhythms


def test_the_episode_table_is_the_reviewed_one_and_says_so():
    rows = rows_of(episodes_csv(make_case(edits=EDITS, name="=1+1")))
    assert [(r["start_s"], r["end_s"], r["rhythm"], r["status"]) for r in rows] == [
        ("300.0", "400.0", "AFL", "added"),
        ("500.0", "700.0", "AF", "detected"),
    ]
    expected = {
        "record": "'=1+1",
        "start_time": "00:08:20",
        "mean_rate_bpm": "60.0",
        "review_status": "in review",
        "review_corrections": "4",
        "setting_threshold": "0.5",
        "setting_wavelet": "bior1.5",
        "sha256": CHECKSUM,
    }
    assert rows[1].items() >= expected.items()


def test_no_episode_still_gives_the_header():
    text = episodes_csv(make_case(make_result(())))
    assert text.startswith("record,start_s,end_s,") and rows_of(text) == []


def test_the_window_table_keeps_every_digit_and_leaves_the_unknown_empty():
    case = make_case()
    rows = rows_of(windows_csv(case))
    assert float(rows[0]["w_d"]) == case.result.windows.paper.w_d[0]
    assert [float(row["af_burden"]) for row in rows] == pytest.approx([1 / 3, 1 / 3, 1 / 3, 0])
    assert rows[3]["w_d"] == "" and rows[3]["skipped"].startswith("too short")
    assert rows[0]["review_status"] == "unreviewed"


def test_json_holds_the_review_beside_the_detector_s_own_output():
    document = json.loads(result_json(make_case(edits=EDITS)), parse_constant=pytest.fail)
    review = document["review"]
    assert [(e["start_s"], e["end_s"]) for e in document["episodes"]] == [(500, 700)]
    assert document["af_burden"] == pytest.approx(200 / 950)
    assert (review["corrected"], review["detector"]["af_burden"]) == (True, 0.3)
    assert len(review["detector"]["episodes"]) == 2
    assert (review["edits"][-1]["text"], review["edits"][-1]["author"]) == ("心房細動", "admin")


def test_wfdb_reads_back_beats_rhythms_and_noise(tmp_path):
    case = make_case(edits=EDITS)
    annotations, beats_s, rhythms = read_back(case, tmp_path)
    assert annotations.fs == 250
    np.testing.assert_allclose(beats_s, case.result.record.beat_times_s)
    assert rhythms == [
        *[(0, "(N"), (300, "(AFL"), (400, "(N"), (500, "(AFIB"), (700, "(N")],
        *[(800, "(NOISE"), (850, "(N")],
    ]
    noise = np.array(annotations.symbol) == "~"
    assert annotations.subtype[noise].tolist() == [-1, 0]
    assert any("in review; corrections: 4" in note for note in annotations.aux_note)


def test_wfdb_reads_back_a_record_without_af_or_a_sampling_grid(tmp_path):
    times_s = np.cumsum(np.random.default_rng(0).uniform(0.7, 0.9, 100))
    case = make_case(make_result((), make_record(90, beat_times_s=times_s)))
    _, beats_s, rhythms = read_back(case, tmp_path)
    np.testing.assert_allclose(beats_s, times_s, atol=0.0005)
    assert [label for _, label in rhythms] == ["(N"]


def test_time_that_was_not_judged_is_not_called_free_of_af(tmp_path):
    case = make_case(replace(make_result(()), analysable=np.empty((0, 2))))
    assert read_back(case, tmp_path)[2] == [(0, "(UNKNOWN")]


def test_an_ecg_in_which_no_beat_was_found_gives_a_file_too(tmp_path):
    record = with_ecg(make_record(20, beat_times_s=np.empty(0)))
    _, beats_s, rhythms = read_back(make_case(make_result((), record)), tmp_path)
    assert (len(beats_s), rhythms) == (0, [])


def test_a_long_silence_keeps_its_length(tmp_path):
    times_s = np.array([1.0, 2.004, 9.0, 4000.0, 4001.0])
    case = make_case(make_result((), make_record(4001, beat_times_s=times_s)))
    np.testing.assert_allclose(read_back(case, tmp_path)[1], times_s)


def test_our_own_reader_reads_it_back(tmp_path):
    case = make_case(edits=EDITS)
    read_back(case, tmp_path)
    record = read_record(tmp_path / f"out.{ANNOTATOR}")
    np.testing.assert_allclose(record.beat_times_s, case.result.record.beat_times_s)
    assert record.labelled("AF").tolist() == [[500, 700]]


@pytest.mark.parametrize("name", ["mitdb/201", "chf2db/chf201"])
def test_a_real_record_keeps_its_samples_and_beat_types(data, tmp_path, name):
    record = read_record(data / name)
    annotations, beats_s, _ = read_back(make_case(analyze(record)), tmp_path)
    assert annotations.fs == wfdb.rdheader(str(data / name)).fs
    np.testing.assert_allclose(beats_s, record.beat_times_s)
    assert [s for s in annotations.symbol if s not in '+~"'] == record.beat_labels.tolist()

import datetime as dt
import html
import io
import re
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from analysis import analyze, read_record
from analysis.ecg.signal import ArrayEcg
from analysis.report.blocks import Lines
from analysis.report.content import make_report
from analysis.report.html import render_html
from analysis.report.pdf import render_pdf
from analysis.report.strips import close_ups, pinned
from analysis.review import Edit
from analysis.review.case import findings_digest
from analysis.support.formatting import DISCLAIMER, format_percent
from tests.analysis.review.cases import CHECKSUM, make_case, make_record, make_result, with_ecg


def read(case):
    """The PDF's number of pages and its words, and the HTML's words."""
    report = make_report(case)
    pages = PdfReader(io.BytesIO(render_pdf(report))).pages
    body = html.unescape(re.sub(r"<[^>]+>", " ", render_html(report).split("<body>")[1]))
    texts = (" ".join(page.extract_text() for page in pages), body)
    return len(pages), *(" ".join(text.split()) for text in texts)


def test_both_forms_say_everything():
    record = with_ecg(make_record(7200, start_time=dt.time(23, 0)))
    result = make_result([(100, 200), (3600, 5400)], record)
    edits = [Edit("reject", 100, 200), Edit("delete_beat", 6000), Edit("note", 60, text="Dizzy")]
    finish = Edit("finish", text=findings_digest(make_case(result, edits).result))
    finish = replace(finish, author="admin", at="2025-03-01T12:00:00+00:00")
    n_pages, *texts = read(make_case(result, edits, approval=finish))
    assert n_pages <= 4
    for text in texts:
        for words in (
            "2 h 00 min, 7,200 beats",
            "Reviewed by admin, 2025-03-0",
            "Left unchecked: AF (1).",
            "Note AF 25.0 % of the analysable time, mean 60 bpm; 30 min 00 s, at 00:00:00 +1d 1",
            "Mean heart rate 60 bpm",
            "Analysable for AF (100.0 %) 2 h 00 min",
            "AF burden 25.0 %",
            "Heart rate (bpm): the mean and the range of every 15 s",
            "AF burden by hour (% of analysable time) 0 50 100 0 50 ",
            "1 00:00:00 +1d 30 min 00 s 60 AF detected",
            "AF, 30 min 00 s, at 00:00:00 +1d. 0.5 Hz high-pass, 25 mm/s",
            "Steady w_D",
            "Mean steady spectrum D(h)",
            "26.4 % in 2 episodes by the detector, 25.0 % in 1 episode after review",
            "Rejected AF 23:01:40 – 23:03:20 admin",
            "At 23:01:00: Dizzy",
            "wavelet bior1.5",
            "Fractalbeat 0.",
            "This recording is simulated",
            CHECKSUM,
        ):
            assert words in text
        assert text.count(DISCLAIMER) == 1


@pytest.mark.parametrize("duration_s", [36, 20_000])
def test_a_long_report_prints_every_note_and_counts_what_it_leaves_out(duration_s):
    record = with_ecg(make_record(duration_s, warnings=("W" * 300,) * 20), fs_hz=50.0)
    step_s = duration_s / 400
    episodes = [(step_s * i, step_s * (i + 0.8)) for i in range(400)]
    edits = [Edit("relabel", *span, rhythm="J", author="W" * 64) for span in episodes[::2]]
    edits += [Edit("note", text="WM " * 600, author="W" * 64)] * 10
    n_pages, text, _ = read(make_case(make_result(episodes, record), edits, "W" * 120))
    assert n_pages > 2 and text.count("WM") == 6000
    assert "Not listed: " in text and ("longest of 400" in text) == (duration_s > 60)
    assert "the JSON export has all 21" in text


@pytest.mark.parametrize("episodes", [[], [(0, 30)]])
def test_a_30_s_ecg_is_printed_whole_on_one_page(episodes):
    record = with_ecg(make_record(30, warnings=("A warning of two lines. " * 5,)))
    n_pages, text, _ = read(make_case(make_result(episodes, record)))
    assert n_pages == 1
    assert ("Not found: AF of 30 s or more" in text) == (not episodes)
    assert "Not reviewed." in text and "From end to end" in text


def test_a_record_with_nothing_analysable_is_not_called_free_of_af():
    _, text, _ = read(make_case(edits=[Edit("noise", 0, 1000)]))
    assert "Analysable for AF (0.0 %)" in text and "AF burden 0" not in text
    assert "AF could not be assessed" in text and "Not found" not in text


def test_a_gap_is_never_hidden_behind_the_count_of_pauses():
    times_s = np.delete(make_record().beat_times_s, range(801, 820))
    _, text, _ = read(make_case(analyze(make_record(beat_times_s=times_s))))
    assert "? Check Pause 20.0 s, at 00:13:20 (no beats: asystole or lost signal) 1" in text
    assert "the record has no ECG signal" in text


def test_strips_are_true_to_scale():
    record = with_ecg(make_record(300))
    figure = close_ups(make_case(make_result([(100, 200)], record)))[0]
    (trace,) = next(
        mark.paths for mark in figure.marks if isinstance(mark, Lines) and len(mark.paths[0]) > 100
    )
    peaks = trace[trace[:, 1] < np.median(trace[:, 1]) - 5]
    assert "25 mm/s, 10 mm/mV" in figure.caption
    np.testing.assert_allclose(np.diff(peaks[:, 0]), 25 * np.diff(record.beat_times_s[97:104]))
    np.testing.assert_allclose(np.median(trace[:, 1]) - peaks[:, 1], 10, atol=0.15)


@pytest.mark.parametrize("lost", [slice(25_000, 25_100), slice(None)])
def test_a_signal_with_invalid_samples_and_no_calibration_is_drawn_as_such(lost):
    record = with_ecg(make_record(300), unit="")
    signal = record.ecg.read_samples(0, 0, record.ecg.leads[0].n_samples)
    signal[lost] = np.nan
    record = replace(record, ecg=ArrayEcg(record.ecg.leads, (signal,)))
    page = render_html(make_report(make_case(make_result([(100, 200)], record))))
    assert "amplitude not calibrated" in page and not re.search(r"\bnan\b", page)


def test_users_words_stay_words_and_none_is_garbled_in_silence():
    words = '<img src="x"> & Ærø Ωμέγα Пауза'
    case = make_case(edits=[Edit("note", text=words)], name=words)
    _, pdf, page = read(case)
    assert pdf.count(words) >= 2 and page.count(words) == 2 and "cannot set" not in pdf
    assert not re.search(r"<(img|script|link)|url\(|https?:", render_html(make_report(case)))

    for foreign in ("心房細動", "רפרוף", "رجفان"):
        _, pdf, page = read(make_case(edits=[Edit("note", text=f"Seen {foreign} twice")]))
        assert "Seen […] twice" in pdf and "cannot set" in pdf
        assert f"Seen {foreign} twice" in page


@pytest.mark.parametrize("name", ["cpsc2021/data_101_8", "ltafdb/112", "../traps/paced.txt"])
def test_real_records(data, name):
    result = analyze(read_record(data / name))
    n_pages, text, _ = read(make_case(result))
    assert n_pages <= 4 and not re.search(r"\bnan\b", text)
    assert f"AF burden {format_percent(result.af_burden)} " in text


@pytest.mark.parametrize("pause_s", [4, 9, 20, 90])
def test_a_pauses_strips_show_the_beat_on_each_side(pause_s):
    times_s = np.delete(make_record().beat_times_s, range(801, 800 + pause_s))
    result = analyze(with_ecg(make_record(beat_times_s=times_s)))
    figures = pinned(make_case(result, [Edit("pin", 802.0)]))
    spikes_mm = []
    for figure in figures:
        lines = (mark for mark in figure.marks if isinstance(mark, Lines))
        trace = next(mark.paths[0] for mark in lines if len(mark.paths[0]) > 100)
        peaks_mm = trace[trace[:, 1] < np.median(trace[:, 1]) - 5, 0]
        spikes_mm.append(peaks_mm - trace[:, 0].mean())
    assert spikes_mm[0].min() < 0 < spikes_mm[-1].max()
    assert len(figures) == (2 if pause_s == 90 else 1)
    if len(figures) == 1:
        mm_per_s = float(re.search(r"([\d.]+) mm/s", figures[0].caption)[1])
        assert np.diff(spikes_mm[0]).max() / mm_per_s == pytest.approx(pause_s, abs=0.15)


def test_replacing_premature_beats_does_not_lengthen_the_time_that_variability_is_from():
    # Every tenth beat comes 0.4 s early, and no pause makes up for it.
    early = np.arange(1, 1001) % 10 == 5
    times_s = np.r_[0, np.cumsum(np.where(early, 0.6, 1) + 0.01 * np.sin(np.arange(1000)))]
    labels = np.where(np.r_[False, early], "A", "N")
    record = make_record(961, beat_times_s=times_s, beat_labels=labels)
    for text in read(make_case(make_result([], record)))[1:]:
        assert "From 16 min 00 s outside AF" in text

"""The first page is for a referrer, and the strips show what a reader would look for."""

import io
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from analysis import analyze, read_record, write_report
from analysis.report.content import make_report
from analysis.report.moments import of_findings, of_symptoms
from analysis.report.pdf import render_pdf
from analysis.review import Edit
from analysis.review.details import Details
from analysis.review.diary import add_symptoms
from analysis.review.findings import judge
from tests.analysis.review.cases import make_case
from tests.records import record_of, sinus


def pages_of(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


def pages(case):
    return pages_of(render_pdf(make_report(case)))


@pytest.fixture(scope="module")
def result():
    """A long ventricular run, a faster one, and two gaps."""
    rr_s, labels = sinus(1500), np.full(1501, "N")
    rr_s[200:210], labels[201:211] = 0.5, "V"
    rr_s[600:604], labels[601:605] = 0.3, "V"
    rr_s[900], rr_s[1200] = 2.5, 4.0
    return analyze(record_of(rr_s, beat_labels=labels))


def test_the_first_page_has_the_patient_the_conclusion_the_findings_and_the_rate_in_order(result):
    details = Details(name="Simulated Patient", conclusion="Refer to cardiology.")
    first, *others = pages(replace(make_case(result), details=details))
    wanted = [
        "Patient: Simulated Patient",
        "Refer to cardiology.",
        "! Urgent Ventricular run the longest 10 beats at 120 bpm",
        "the fastest 4 beats at 200 bpm",
        "? Check Pause",
        "Highest heart rate",
        "Ventricular beats 0.9 %",
        "Heart rate (bpm)",
    ]
    places = [first.index(words) for words in wanted]
    assert places == sorted(places) and "w_D" not in first and "Appendix" in others[-1]


def test_the_strips_show_the_longest_and_fastest_run_the_longest_pause_and_both_extremes(result):
    shown = [moment.what for moment in of_findings(make_case(result))]
    assert shown[:3] == [
        "Ventricular run, 10 beats at 120 bpm (the longest)",
        "Ventricular run, 4 beats at 200 bpm (the fastest)",
        "Pause, 4.0 s (it may be a missed beat) (the longest)",
    ]
    assert [words.partition(",")[0] for words in shown[3:]] == ["Lowest rate", "Highest rate"]


def test_each_pattern_of_block_has_a_strip(data):
    result = analyze(read_record(data / "mitdb/231"))
    shown = " ".join(moment.what for moment in of_findings(make_case(result)))
    assert all(block.name in shown for block in result.findings.of_kind("av_block"))


def test_a_symptoms_strip_shows_the_finding_that_is_listed_beside_it(result):
    run = result.findings.of_kind("ventricular_run")[1]
    diary = add_symptoms([(run.start_s + 45, "Dizzy"), (20, "Tired")], [])
    tired, dizzy = of_symptoms(make_case(result, [diary]))
    assert run.start_s < dizzy.time_s < run.end_s and run.words in dizzy.what
    assert tired.time_s == 20 and "No finding near it" in tired.what


def test_confirmations_are_counted_but_have_no_rows_and_the_rest_is_said_to_be_unchecked(result):
    longest = result.summary.longest("ventricular_run")
    text = " ".join(
        pages(
            make_case(result, [judge(result.summary, longest.kind, [longest.start_s], "confirm")])
        )
    )
    assert "1 event confirmed." in text and "Confirmed ventricular" not in text
    assert "Left unchecked: Ventricular run (1)." in text and "NumPy" not in text


def test_fibrillation_is_not_followed_by_variability_or_by_what_was_not_found():
    record = record_of(sinus(900), beat_labels=np.array(["A"] + ["N"] * 900))
    vf = Edit("mark_event", 600.0, 700.0, label="vf")
    calm, arrest = (" ".join(pages(make_case(analyze(record), edits))) for edits in ([], [vf]))
    for words in ("SDNN", "Not found:", "Ventricular beats 0.0 %"):
        assert words in calm and words not in arrest


def test_the_appendix_can_be_left_out(result, tmp_path):
    write_report(result, tmp_path / "report.pdf", appendix=False)
    assert "w_D" not in " ".join(pages_of((tmp_path / "report.pdf").read_bytes()))

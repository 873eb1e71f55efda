"""A review finished under format version 1, with no edit, keeps its episodes and its status."""

import numpy as np

from analysis import analyze, read_record
from analysis.cohort.measures import Request, measure
from analysis.cohort.protocol import Protocol
from analysis.review import Edit
from analysis.review.approved import as_approved
from analysis.review.case import Case, findings_digest
from dashboard.app import create_app
from dashboard.config import Config
from tests.records import fibrillation, record_of, sinus, write_intervals

RR_S = np.r_[sinus(300), fibrillation(300), sinus(200), fibrillation(90, 1), sinus(200)]
# What that release's findings_digest gave.
DIGESTS = {"simulated": "b887a0b9d8bbf3f7", "mitdb/201": "f84a6f2d468a1fe2"}


def test_the_dashboard_shows_it_as_approved_until_it_is_reopened(tmp_path, monkeypatch):
    monkeypatch.setattr("analysis.simulation.demos.DEMOS", ())
    (tmp_path / "records").mkdir()
    write_intervals(tmp_path / "records" / "r.txt", RR_S)
    space = create_app(Config(tmp_path / "data", tmp_path / "records")).server.extensions[
        "workspace"
    ]
    (entry,) = space.library.entries()
    today = findings_digest(space.open(entry.id).result)
    assert today != DIGESTS["simulated"]

    review = space.reviews.add(entry.id, Edit("finish", text=DIGESTS["simulated"]), 0, "admin")
    opened = space.open(entry.id)
    assert opened.case.status == space.findings(entry)["status"] == "reviewed"
    assert "as they were approved" in opened.result.cautions[0]
    request = Request(
        entry.path, Protocol(("rhythm",)), edits=review.edits, approved=review.approval.text
    )
    assert measure(request).values["af_burden"] == opened.result.af_burden
    space.reviews.add(entry.id, Edit("reopen"), review.revision, "admin")
    assert findings_digest(space.open(entry.id).result) == today


def test_so_does_a_record_with_a_signal_and_typed_beats(data):
    finish = Edit("finish", text=DIGESTS["mitdb/201"])
    result = as_approved(analyze(read_record(data / "mitdb/201")), [finish], finish.text)
    assert Case("201", "", result, (finish,), finish).status == "reviewed"


def test_findings_that_no_detector_gives_are_not_passed_off_as_approved():
    today = analyze(record_of(RR_S))
    assert as_approved(today, [], "0" * 16) is today

import io
import json
import logging

import numpy as np
import pytest
from pypdf import PdfReader

from dashboard.server.routes.downloads import ANNOTATIONS
from tests.dashboard.reviewing import upload_holter
from tests.dashboard.server.routing import act, client_with, download

EXPORTS = ("result.json", "episodes.csv", "windows.csv", "events.csv", ANNOTATIONS)
PATIENT = {
    "name": "Simulated Ærø",
    "identifier": "SIM-4711",
    "birth_date": "1950-12-31",
    "indication": "Palpitations",
    "referrer": "Ward <b>9</b>",
    "conclusion": "Needs a pacemaker.",
}


@pytest.fixture
def client(tmp_path, monkeypatch):
    return client_with(upload_holter, tmp_path, monkeypatch)


def ask(client, route):
    return client.get(f"/api/ecg/{client.id}/{route}")


def import_diary(client, text):
    revision = client.space.stores.reviews.get(client.id).revision
    return client.post(
        f"/api/ecg/{client.id}/diary?revision={revision}", data=text, mimetype="text/csv"
    )


def pdf_of(client):
    reader = PdfReader(io.BytesIO(download(client, "report.pdf").data))
    return " ".join(" ".join(page.extract_text() for page in reader.pages).split()), reader


def test_a_tile_holds_the_files_own_samples_in_millivolts(client):
    answer = ask(client, "samples?detail=fine&tile=0&leads=1&baseline=0&mains=0&muscle=0")
    pairs = np.frombuffer(answer.data, "<f4").reshape(-1, 2)
    own = client.space.open(client.id).result.record.ecg.read_samples(1, 0, len(pairs))
    np.testing.assert_allclose(pairs, np.c_[own, own], atol=1e-6)


def test_a_family_is_retyped_in_one_step_and_undone_in_one(client):
    before = download(client, "result.json").json
    assert [card["counts"] for card in ask(client, "shapes").json["cards"]] == [
        {"V": 10},
        {"N": 340},
    ]
    assert act(client, "retype_shape", shape=1, label="N").status_code == 200
    assert [card["counts"] for card in ask(client, "shapes").json["cards"]][1] == {"N": 10}
    assert [finding["kind"] for finding in ask(client, "findings").json["findings"]] == [
        "pause",
        "highest_rate",
        "lowest_rate",
    ]
    act(client, "undo")
    assert download(client, "result.json").json["events"] == before["events"]


def test_hrv_follows_the_types(client):
    def nn_in_the_report():
        return pdf_of(client)[0].partition("RMSSD")[2][:60]

    before = nn_in_the_report()
    act(client, "retype_shape", shape=1, label="N")
    assert nn_in_the_report() != before
    act(client, "undo")
    assert nn_in_the_report() == before


def test_the_patient_is_in_the_report_and_nowhere_else(client, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    assert act(client, "details", text=json.dumps(PATIENT)).json["status"] == "unreviewed"
    act(client, "finish")
    text, reader = pdf_of(client)
    assert all(words in text for words in PATIENT.values())
    assert "Ward &lt;b&gt;9" in download(client, "report.html").text

    elsewhere = [str(reader.metadata).encode(), caplog.text.encode()]
    for file in (*EXPORTS, "report.pdf"):
        answer = download(client, file)
        assert answer.status_code == 200
        elsewhere += [str(answer.headers).encode(), b"" if "report" in file else answer.data]
    elsewhere += [client.get(f"/api/review/{client.id}/history").data]
    elsewhere += [
        path.read_bytes()
        for path in tmp_path.rglob("*")
        if path.is_file()
        and not path.name.startswith("reviews.sqlite")
        and "seals" not in path.parts
    ]
    assert not [words for words in PATIENT.values() if words.encode() in b"".join(elsewhere)]


def test_bad_details_are_refused_and_the_earlier_ones_stay(client):
    act(client, "details", text=json.dumps(PATIENT))
    answer = act(client, "details", text=json.dumps({"birth_date": "31/12/1950"}))
    assert "write 1950-12-31" in answer.json["error"]
    assert client.space.stores.reviews.get(client.id).details.name == PATIENT["name"]


def test_a_diary_needs_a_clock_and_shows_the_rhythm(client):
    table = "time,symptom\n14:03:20,Fainted\n"
    assert "no start time" in import_diary(client, table).json["error"]
    act(client, "details", text=json.dumps({"start_time": "14:00"}))
    assert import_diary(client, table).status_code == 200
    act(client, "symptoms", when="14:00:05", text="=Felt well")
    well, faint = ask(client, "findings").json["diary"]
    assert (well["time_s"], well["urgent"], faint["time_s"], faint["urgent"]) == (
        5,
        False,
        200,
        True,
    )
    assert well["rhythm"].startswith("No AF or event found") and "Pause, 6.0 s" in faint["rhythm"]
    assert "14:03:20 Fainted Urgent. Pause, 6.0 s" in pdf_of(client)[0]
    assert "already" in import_diary(client, table).json["error"]
    act(client, "drop_symptom", cursor_s=5, text="=Felt well")
    assert ask(client, "findings").json["diary"] == [faint]


def test_a_pinned_strip_is_printed(client):
    act(client, "pin", cursor_s=30, text="For the colleague")
    assert "Strips pinned by the reviewer For the colleague, at 00:00:30" in pdf_of(client)[0]

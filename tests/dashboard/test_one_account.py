"""Every view gives the same account of a record, whatever a review has done to it."""

import numpy as np
import pytest

from analysis.findings.finding import Finding
from analysis.findings.kinds import KINDS, Kind
from analysis.findings.search import FINDERS
from tests.dashboard.accounts_of_a_record import accounts, pdf_text
from tests.dashboard.reviewing import upload_holter, upload_paroxysm
from tests.dashboard.server.routing import act, client_with, download
from tests.dashboard.uploading import upload


@pytest.fixture
def opened(tmp_path, monkeypatch, request):
    """Gives a client with a simulated record, or with these files of a real one."""

    def open_record(source):
        def upload_real(client, _):
            folder, pattern = source.split("/")
            paths = (request.getfixturevalue("data") / folder).glob(pattern)
            return upload(client, {path.name: path.read_bytes() for path in paths})["records"][0]

        return client_with(source if callable(source) else upload_real, tmp_path, monkeypatch)

    return open_record


def listed(client, kind=None):
    findings = client.get(f"/api/ecg/{client.id}/findings").json["findings"]
    return [finding for finding in findings if kind in (None, finding["kind"])]


def judge(client, finding, verdict):
    return act(client, "judge", finding=finding["kind"], cursor_s=finding["start_s"], label=verdict)


def edit_at_random(client, rng, duration_s):
    """Mostly on or near a finding. An edit that the server refuses is passed over."""
    findings = listed(client)
    kinds = sorted({finding["kind"] for finding in findings})
    own = listed(client, rng.choice(kinds)) if kinds else []
    finding = own[rng.integers(len(own))] if own else {"start_s": 0, "end_s": duration_s}
    at_s = rng.uniform(finding["start_s"] - 1, finding["end_s"] + 1)
    if own and rng.random() < 0.6:
        verdicts = ("confirm", "reject", *KINDS[finding["kind"]].alternatives)
        starts_s = [finding["start_s"], *(each["start_s"] for each in own[: rng.integers(3)])]
        verdict = str(rng.choice(verdicts))
        return act(client, "judge", finding=finding["kind"], starts_s=starts_s, label=verdict)
    name = rng.choice(
        ["noise", "add", "mark", "mark", "retype", "add_beat", "delete_beat", "end_here", "undo"]
    )
    label, mark_s = str(rng.choice(list("NSVQ"))), at_s + rng.uniform(-20, 20)
    kind = str(rng.choice(list(KINDS)))
    return act(client, str(name), cursor_s=at_s, mark_s=mark_s, label=label, finding=kind)


def the_one_account(client, folder):
    views, agreed = accounts(client, folder), {}
    for view, facts in views.items():
        for name, value in facts.items():
            first, said = agreed.setdefault(name, (view, value))
            assert value == said, f"{name}: {first} gives {said!r}, and {view} {value!r}"
    return {name: value for name, (_, value) in agreed.items()}


@pytest.mark.parametrize(
    ("source", "seed"),
    [
        (upload_holter, 0),
        (upload_holter, 1),
        (upload_paroxysm, 2),
        ("mitdb/207.*", 3),
        ("mitdb/222.*", 4),
        ("mitdb/232.*", 5),
        ("ltafdb/201.*", 6),
        ("cinc2017/A00004.*", 7),
    ],
)
def test_after_random_edits_all_views_agree_and_sealing_changes_none(
    opened, source, seed, tmp_path
):
    client, rng = opened(source), np.random.default_rng(seed)
    duration_s = download(client, "result.json").json["duration_s"]
    saved = 0
    for _ in range(2):
        saved += sum(edit_at_random(client, rng, duration_s).status_code == 200 for _ in range(7))
        before = the_one_account(client, tmp_path)
    assert saved >= 5 and act(client, "finish").json["sealed"]
    assert the_one_account(client, tmp_path) == before


def test_runs_that_were_relabelled_as_noise_are_in_no_view_nor_in_the_signed_pdf(opened, tmp_path):
    client = opened(upload_holter)
    assert the_one_account(client, tmp_path)["V beats"] == 10
    (run,) = listed(client, "ventricular_run")
    judge(client, run, "noise")
    act(client, "finish")
    account = the_one_account(client, tmp_path)
    assert (account["V beats"], account["count of ventricular_run"]) == (4, 0)
    text = pdf_text(client)
    assert (
        "Ventricular beats 1.1 %" in text
        and "Not found: AF of 30 s or more; a ventricular run" in text
    )


@pytest.mark.parametrize(
    ("source", "fact", "value"),
    [("cinc2017/A00004.*", "verdict", "atrial flutter"), (upload_paroxysm, "burden", "0.0 %")],
)
def test_af_that_was_relabelled_as_flutter_is_flutter_in_every_view(
    opened, source, fact, value, tmp_path
):
    client = opened(source)
    burden = the_one_account(client, tmp_path)["burden"]
    judge(client, *listed(client, "AF"), "AFL")
    account = the_one_account(client, tmp_path)
    assert (account["flutter"], account[fact]) == (burden, value)


def test_a_new_kind_is_one_row_and_one_finder(opened, monkeypatch, tmp_path):
    row = Kind("made-up wobble", "It exists only in this test.", severity="urgent", measure="beats")
    monkeypatch.setitem(KINDS, "wobble", row)
    monkeypatch.setitem(FINDERS, "wobble", lambda search: [Finding("wobble", 8, 12, 75, 6)])
    client = opened(upload_paroxysm)
    account = the_one_account(client, tmp_path)
    assert account["count of wobble"] == 1
    assert account["urgent"] == ["Made-up wobble, 6 beats at 75 bpm"]

    answer = judge(client, *listed(client, "wobble"), "confirm")
    assert answer.json["last"] == "Confirmed made-up wobble at 00:00:08"
    act(client, "finish")
    assert the_one_account(client, tmp_path) == account
    assert "Made-up wobble, 6 beats at 75 bpm" in pdf_text(client)

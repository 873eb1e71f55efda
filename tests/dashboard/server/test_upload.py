import datetime as dt
import errno
import os
import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.readers.limits import MAX_UPLOAD_BYTES, MAX_ZIP_MEMBERS
from analysis.review import Edit
from dashboard.app import create_app
from dashboard.config import Config
from dashboard.server import transfers
from dashboard.store.library import intake as library_intake
from tests.dashboard.uploading import (
    announce,
    beats,
    kept_files,
    only,
    upload,
    wfdb_files,
    write_files,
    zipped,
)

A, B = wfdb_files(seed=1), wfdb_files(seed=2)


@pytest.fixture
def client(tmp_path, monkeypatch):
    monkeypatch.setattr("analysis.simulation.demos.DEMOS", ())
    monkeypatch.setattr("dashboard.workspace.computing._MAX_INLINE_S", 600)
    (tmp_path / "folder").mkdir()
    server = create_app(Config(tmp_path / "data", tmp_path / "folder")).server
    client = server.test_client()
    client.space = server.extensions["opener"]
    client.kept = lambda: kept_files(tmp_path / "data")
    return client


def add(client, files):
    (entry_id,) = upload(client, files)["records"]
    return entry_id


def files_of(client, entry_id):
    library = client.space.stores.library
    return {path.name: path.read_bytes() for path in library.files(library.get(entry_id))}


def listing(client):
    return client.get("/api/library").json


def review(client, entry_id):
    client.space.stores.reviews.add(entry_id, Edit("note", text="seen"), 0, "tester")


def test_files_arrive_byte_for_byte_across_pieces(client):
    files = wfdb_files("Müller 心电图", n=6000)
    files["Müller 心电图.hea"] = wfdb_files(n=6000)["rec.hea"]
    assert sum(map(len, files.values())) > 2 * transfers.PIECE_BYTES
    entry_id = add(client, files)
    assert files_of(client, entry_id) == files
    assert len(client.space.open(entry_id).result.record.beat_times_s) == 6000


def test_a_zip_may_hold_two_records_of_one_name_and_debris(client):
    members = {f"ward {n}/{name}": body for n, p in enumerate((A, B)) for name, body in p.items()}
    members |= {"__MACOSX/ward 0/._rec.hea": b"\0\5", "scan.pdf": b"%PDF-1.4"}
    outcome = upload(client, {"export.zip": zipped(members)})
    assert [files_of(client, entry_id) for entry_id in outcome["records"]] == [A, B]
    (problem,) = outcome["problems"]
    assert problem.startswith("scan.pdf: it is a PDF")
    folders = [record["folder"] for record in listing(client)["records"]]
    assert folders == ["export.zip/ward 0", "export.zip/ward 1"]
    assert client.kept() == sorted([*A.items(), *B.items()])


def test_the_same_files_again_open_the_same_record_and_others_of_that_name_do_not(client):
    first = add(client, A)
    assert add(client, A) == first
    second = add(client, B)
    assert (files_of(client, first), files_of(client, second)) == (A, B)


@pytest.mark.parametrize("order", ["hea qrs dat", "qrs hea dat", "dat qrs hea", "dat hea qrs"])
def test_companions_join_one_at_a_time_in_any_order(client, order):
    first, *rest = (upload(client, only(A, ending)) for ending in order.split())
    assert first["records"] == []
    assert ("rec.dat" if order.startswith("hea") else "add rec.hea") in first["problems"][0]
    assert files_of(client, rest[-1]["records"][0]) == A
    assert (len(listing(client)["records"]), listing(client)["waiting"]) == (1, [])


@pytest.mark.parametrize("order", ["dat qrs hea", "qrs dat hea"])
def test_annotations_that_state_their_rate_gather_their_companions_too(client, order):
    note = b"## time resolution: 250"
    files = A | {"rec.qrs": bytes([0, 22 << 2, len(note), 63 << 2]) + note + b"\0" + A["rec.qrs"]}
    *_, before_header, last = (upload(client, only(files, end)) for end in order.split())
    assert before_header["records"] == last["records"]
    assert files_of(client, last["records"][0]) == files


def test_waiting_files_give_way_to_the_whole_record(client):
    lines = "rec 2 250\nfirst.dat 16 200 16 0 0 0 0 ECG\nsecond.dat 16 200 16 0 0 0 0 ECG\n"
    files = {"first.dat": A["rec.dat"], "second.dat": B["rec.dat"], "rec.hea": lines.encode()}
    upload(client, only(files, "dat"))
    assert files_of(client, add(client, files)) == files
    assert client.kept() == sorted(files.items())


def test_a_signal_file_of_another_name_joins_the_header_that_names_it(client):
    header = A["rec.hea"].replace(b"rec.dat", b"leads.dat")
    entry_id = add(client, {"rec.hea": header, "rec.qrs": A["rec.qrs"]})
    assert add(client, {"leads.dat": A["rec.dat"]}) == entry_id
    assert client.space.open(entry_id).result.record.ecg is not None


def test_a_companion_that_two_records_could_claim_joins_neither(client):
    first, second = add(client, only(A, "hea", "qrs")), add(client, only(B, "hea", "qrs"))
    before = client.kept()
    outcome = upload(client, only(A, "dat"))
    assert "several records have that name" in outcome["problems"][0]
    assert client.kept() == before

    assert add(client, only(A, "hea", "dat")) == first
    assert (files_of(client, first), files_of(client, second)) == (A, only(B, "hea", "qrs"))


def test_two_companions_of_one_name_in_one_upload_do_not_join(client):
    entry_id = add(client, only(A, "hea", "qrs"))
    upload(client, {"a/rec.dat": A["rec.dat"], "b/rec.dat": B["rec.dat"]})
    assert files_of(client, entry_id) == only(A, "hea", "qrs")


@pytest.mark.parametrize("annotations", [beats(seed=1, n=900), B["rec.qrs"]], ids=["long", "other"])
def test_annotations_that_do_not_fit_the_record_do_not_join(client, annotations):
    entry_id = add(client, A)
    outcome = upload(client, {"rec.atr": annotations})
    assert "may not fit rec" in outcome["problems"][0]
    assert files_of(client, entry_id) == A


def test_real_corrected_beats_join_their_record_and_not_another(client, data):
    def read(record, *endings):
        return {f"rec.{e}": (data / "afdb" / f"{record}.{e}").read_bytes() for e in endings}

    for own, other in (("05091", "07859"), ("07859", "05091")):
        entry_id = add(client, read(own, "hea", "qrs"))
        assert "beats fall at other times" in upload(client, read(other, "qrsc"))["problems"][0]
        assert add(client, read(own, "qrsc")) == entry_id
        client.post(f"/api/admin/bin/{entry_id}/erase", json={})


def test_a_second_patient_can_arrive_piecemeal_beside_the_first(client):
    first = add(client, A)
    upload(client, only(B, "hea"))
    second = add(client, only(B, "qrs"))
    assert (files_of(client, first), files_of(client, second)) == (A, only(B, "hea", "qrs"))


def test_a_forgotten_file_does_not_join_a_whole_record_days_later(client, monkeypatch):
    upload(client, only(A, "dat"))
    later = dt.datetime.now(dt.UTC) + dt.timedelta(days=2)
    monkeypatch.setattr(library_intake, "_now", lambda: later)
    assert files_of(client, add(client, only(B, "hea", "qrs"))) == only(B, "hea", "qrs")


def test_other_beats_never_come_under_a_review_but_the_ecg_may(client):
    entry_id = add(client, only(A, "hea", "qrs"))
    review(client, entry_id)
    assert add(client, only(A, "dat")) == entry_id

    outcome = upload(client, {"rec.qrsc": beats(seed=1, n=499)})
    assert "would change the beats" in outcome["notes"][0]
    assert files_of(client, entry_id) == A
    assert len(client.space.open(outcome["records"][0]).result.record.beat_times_s) == 499


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"empty.csv": b""}, "empty.csv: the file is empty"),
        ({"rec.atr": b"These are words.\n" * 9}, "rec.atr: "),
        ({"cut.edf": b"0       " + b" " * 300}, "cut.edf: "),
        ({"bad.zip": zipped(A)[:-40]}, "bad.zip: the zip is damaged"),
        ({"out.zip": zipped({"../rec.hea": A["rec.hea"]})}, "points outside"),
        ({"two.zip": zipped({"one.zip": zipped(A)})}, "zip within a zip"),
        ({"none.zip": zipped({})}, "no recording"),
        ({"../rec.hea": b"x"}, "cannot be stored under this name"),
        ({"/rec.hea": b"x"}, "cannot be stored under this name"),
        ({"x" * 300: b"x"}, "cannot be stored under this name"),
        ({"rec": b"x", "rec/a": b"x"}, "two files have this name"),
        ({}, "no files"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_nothing(client, files, cause):
    outcome = upload(client, files)
    assert cause in (outcome.get("error") or outcome["problems"][0])
    assert client.kept() == []
    assert listing(client) == {"records": [], "waiting": [], "binned": 0}


@pytest.mark.parametrize(
    ("announced", "cause"),
    [
        ([["a.dat", MAX_UPLOAD_BYTES], ["b.dat", 1]], "over the limit"),
        ([[f"{n}.txt", 1] for n in range(MAX_ZIP_MEMBERS + 1)], "over the limit"),
        ([["a.txt", 10**400]], "did not list"),
        ([["a.txt", -1]], "did not list"),
        ({"a.txt": 1}, "did not list"),
    ],
)
def test_limits_are_checked_before_any_byte_is_sent(client, announced, cause):
    assert cause in client.post("/api/upload", json=announced).json["error"]


@given(name=st.text(st.sampled_from("ab./\\: \0\n~é\ud800"), max_size=12))
def test_no_name_leads_out_of_the_upload_folder(client, tmp_path, name):
    before = set(tmp_path.rglob("*"))
    answer = announce(client, {name: b""})
    assert answer.status_code in (200, 400)
    created = set(tmp_path.rglob("*")) - before
    assert all(tmp_path / "data" / "incoming" in path.parents for path in created)
    client.delete(f"/api/upload/{answer.json.get('token')}")
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("ending", ["cancelled", "cut short", "out of order", "too long"])
def test_an_interrupted_upload_leaves_nothing(client, ending):
    address = f"/api/upload/{announce(client, A).json['token']}"
    client.put(f"{address}?offset=0", data=A["rec.hea"])
    assert ("rec.hea", A["rec.hea"]) in client.kept()
    if ending == "cancelled":
        client.delete(address)
    elif ending != "cut short":
        offset = len(A["rec.hea"]) + (ending == "out of order")
        client.put(f"{address}?offset={offset}", data=bytes(9 if ending != "too long" else 10**6))
    assert "nothing was kept" in client.post(address, json={}).json["error"]
    assert client.kept() == []


def test_a_piece_that_is_sent_twice_counts_once(client):
    address = f"/api/upload/{announce(client, A).json['token']}"
    for _ in range(2):
        client.put(f"{address}?offset=0", data=b"".join(A.values()))
    assert files_of(client, client.post(address, json={}).json["records"][0]) == A


def test_an_abandoned_upload_is_removed(client, monkeypatch):
    monkeypatch.setattr(transfers, "ABANDONED_AFTER_S", 0.05)
    earlier = set(threading.enumerate())
    assert "token" in announce(client, A).json
    for timer in set(threading.enumerate()) - earlier:
        timer.join(30)
    assert client.kept() == []


def test_records_are_kept_all_or_none_when_the_disk_fills(client, monkeypatch):
    room = iter(range(6))

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    assert "disk is full" in upload(client, A | wfdb_files("other"))["error"]
    assert (client.kept(), listing(client)["records"]) == ([], [])


def test_the_list_fills_in_findings_and_says_why_there_are_none(client, tmp_path):
    broken = {"bad.hea": b"bad 0 250\n", "bad.atr": b"These are words.\n" * 9}
    write_files(tmp_path / "folder", A | broken)
    ids = {record["name"]: record["id"] for record in listing(client)["records"]}
    assert [record["findings"] for record in listing(client)["records"]] == [None, None]
    for entry_id in ids.values():
        while not client.post("/api/library/findings", json={"ids": [entry_id]}).json:
            pass
    found = {record["name"]: record["findings"] for record in listing(client)["records"]}
    assert found["rec"]["duration"] == [410.0, "6 min 50 s"]
    assert found["rec"]["burden"][0] == client.space.open(ids["rec"]).result.af_burden
    assert "bad.atr" in found["bad"]["problem"]

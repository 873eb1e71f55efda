import gzip
import io
import itertools
import subprocess
import sys
import tarfile
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from app import main
from dashboard.config import Config
from dashboard.store import backup
from dashboard.store.library.catalogue import Library
from dashboard.workspace.opening import Opener
from tests.browser.harness import ROOT
from tests.dashboard.reviewing import upload_paroxysm
from tests.dashboard.server.routing import act, client_with
from tests.dashboard.serving import Client, serving
from tests.dashboard.uploading import kept_files, only, upload, wfdb_files, write_files


def run(command, archive, folder):
    return main([command, str(archive), "--data-dir", str(folder)])


@pytest.fixture
def client(tmp_path, monkeypatch):
    client = client_with(upload_paroxysm, tmp_path / "data", monkeypatch)
    act(client, "finish")
    return client


def test_backups_of_a_server_at_work_each_restore_whole(tmp_path):
    stop, saved = threading.Event(), []

    def files_of(name):
        return only(wfdb_files(name, int(name[1:]), 200), ".hea", ".qrs")

    def review(client):
        for n in itertools.takewhile(lambda _: not stop.is_set(), itertools.count()):
            (id,) = upload(client, files_of(f"r{n}"))["records"]
            revision = 0
            for action in ({"name": "note", "text": "seen"}, {"name": "finish"}):
                body = action | {"revision": revision}
                revision = client.post(f"/api/review/{id}", json=body).json["revision"]
            saved.append(id)

    def add_and_erase(client):
        while not stop.wait(0.3):
            (id,) = upload(client, files_of("x9999"))["records"]
            assert client.post(f"/api/admin/bin/{id}/erase", json={}).status_code == 200

    with serving(tmp_path / "data") as server, ThreadPoolExecutor() as pool:
        work = [pool.submit(each, Client(server.url)) for each in (review, add_and_erase)]
        acknowledged = []
        try:
            while len(saved) < 4 and not any(each.done() for each in work):
                before, archive = list(saved), tmp_path / f"{len(acknowledged)}.tar.gz"
                command = [sys.executable, ROOT / "app.py", "backup", archive]
                subprocess.run([*command, "--data-dir", tmp_path / "data"], check=True)
                acknowledged.append(before)
        finally:
            stop.set()
        assert [each.result() for each in work] == [None, None]

    assert any(acknowledged)
    for n, ids in enumerate(acknowledged):
        assert run("restore", tmp_path / f"{n}.tar.gz", tmp_path / f"restored{n}") == 0
        space = Opener(Config(tmp_path / f"restored{n}"))
        entries = {entry.id: entry for entry in space.stores.library.entries()}
        assert set(ids) <= set(space.stores.reviews.statuses()) <= set(entries)
        assert space.stores.reviews.unsealed() == []
        for entry in entries.values():
            held = {path.name: path.read_bytes() for path in space.stores.library.files(entry)}
            assert held == files_of(entry.name)
            assert all(version.content() for version in space.stores.reviews.get(entry.id).versions)
        assert {line.record_id for line in space.stores.audit.lines("seal")} >= set(ids)


def test_a_record_erased_in_the_middle_makes_the_backup_start_again(client, tmp_path, monkeypatch):
    kept, snapshot = upload_paroxysm(client, "kept"), backup._snapshot

    def then_erased(folder):
        found = snapshot(folder)
        client.post(f"/api/admin/bin/{client.id}/erase", json={})
        return found

    monkeypatch.setattr(backup, "_snapshot", then_erased)
    assert (
        run("backup", tmp_path / "b", tmp_path / "data")
        == run("restore", tmp_path / "b", tmp_path / "new")
        == 0
    )
    assert [entry.id for entry in Library(Config(tmp_path / "new")).entries()] == [kept]
    assert kept_files(tmp_path / "new") == kept_files(tmp_path / "data")


def repacked(content, change):
    out = io.BytesIO()
    with (
        tarfile.open(fileobj=io.BytesIO(content)) as old,
        tarfile.open(fileobj=out, mode="w:gz") as new,
    ):
        for member in old:
            body = old.extractfile(member)
            if not member.name.endswith(".qrs") or change(member):
                new.addfile(member, body)
    return out.getvalue()


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content[: len(content) // 2],
        lambda content: content[:-4],
        lambda content: content[:3000] + bytes([content[3000] ^ 1]) + content[3001:],
        lambda content: b"",
        lambda content: gzip.compress(b"not a tar file"),
        lambda content: repacked(content, lambda member: False),
        lambda content: repacked(content, lambda m: setattr(m, "size", 2) or True),
        lambda content: repacked(content, lambda m: setattr(m, "name", "../../outside") or True),
    ],
)
def test_a_damaged_archive_restores_nothing(client, tmp_path, capsys, damage):
    archive = tmp_path / "b.tar.gz"
    run("backup", archive, tmp_path / "data")
    archive.write_bytes(damage(archive.read_bytes()))
    assert run("restore", archive, tmp_path / "new") == 2
    assert "Nothing was restored" in capsys.readouterr().err
    assert not any((tmp_path / "new").iterdir()) and not (tmp_path / "outside").exists()


def test_nothing_is_written_over(client, tmp_path, capsys):
    data, archive, other = tmp_path / "data", tmp_path / "b", tmp_path / "thesis.txt"
    other.write_text("years of work")
    assert [run("backup", archive, data) for _ in range(2)] == [0, 0]
    assert archive.stat().st_mode & 0o077 == 0
    refused = [("backup", other, data), ("backup", data / "b", data), ("restore", archive, data)]
    refused += [
        ("backup", archive, tmp_path / "none"),
        ("restore", tmp_path / "none", tmp_path / "new"),
    ]
    assert [run(*arguments) for arguments in refused] == [2] * 5
    assert other.read_text() == "years of work" and "not empty" in capsys.readouterr().err
    (data / backup.RESTORING).mkdir()
    assert main(["serve", "--data-dir", str(data), "--port", "0"]) == 2


def test_the_telemetry_that_version_0_2_left_is_neither_saved_nor_restored(
    client, tmp_path, monkeypatch
):
    device_id = ".cache/Microsoft/DeveloperTools/.onnxruntime/deviceid"
    write_files(tmp_path / "data", {device_id: b"1234"})
    assert run("backup", tmp_path / "new.tar.gz", tmp_path / "data") == 0
    monkeypatch.setattr(backup, "_NOT_KEPT", ("cache", "incoming"))
    assert run("backup", tmp_path / "old.tar.gz", tmp_path / "data") == 0
    with tarfile.open(tmp_path / "new.tar.gz") as new, tarfile.open(tmp_path / "old.tar.gz") as old:
        assert set(old.getnames()) - set(new.getnames()) == {device_id}
    assert run("restore", tmp_path / "old.tar.gz", tmp_path / "restored") == 0
    assert not (tmp_path / "restored" / ".cache").exists()

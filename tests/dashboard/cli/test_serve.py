"""The server as a process: how it starts, and what is left when it is killed or cannot write."""

import re
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
import requests

import app
from analysis.review import Edit
from dashboard.app import create_app
from dashboard.config import Config
from dashboard.server.transfers import PIECE_BYTES
from dashboard.store.audit import Audit
from dashboard.store.library.catalogue import Incoming, Library
from dashboard.store.reviews import Reviews
from tests.browser.harness import running_server
from tests.dashboard.serving import Client, serving
from tests.dashboard.uploading import FS_HZ, announce, kept_files, upload, wfdb_files, write_files
from tests.records import sinus, write_intervals

KEPT, LARGE = wfdb_files("kept"), wfdb_files("large", n=6000)
# On a busy machine, small records too would otherwise be read in jobs.
PATIENT = (
    "import dashboard.workspace.computing; dashboard.workspace.computing._MAX_INLINE_S = 600; "
)
NO_ROOM = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, -1)); "


def add_note(client, entry_id, revision):
    body = {"revision": revision, "name": "note", "text": f"after {revision}"}
    return client.post(f"/api/review/{entry_id}", json=body)


def notes(client, entry_id):
    steps = client.get(f"/api/review/{entry_id}/history").json["steps"]
    return [step["note"] for step in reversed(steps)]


def findings(client, entry_id):
    """None while a job is reading the record."""
    return client.post("/api/library/findings", json={"ids": [entry_id]}).json.get(entry_id)


def awaited_findings(client, entry_id):
    return next(filter(None, (findings(client, entry_id) for _ in range(400))))


def slow_record():
    """Two minutes of pulses, in a file that is large enough to be read in a job."""
    pulse = 200 * np.exp(-(((np.arange(200) - 100) / 3) ** 2))
    signal = np.tile(pulse, 150).astype("<i2").tobytes()
    header = f"slow 1 {FS_HZ} 30000\nslow.xyz 16 200 16 0 0 0 0 ECG\n"
    return {"slow.hea": header.encode(), "slow.xyz": signal + bytes(21_000_000)}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--host", "0.0.0.0"], "needs sign-in, and there is no account"),
        (["--sign-in"], "needs sign-in, and there is no account"),
        ([], "is in use"),
        (["--port", "70000"], "not a port"),
        (["--records", "no-such-folder"], "not a folder"),
        (["--url-prefix", "/a b/"], "not a plain path"),
    ],
)
def test_a_start_is_refused_in_one_line(tmp_path, capsys, monkeypatch, flags, cause):
    monkeypatch.delenv("FRACTALBEAT_PASSWORD", raising=False)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert app.main(["serve", "--data-dir", str(tmp_path), "--port", port, *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_a_kill_during_an_upload_an_analysis_and_edits_loses_nothing_acknowledged(tmp_path, capsys):
    acknowledged, editing = [], threading.Event()

    def keep_editing(client, entry_id):
        revision = 0
        with suppress(requests.RequestException):
            for _ in range(10_000):
                sent, revision = revision, add_note(client, entry_id, revision).json["revision"]
                acknowledged.append(f"after {sent}")
                editing.set()

    with serving(tmp_path, first=PATIENT) as server:
        client = Client(server.url)
        (kept,), (slow,) = (upload(client, files)["records"] for files in (KEPT, slow_record()))
        stored = kept_files(tmp_path)
        address = f"/api/upload/{announce(client, LARGE).json['token']}"
        client.put(f"{address}?offset=0", data=b"".join(LARGE.values())[:PIECE_BYTES])
        editor = threading.Thread(target=keep_editing, args=(Client(server.url), kept))
        editor.start()
        assert editing.wait(60)
        assert findings(client, slow) is None
        workers = psutil.Process(server.process.pid).children(recursive=True)
        assert workers
        second = ["serve", "--port", "0", "--data-dir", str(tmp_path)]
        assert app.main(second) == 2 and "in use by another" in capsys.readouterr().err
        assert len(kept_files(tmp_path)) > len(stored)
        server.process.kill()
        editor.join()

    with serving(tmp_path, first=PATIENT) as server:
        client = Client(server.url)
        assert kept_files(tmp_path) == stored
        assert "nothing was kept" in client.post(address, json={}).json["error"]
        # The edit that was under way may have been saved without its answer arriving.
        assert acknowledged in (notes(client, kept), notes(client, kept)[:-1])
        assert len(Audit(tmp_path).of_record(kept, ("edit",))) == len(notes(client, kept))
        assert awaited_findings(client, slow)["duration"][0] == 120
    for worker in psutil.wait_procs(workers, timeout=0)[1]:
        assert worker.status() == psutil.STATUS_ZOMBIE


def test_a_disk_that_takes_no_more_loses_nothing_and_the_server_still_starts(tmp_path):
    config = Config(tmp_path / "data")
    paths = write_files(tmp_path, KEPT)
    kept = Library(config).add([Incoming("kept", paths[0], tuple(paths))], "upload")[0].id
    revision = Reviews(config).add(kept, Edit("note", text="earlier"), 0, "tester").revision
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("analysis.simulation.demos.DEMOS", ())
        create_app(config)

    with serving(config.data_dir, first=PATIENT + NO_ROOM) as server:
        client = Client(server.url)
        assert "could not store" in upload(client, LARGE)["error"]
        assert "Not saved" in add_note(client, kept, revision).json["error"]
        assert client.post(f"/api/library/{kept}/rename", json={"name": "x"}).status_code == 507
        assert kept_files(config.data_dir) == sorted(KEPT.items())
        assert client.get(f"/api/rhythm/{kept}/record").status_code == 200

        psutil.Process(server.process.pid).rlimit(psutil.RLIMIT_FSIZE, (-1, -1))
        add_note(client, kept, revision)
        assert notes(client, kept) == ["earlier", f"after {revision}"]
        assert upload(client, LARGE)["records"]


def test_no_job_or_worker_imports_from_the_working_folder(tmp_path, monkeypatch):
    own = tmp_path / "own"
    own.mkdir()
    for name in ("analysis", "dashboard", "numpy", "signal", "random", "joblib"):
        (own / f"{name}.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w'); exit(3)")
    monkeypatch.chdir(own)
    monkeypatch.delenv("PYTHONSAFEPATH")
    monkeypatch.delenv("PYTHONPATH")
    command = [Path(sys.executable).with_name("fractalbeat")]
    with running_server(tmp_path / "data", command=command) as server:
        client = Client(server.url)
        (added,) = upload(client, slow_record())["records"]
        assert awaited_findings(client, added)["duration"][0] == 120

    records = tmp_path / "records"
    records.mkdir()
    write_intervals(records / "a.txt", sinus(400))
    done = subprocess.run([*command, "batch", records, "--out", tmp_path / "out"], check=False)
    assert done.returncode == 0
    assert not (tmp_path / "ran").exists()


def test_scripts_and_styles_keep_their_types_where_the_system_maps_them_wrongly(tmp_path):
    wrong = "import mimetypes as m; [m.add_type('text/plain', e) for e in ('.js','.css','.svg')]; "
    with serving(tmp_path, first=wrong) as server, requests.Session() as session:
        session.trust_env = False
        links = re.findall(r'(?:src|href)="/([^"]+\.(js|css|svg))\b', session.get(server.url).text)
        types = {
            (path.split("/")[0], ending, session.get(server.url + path).headers["Content-Type"])
            for path, ending in links
        }
    assert {(folder, ending, served.split(";")[0]) for folder, ending, served in types} == {
        ("_dash-component-suites", "js", "text/javascript"),
        ("assets", "js", "text/javascript"),
        ("assets", "css", "text/css"),
        ("assets", "svg", "image/svg+xml"),
    }

"""A table that an earlier release stored still opens, though a new one would be asked about."""

import shutil
import sqlite3
from contextlib import closing

from dashboard.app import create_app
from dashboard.config import Config
from tests.analysis.readers.laboratory.exports import ECG, N_BEATS, TIME_S, rows
from tests.dashboard.test_stored_folder import STORED, UPLOAD
from tests.dashboard.uploading import upload


def test_a_time_column_with_no_unit_keeps_its_rate_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("analysis.simulation.demos.DEMOS", ())
    monkeypatch.setattr("dashboard.workspace.computing._MAX_INLINE_S", 1e9)
    text = "time\tECG\n" + rows(1000 * TIME_S, ECG)
    shutil.copy(STORED / "v1/library.sqlite", tmp_path)
    (tmp_path / "records" / UPLOAD).mkdir(parents=True)
    (tmp_path / "records" / UPLOAD / "simulated.csv").write_text(text)
    with closing(sqlite3.connect(tmp_path / "library.sqlite")) as database, database:
        database.execute("UPDATE records SET options = '{}'")

    client = create_app(Config(tmp_path)).server.test_client()
    found = client.get(f"/api/download/{UPLOAD}/result.json").json
    assert found["n_intervals"] == N_BEATS - 1
    assert "has no unit" in found["warnings"][0] and "200 Hz" in found["warnings"][0]
    (new,) = upload(client, {"new.csv": (text + "\n").encode()})["records"]
    assert "ticks of no stated" in client.get(f"/api/download/{new}/result.json").json["error"]

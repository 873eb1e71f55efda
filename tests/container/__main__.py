"""`make test-container`: build the image, and take a simulated ECG through it as a lab would."""

import argparse
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from analysis.simulation.demos import DEMOS
from tests.browser.harness import free_port
from tests.container.engines import (
    Buildah,
    Engine,
    first_that_works,
    health_check,
    output,
    succeeds,
)
from tests.container.service import PORT, read_service
from tests.dashboard.serving import Client
from tests.dashboard.uploading import upload
from tests.records import sinus, write_intervals

PASSWORD = "a long password"
PATIENCE_S = 600


def eventually(what, attempt):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := attempt()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(2)
    return found


@contextmanager
def signed_in(engine, port, variables):
    """A client of a new container, which is stopped when the block ends."""
    service = read_service(variables | {"FRACTALBEAT_PORT": f"127.0.0.1:{port}"})
    with engine.running(service) as is_running:
        check = engine.inside(*health_check())
        eventually("the health check", lambda: not is_running() or succeeds(*check))
        assert is_running(), "the container ended at its start"
        assert output(*engine.inside("id", "-u")) == "10001"
        client = Client(f"http://127.0.0.1:{port}")
        assert client.get("/api/library").status_code == 401
        client.post("/sign-in", data={"name": "admin", "password": PASSWORD})
        yield client


def listed(client):
    return {record["name"]: record for record in client.get("/api/library").json["records"]}


def reports(client, record):
    answers = [client.get(f"/api/download/{record}/report.{kind}") for kind in ("pdf", "html")]
    assert [answer.status_code for answer in answers] == [200, 200]
    return [answer.data for answer in answers]


def run_through(engine, port, scratch):
    (folder := scratch / "records").mkdir(mode=0o755)
    write_intervals(folder / "in-the-folder.txt", sinus(400)).chmod(0o644)
    (own := scratch / "upload").mkdir()
    DEMOS[0].write(own)
    # Without annotations, the image's own networks must find the beats.
    files = {p.name: p.read_bytes() for p in own.iterdir() if p.suffix in (".hea", ".dat")}
    variables = {"FRACTALBEAT_RECORDS": str(folder), "TZ": "Asia/Tokyo"}

    with signed_in(engine, port, variables | {"FRACTALBEAT_PASSWORD": PASSWORD}) as client:
        assert "in-the-folder" in listed(client)
        (record,) = upload(client, files)["records"]
        found = eventually(
            "the analysis",
            lambda: client.post("/api/library/findings", json={"ids": [record]}).json.get(record),
        )
        assert found["ecg"] and found["burden"][0] > 0, found
        state = client.post(f"/api/review/{record}", json={"name": "finish", "revision": 0}).json
        assert state.get("sealed"), state
        signed = reports(client, record)
        assert signed[0].startswith(b"%PDF") and b"by admin" in signed[1]
        assert b"JST" in signed[1], "the report is not stamped in the zone that TZ names"

    with signed_in(engine, port, variables) as client:
        assert [r["status"] for r in listed(client).values() if r["id"] == record] == ["reviewed"]
        assert reports(client, record) == signed
        assert record in output(*engine.inside("fractalbeat", "audit", "--search", "seal"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--engine", choices=("docker", "podman", "buildah"))
    name = parser.parse_args().engine or first_that_works()
    with tempfile.TemporaryDirectory() as temporary:
        (scratch := Path(temporary)).chmod(0o755)
        engine, port = (
            (Buildah(scratch), PORT) if name == "buildah" else (Engine(name), free_port())
        )
        try:
            engine.build()
            run_through(engine, port, scratch)
        finally:
            engine.clean_up()
    print(f"The container passed, with {name}. Not tried: {engine.not_tried}.")


if __name__ == "__main__":
    main()

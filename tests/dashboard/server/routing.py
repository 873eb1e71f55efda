"""A test client with one record, and the requests that review and export it."""

from dashboard.app import create_app
from dashboard.config import Config


def client_with(upload, data_dir, monkeypatch):
    monkeypatch.setattr("analysis.simulation.demos.DEMOS", ())
    monkeypatch.setattr(
        "dashboard.workspace.computing._MAX_INLINE_S", 1e9
    )  # However slow the machine.
    server = create_app(Config(data_dir)).server
    client = server.test_client()
    client.space, client.id = server.extensions["opener"], upload(client, "rec")
    return client


def act(client, name, query="", **fields):
    body = {"name": name, "revision": client.space.stores.reviews.get(client.id).revision} | fields
    return client.post(f"/api/review/{client.id}{query}", json=body)


def judge_episode(client, verdict, **fields):
    findings = client.get(f"/api/ecg/{client.id}/findings").json["findings"]
    start_s = next(finding["start_s"] for finding in findings if finding["kind"] == "AF")
    return act(client, "judge", finding="AF", cursor_s=start_s, label=verdict, **fields)


def download(client, file):
    return client.get(f"/api/download/{client.id}/{file}")

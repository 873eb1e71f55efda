"""A real server with extra flags and no demos, and a client that talks to it over loopback."""

import sys
from types import SimpleNamespace

import requests

from tests.browser.harness import running_server


def serving(data_dir, *flags, records_dir=None, env=None, first="", port=None):
    """`first` is Python for the server's process to run before it starts."""
    script = (
        f"import sys, app, analysis.simulation.demos; analysis.simulation.demos.DEMOS = (); {first}"
        f"sys.exit(app.main([*sys.argv[1:], *{list(flags)!r}]))"
    )
    return running_server(data_dir, records_dir, env, (sys.executable, "-Bc", script), port)


class Client:
    """Answers as Flask's test client does, with `status_code`, `json` and `data`."""

    def __init__(self, url):
        self._url, self._session = url.rstrip("/"), requests.Session()
        self._session.trust_env = False

    def get(self, path):
        return self._send("GET", path)

    def post(self, path, **body):
        return self._send("POST", path, **body)

    def put(self, path, **body):
        return self._send("PUT", path, **body)

    def _send(self, method, path, **body):
        answer = self._session.request(method, self._url + path, timeout=120, **body)
        is_json = answer.headers.get("Content-Type") == "application/json"
        return SimpleNamespace(
            status_code=answer.status_code,
            json=answer.json() if is_json else None,
            data=answer.content,
        )

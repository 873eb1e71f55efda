"""A server in its own process, and a Chromium page that notes what goes wrong."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

from analysis.simulation.demos import DEMOS
from dashboard.config import Config
from dashboard.store.library.catalogue import Library

ROOT = Path(__file__).parents[2]
DEMO = DEMOS[0].title
PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)


@dataclass(frozen=True)
class Server:
    url: str
    config: Config
    process: subprocess.Popen

    def record_url(self, name, tab=""):
        """The page of the record with this name, or whose path ends so, like "afdb/04043"."""
        entry = next(
            entry
            for entry in Library(self.config).entries()
            if name in (entry.name, entry.id)
            or entry.path.with_suffix("").as_posix().endswith(f"/{name}")
        )
        return f"{self.url}record/{entry.id}" + (f"/{tab}" if tab else "")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def running_server(
    data_dir, records_dir=None, env=None, command=(sys.executable, ROOT / "app.py"), port=None
):
    port = port or free_port()
    arguments = ["serve", "--port", str(port), "--data-dir", data_dir]
    if records_dir:
        arguments += ["--records", records_dir]
    url = f"http://127.0.0.1:{port}/"
    process = subprocess.Popen(
        [*command, *arguments], env=os.environ | (env or {}), stdout=subprocess.DEVNULL
    )
    try:
        _wait_until_healthy(url, process)
        yield Server(url, Config(Path(data_dir), records_dir, port=port), process)
    finally:
        process.terminate()
        process.wait()


def _wait_until_healthy(url, process):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(1200):
        assert process.poll() is None, "the server ended at its start"
        try:
            direct.open(f"{url}healthz", timeout=60).close()
            return
        except OSError:
            time.sleep(0.1)
    raise TimeoutError("the server did not start")


def find_chromium():
    """The Chromium named by FRACTALBEAT_CHROMIUM, or one on PATH. None takes Playwright's own."""
    # The headless shell has no window to build, and opens a page in half the processor time.
    names = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
    found = map(shutil.which, names)
    return os.environ.get("FRACTALBEAT_CHROMIUM") or next(filter(None, found), None)


@contextmanager
def launch_chromium(*flags):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=find_chromium(), args=["--disable-quic", *flags]
        )
        yield browser
        browser.close()


@contextmanager
def watched_page(browser, width=1440, height=900):
    """A page in a browser profile of its own, as on a first visit."""
    viewport = {"width": width, "height": height}
    with browser.new_context(viewport=viewport) as context, watched_page_in(context) as page:
        yield page


@contextmanager
def watched_page_in(context):
    """A new page. Afterwards the profile keeps its cached scripts, and nothing else."""
    earlier_pages, page = context.pages, context.new_page()
    page.set_default_timeout(PATIENCE_MS)
    seen, origins, page.allowed = [], set(), []

    def note_request(request):
        address = urlsplit(request.url)
        if address.hostname == "127.0.0.1":
            origins.add(f"{address.scheme}://{address.netloc}")
        elif address.scheme not in ("data", "blob", "file"):
            seen.append(f"request to {request.url}")

    context.on("request", note_request)
    page.on("console", lambda line: line.type == "error" and seen.append(line.text))
    page.on("pageerror", lambda error: seen.append(str(error)))
    page.faults = lambda: [f for f in seen if not any(re.search(p, f) for p in page.allowed)]
    try:
        yield page
    finally:
        for opened in set(context.pages) - set(earlier_pages):
            opened.close()
        context.remove_listener("request", note_request)
        if earlier_pages:
            _forget(earlier_pages[0], origins)


def _forget(page, origins):
    page.context.clear_cookies()
    devtools = page.context.new_cdp_session(page)
    for origin in origins:
        devtools.send(
            "Storage.clearDataForOrigin", {"origin": origin, "storageTypes": "local_storage"}
        )
    devtools.detach()

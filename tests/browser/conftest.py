"""Real Chromium against a real server. A console error or a request to another host fails."""

from functools import cache

import pytest

from tests.browser.harness import free_port, launch_chromium, running_server, watched_page_in
from tests.dashboard.serving import Client
from tests.dashboard.uploading import upload

# Compiling Plotly costs more than most tests do. With these flags all pages share one process,
# which compiles it once for each server, and spends no time on optimising code that runs once.
FLAGS = (
    "--process-per-site",
    "--js-flags=--max-opt=1 --min-semi-space-size=32 --initial-old-space-size=512",
)


@pytest.fixture(scope="session")
def browser():
    with launch_chromium(*FLAGS) as chromium:
        yield chromium


@pytest.fixture(scope="session")
def profile(browser):
    """The browser profile of all tests, with an empty page that keeps its process alive."""
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        keeper = context.new_page()
        keeper.route("**", lambda route: route.fulfill(content_type="text/html", body=""))
        keeper.goto(f"http://127.0.0.1:{free_port()}/")
        yield context


@pytest.fixture
def page(profile):
    """A page at 1440 x 900. Append a pattern to `page.allowed` for an error that is meant."""
    with watched_page_in(profile) as watched:
        yield watched
    assert watched.faults() == []


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A server that all tests share, with the demos. Upload what you will change."""
    with running_server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture(scope="session")
def uploaded(server):
    """Gives the address of a tab of the record at a path. Its files are uploaded only once."""

    @cache
    def record_id(path):
        files = {file.name: file.read_bytes() for file in path.parent.glob(f"{path.stem}.*")}
        return upload(Client(server.url), files)["records"][0]

    return lambda path, tab="": server.record_url(record_id(path), tab)

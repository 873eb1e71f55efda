"""Real Chromium against a real server. A console error or a request to another host fails."""

from pathlib import Path

import pytest

from tests.browser.harness import launch_chromium, running_server, watched_page


@pytest.fixture(scope="session")
def browser():
    with launch_chromium() as chromium:
        yield chromium


@pytest.fixture
def page(browser):
    """A page at 1440 x 900. Append a pattern to `page.allowed` for an error that is meant."""
    with watched_page(browser) as watched:
        yield watched
    assert watched.faults() == []


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A server that all tests share, with the demos. Upload what you will change."""
    with running_server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture(scope="session")
def real_server(tmp_path_factory, data):
    """A server that all tests share, with the real recordings as its records folder."""
    with running_server(tmp_path_factory.mktemp("real-server"), records_dir=Path(data)) as running:
        yield running

"""Fixtures for every test: the real recordings, and a data folder that is not the user's."""

import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.recordings import Recordings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # Python's default is to search for cycles after 700 new objects.


@pytest.fixture(scope="session")
def shared():
    """The folder that holds data/, reference/ and traps/."""
    return Recordings()


@pytest.fixture(scope="session")
def data(shared):
    """The folder that holds afdb/, ltafdb/ and the other databases."""
    return shared / "data"


@pytest.fixture(scope="session", autouse=True)
def _own_data_dir(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FRACTALBEAT_DATA_DIR", str(tmp_path_factory.mktemp("data-dir")))
        patch.setenv("FRACTALBEAT_PHYSIONET_URL", "http://127.0.0.1:9")
        # The tests already fill the cores, so a pool has one worker unless a test asks for more.
        patch.setenv("LOKY_MAX_CPU_COUNT", "1")
        # Any command that a test runs sets the first, so all tests start alike.
        patch.setenv("PYTHONSAFEPATH", "1")
        tests = Path(__file__).parent
        patch.setenv("PYTHONPATH", f"{tests.parent}{os.pathsep}{tests / 'startup'}")
        # Dash reads the source of every frame on the stack to find a name that it is also given.
        patch.setattr("dash.dash.get_caller_name", lambda: "__main__")
        yield


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep each file's tests in one worker, and so too all that use the browser's shared server."""
    for item in items:
        shares = item.path.parent.name == "browser" and "server" in item.fixturenames
        file = item.nodeid.partition("::")[0].removeprefix("tests/")
        item.add_marker(pytest.mark.xdist_group("server" if shares else file))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skipped test is a failed one: a check that did not run proves nothing."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr}"
    return report

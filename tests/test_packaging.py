"""A wheel and an install from git each serve the page from outside the checkout."""

import json
import shutil
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

from tests.browser.harness import DEMO, ROOT, running_server

PIP = [sys.executable, "-m", "pip", "--quiet"]
ALONE = ["--no-deps", "--no-build-isolation", "--no-index"]


def run(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The files that git tracks, as they are now, in a repository of their own."""
    folder = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "-z", cwd=ROOT).split("\0")[:-1]:
        if (ROOT / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], [*identity, "commit", "-m", "All"]):
        run("git", *step, cwd=folder)
    return folder


@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_an_installed_copy_serves_its_assets_and_models(repository, tmp_path, monkeypatch, kind):
    source, site = f"git+{repository.as_uri()}", tmp_path / "site"
    if kind == "wheel":
        run(*PIP, "wheel", *ALONE, "--wheel-dir", tmp_path, repository)
        (source,) = tmp_path.glob("*.whl")
    run(*PIP, "install", *ALONE, "--no-compile", "--target", site, source)
    for package in ("analysis", "dashboard", "assets"):
        tracked = run("git", "ls-files", package, cwd=repository).split()
        assert [name for name in tracked if not (site / name).exists()] == []

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(site))
    where = run(sys.executable, "-c", "import dashboard; print(dashboard.__file__)")
    assert site in Path(where.strip()).parents
    with running_server(tmp_path / "data", command=[site / "bin" / "fractalbeat"]) as server:
        get = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
        assert b"assets/record/rhythm.js" in get(server.url).read()
        assert b"fractalbeat" in get(f"{server.url}assets/record/rhythm.js").read()
        route = server.record_url(DEMO).replace("/record/", "/api/rhythm/")
        assert json.load(get(f"{route}/record"))["episodes"]

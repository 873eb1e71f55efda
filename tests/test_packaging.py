"""A wheel and an install from git each serve the page from outside the checkout."""

import json
import re
import shutil
import subprocess
import sys
import tomllib
import urllib.request

import pytest
from packaging.specifiers import SpecifierSet

from analysis.simulation.demos import DEMOS
from tests.browser.harness import ROOT, running_server

DEMO = DEMOS[1].title  # The shorter one.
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
    where = "import fractalbeat as f, analysis as a, dashboard as d; print(f, a, d)"
    assert run(sys.executable, "-c", where).count(str(site)) == 3
    with running_server(tmp_path / "data", command=[site / "bin" / "fractalbeat"]) as server:
        get = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
        assert b"assets/record/rhythm.js" in get(server.url).read()
        assert b"fractalbeat" in get(f"{server.url}assets/record/rhythm.js").read()
        # The demo's ECG may be read in a job.
        listed = json.load(get(f"{server.url}api/library"))["records"]
        asked = json.dumps({"ids": [next(r["id"] for r in listed if r["name"] == DEMO)]}).encode()
        ask = urllib.request.Request(
            f"{server.url}api/library/findings", asked, {"Content-Type": "application/json"}
        )
        assert any(json.load(get(ask)) for _ in range(200))
        route = server.record_url(DEMO).replace("/record/", "/api/rhythm/")
        assert json.load(get(f"{route}/record"))["figures"]


@pytest.mark.parametrize(("minor", "works"), [(10, False), (11, True), (14, True), (15, False)])
def test_make_and_pip_agree_on_the_versions_of_python(minor, works):
    check = re.search(r"-c '(import sys.*)'", (ROOT / "Makefile").read_text())[1]
    pretend = f"import sys; sys.version_info = (3, {minor}, 0); {check}"
    done = subprocess.run([sys.executable, "-c", pretend], capture_output=True, text=True)
    assert (done.returncode == 0, "3.11 to 3.14" in done.stderr) == (works, not works)
    allowed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["requires-python"]
    assert (f"3.{minor}.0" in SpecifierSet(allowed)) == works

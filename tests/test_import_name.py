"""`import fractalbeat` and the command, beside a user's files that have our packages' names."""

import os
import subprocess
import sys

import fractalbeat
import pytest

import analysis
from tests.browser.harness import ROOT

SCRIPT = """
import numpy as np
import fractalbeat

rng = np.random.default_rng(0)
records = {
    f"{group}/{n}": fractalbeat.record_from_intervals(rng.normal(800, 30, 300))
    for group in "ab" for n in range(2)
}
print(fractalbeat.compare_cohort(records, jobs=1))
"""


def python(folder, *arguments, path=()):
    """As a user runs it, with the script's folder first on the module path."""
    folders = map(str, (*path, ROOT / "analysis" / "alias", ROOT))
    env = {name: value for name, value in os.environ.items() if name != "PYTHONSAFEPATH"}
    env["PYTHONPATH"] = os.pathsep.join(folders)
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)


def test_it_gives_the_public_names_and_no_others():
    assert fractalbeat.__all__ == analysis.__all__
    assert all(getattr(fractalbeat, name) is getattr(analysis, name) for name in analysis.__all__)
    assert fractalbeat.__version__ == analysis.__version__
    assert not hasattr(fractalbeat, "pipeline")


def test_a_script_called_analysis_works_and_so_do_its_workers(tmp_path):
    (tmp_path / "analysis.py").write_text(SCRIPT)
    done = python(tmp_path, "analysis.py")
    assert "between a (n = 2) and b (n = 2)" in done.stdout, done.stderr


@pytest.mark.parametrize(
    "script",
    [
        "import analysis, fractalbeat",
        "import fractalbeat; from analysis import mine",
        "import fractalbeat, analysis; analysis.mine",
    ],
)
def test_a_users_own_package_of_that_name_gets_an_error_that_says_why(tmp_path, script):
    (tmp_path / "analysis").mkdir()
    for name in ("__init__.py", "mine.py"):
        (tmp_path / "analysis" / name).touch()
    last = python(tmp_path, "-c", script).stderr.splitlines()[-1]
    assert "rename yours" in last and str(tmp_path.name) in last


def test_the_command_ignores_a_users_modules_on_the_path(tmp_path):
    for name in ("app", "analysis", "dashboard"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit(3)")
    entry = "import fractalbeat; fractalbeat._command()"
    done = python(tmp_path, "-Pc", entry, "--version", path=[tmp_path])
    assert done.stdout == f"fractalbeat {analysis.__version__}\n"

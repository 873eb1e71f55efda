"""What the commands take for a data folder, its last admin, and the zone of its times."""

import io
import time

import pytest

import app
from analysis.review.edits import format_stamp
from dashboard.cli.serve import _warn_of_an_unknown_zone
from tests.container.service import read_service


@pytest.fixture
def run(monkeypatch, capsys):
    def run(folder, command):
        monkeypatch.setattr("sys.stdin", io.StringIO("a long password\n"))
        status = app.main([*command.split(), "--data-dir", str(folder)])
        return status, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("command", ["user add anna", "user list", "audit", "bin", "backup b.tgz"])
def test_a_mistyped_folder_is_named_and_nothing_is_made_there(tmp_path, run, command):
    (tmp_path / "other.sqlite").touch()
    for folder in (tmp_path / "mistyped", tmp_path):
        status, said = run(folder, command)
        assert status == 2 and f"{folder}: it is no Fractalbeat data folder" in said
    assert [path.name for path in tmp_path.iterdir()] == ["other.sqlite"]


def test_the_first_account_starts_an_empty_folder_and_losing_the_last_admin_is_said(tmp_path, run):
    assert f"the new data folder {tmp_path}" in run(tmp_path, "user add anna --role admin")[1]
    assert run(tmp_path, "user list --roles") == (0, "anna\tadmin\n")
    for role, warned in (("reviewer", True), ("viewer", False)):
        status, said = run(tmp_path, f"user role anna --role {role}")
        assert status == 0 and ("was the last admin" in said) == warned
    assert run(tmp_path, "user list --roles") == (0, "anna\tviewer\n")


@pytest.mark.parametrize(
    ("zone", "stamp"),
    [
        ("UTC", "09:15 UTC"),
        ("CET-1", "10:15 CET (UTC+01:00)"),
        ("<-0330>3:30", "05:45 UTC-03:30"),
        ("Europe/Berlim", "09:15 UTC"),
    ],
)
def test_a_signed_time_says_its_zone(zone, stamp, capsys):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", read_service({"TZ": zone})["environment"]["TZ"])
        time.tzset()
        found = format_stamp("2026-12-24T09:15:00+00:00")
        _warn_of_an_unknown_zone()
    time.tzset()
    assert found == f"2026-12-24 {stamp}"
    assert ("does not know" in capsys.readouterr().err) == ("Berlim" in zone)

"""A lab on a small disk of its own, which fills up. A test runs this in a mount namespace."""

import io
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

import app
from dashboard.server import upkeep
from tests.dashboard.lab import PASSWORD, make_lab
from tests.dashboard.reviewing import holter_files, upload_holter
from tests.dashboard.uploading import upload

disk = Path(sys.argv[1])
subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64m", "tmpfs", disk], check=True)
lab = make_lab(data := disk / "data", pytest.MonkeyPatch())
upkeep.before_serving(lab.space)
first, second = (upload_holter(lab.reviewer, name) for name in ("first", "second"))


def fill():
    """As another program does, that takes every byte as soon as it is free."""
    with suppress(OSError), (disk / "other").open("ab", buffering=0) as file:
        while True:
            file.write(bytes(2**16))
    assert shutil.disk_usage(disk).free == 0


def sign_in(name, password=PASSWORD):
    fill()
    client = lab.app.server.test_client()
    return client, client.post("/sign-in", data={"name": name, "password": password})


def shell(*arguments):
    fill()
    return app.main([*arguments, "--data-dir", str(data)])


assert "An admin can still sign in" in sign_in("reviewer")[1].text
assert "fractalbeat bin" in upload(lab.reviewer, holter_files("third"))["error"]
sys.stdin = io.StringIO("a new password\n")
assert shell("user", "password", "admin") == 0
admin, answer = sign_in("admin", "a new password")
assert answer.status_code == 303
fill()
assert admin.post(f"/api/admin/bin/{first}/erase", json={}).status_code == 200
assert shell("bin", "erase", "second", "--yes") == 0
assert list((data / "records").iterdir()) == []
assert [line.record_id for line in lab.space.stores.audit.lines("erase")] == [first, second]

(disk / "other").unlink()
upkeep.keep_reserve(lab.space)
assert (data / "reserve").stat().st_size == 16 * 2**20

"""What the server and the commands write, and whom they call, as the kernel sees it.

strace watches every process, native code included, in a network namespace that has only loopback.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.dashboard.reviewing import holter_files
from tests.dashboard.serving import Client
from tests.dashboard.uploading import only, upload, write_files, zipped

CUT_OFF = ["unshare", "--net", "--map-root-user", "sh", "-c", 'ip link set lo up && exec "$@"', "-"]
WRITES = "creat,open,openat,mkdir,mkdirat,rename,renameat,renameat2,link,linkat,symlink,symlinkat"
SENDS = "connect,sendto,sendmsg,sendmmsg"
# Font caches, and the socket and locks through which Python's processes talk to each other.
HARMLESS = r"/dev/(null|shm/sem\.)|.*/home/\.(cache|config)(/(matplotlib|fontconfig).*)?$|.*/pymp-"
ECG = only(holter_files("ecg"), ".hea", ".dat")
COMMANDS = """
import app
for command in ("report ecg.hea --out out/report.pdf", "batch . --out out/table.csv --jobs 2"):
    assert app.main(command.split()) == 0
"""


@pytest.fixture
def folder(tmp_path):
    if not shutil.which("strace") or subprocess.run([*CUT_OFF, "true"], check=False).returncode:
        pytest.skip("needs strace, ip, and leave to make a network namespace")
    for name in ("home", "out"):
        (tmp_path / name).mkdir()
    return tmp_path


def watched(folder):
    calls = ",".join(f"?{name}" for name in f"{WRITES},{SENDS}".split(","))
    return ["strace", "-ff", "--seccomp-bpf", "-y", "-o", f"{folder}/trace", "-e", calls]


def run_cut_off(folder, *command):
    """With a new home folder, and without the settings that this process has inherited or made."""
    kept = {name: os.environ[name] for name in ("PATH", "PYTHONPATH")}
    env = kept | {"HOME": str(folder / "home"), "PYTHONDONTWRITEBYTECODE": "1"}
    subprocess.run([*CUT_OFF, *command], cwd=folder, env=env, check=True, timeout=600)


def seen(folder):
    """The paths that were written outside out/, and the network addresses that were called."""
    written, called = set(), set()
    lines = [line for path in folder.glob("trace.*") for line in path.read_text().splitlines()]
    assert any("/analysis/" in line for line in lines), "the trace does not show the product"
    for line in lines:
        call = line.partition("(")[0]
        if call in SENDS.split(","):
            called.update(re.findall(r'(?:inet_addr\(|AF_INET6, )"([^"]+)"', line))
        elif call in WRITES.split(",") and " = -1 " not in line and "O_RDONLY" not in line:
            paths = re.findall(r'(?:<([^>]*)>, )?"([^"]*)"', line)
            written.add(str(Path(folder, *paths[-1])))
    # Python finds its temporary folder by writing four bytes to a file there, which it removes.
    probes = {m[1] for line in lines if (m := re.search(r'"(/tmp/\w{8})", O_RDWR.*O_EXCL', line))}
    outside = {path for path in written - probes if not path.startswith(f"{folder}/out")}
    return {path for path in outside if not re.match(HARMLESS, path)}, called


def serve_and_sign(folder):
    """Runs inside the namespace: an upload and a zip go through jobs to their sealed reports."""
    from tests.browser.harness import running_server

    start = (
        "import sys, app, analysis.simulation.demos as demos, dashboard.workspace.opening as jobs; "
        "demos.DEMOS = (); jobs._MAX_INLINE_BYTES = 0; sys.exit(app.main())"
    )
    write_files(folder / "records", {"zipped.zip": zipped(ECG)})
    command = (*watched(folder), sys.executable, "-c", start)
    with running_server(folder / "out", folder / "records", command=command) as server:
        try:
            client = Client(server.url)
            upload(client, ECG)
            ids = [record["id"] for record in client.get("/api/library").json["records"]]
            assert len(ids) == 2
            for id in ids:
                while id not in client.post("/api/library/findings", json={"ids": [id]}).json:
                    pass
                finish = {"name": "finish", "revision": 0}
                assert client.post(f"/api/review/{id}", json=finish).json["sealed"]
                assert client.get(f"/api/download/{id}/report.pdf").status_code == 200
        finally:
            (traced,) = psutil.Process(server.process.pid).children()
            traced.terminate()
            server.process.wait()


def test_the_server_writes_only_in_its_data_folder_and_calls_nobody(folder):
    drive = f"import pathlib, {__name__} as test; test.serve_and_sign(pathlib.Path.cwd())"
    run_cut_off(folder, sys.executable, "-c", drive)
    assert seen(folder) == (set(), set())


def test_the_commands_and_their_workers_write_only_their_output_and_call_nobody(folder):
    write_files(folder, ECG | only(holter_files("other"), ".hea", ".dat"))
    run_cut_off(folder, *watched(folder), sys.executable, "-c", COMMANDS)
    assert (folder / "out/table.csv").read_text("utf-8-sig").count(",ok,") == 2
    assert seen(folder) == (set(), set())


def test_the_watch_sees_a_file_and_a_call_of_a_child_process(folder):
    child = "echo > ~/id; echo > /dev/tcp/127.0.0.1/9"
    script = f"import analysis, subprocess; subprocess.run(['bash', '-c', '{child}'])"
    run_cut_off(folder, *watched(folder), sys.executable, "-c", script)
    assert seen(folder) == ({f"{folder}/home/id"}, {"127.0.0.1"})

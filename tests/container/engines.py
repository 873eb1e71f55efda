"""Two ways to build the image and run it: with a container engine, or with buildah alone."""

import ctypes
import json
import os
import re
import secrets
import shutil
import ssl
import subprocess
import sys
from contextlib import contextmanager

import psutil
from platformdirs import user_cache_path

from tests.container.service import PORT, ROOT, shared_flags

_STOP_S = 10  # Compose kills a container that takes longer to stop.
_CLONE_NEWNET = 0x40000000
_DEBIAN = "bookworm"  # Its Python is the Dockerfile's 3.11.
_PACKAGES = "python3,python3-pip,python3-venv,python-is-python3,ca-certificates,tzdata"


def output(*command):
    done = subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True)
    return done.stdout.strip()


def succeeds(*command):
    return subprocess.run(list(map(str, command)), capture_output=True).returncode == 0


def first_that_works():
    """A client alone, without its engine, does not count."""
    working = (
        name for name in ("docker", "podman") if shutil.which(name) and succeeds(name, "info")
    )
    return next(working, "buildah")


class Engine:
    """Docker or Podman, on the real base image and with every setting of the service."""

    not_tried = "`docker compose` itself, whose settings were given to `run`"

    def __init__(self, program):
        self._program, self._name = program, f"fractalbeat-test-{secrets.token_hex(4)}"

    def build(self):
        # Podman's own format has no health check.
        flags = ["--format=docker"] if self._program == "podman" else []
        subprocess.run([self._program, "build", *flags, "--tag", self._name, ROOT], check=True)

    @contextmanager
    def running(self, service):
        """A new container, which is stopped at the end. Gives a function that says if it runs."""
        flags = [
            *shared_flags(service, self._name),
            *(f"--publish={ports}" for ports in service["ports"]),
            *(f"--tmpfs={folder}" for folder in service["tmpfs"]),
            *(f"--security-opt={option}" for option in service["security_opt"]),
            *(f"--{name.replace('_', '-')}" for name in ("read_only", "init") if service[name]),
        ]
        program, name = self._program, self._name
        try:
            output(program, "run", "--detach", f"--name={name}", *flags, name, *service["command"])
            yield lambda: output(program, "inspect", "--format={{.State.Running}}", name) == "true"
            output(program, "stop", f"--time={_STOP_S}", name)
            assert output(program, "wait", name) == "0", "the server did not stop cleanly"
        finally:
            subprocess.run([program, "logs", name])
            succeeds(program, "rm", "--force", name)

    def inside(self, *command):
        return [self._program, "exec", self._name, *command]

    def clean_up(self):
        succeeds(self._program, "volume", "rm", self._name)
        succeeds(self._program, "rmi", self._name)


class Buildah:
    """No engine: the Dockerfile as it is, in a chroot, on a stand-in for its base image."""

    not_tried = (
        "the real base image, `docker compose`, the published port, init, no-new-privileges, and a "
        "read-only root (but nothing was written outside the volumes)"
    )

    def __init__(self, scratch):
        lacking = [name for name in ("buildah", "debootstrap", "ip") if not shutil.which(name)]
        if lacking or os.geteuid() != 0:
            sys.exit(
                "Neither Docker nor Podman is in use. Without them this test needs Linux, root, "
                "and: apt-get install buildah debootstrap iproute2"
            )
        os.environ["BUILDAH_ISOLATION"] = "chroot"
        self._scratch = scratch
        store = f"--root={scratch / 'images'}", f"--runroot={scratch / 'run'}"
        self._buildah = "buildah", "--storage-driver=vfs", *store

    def build(self):
        (base,) = set(re.findall(r"^FROM (\S+)", (ROOT / "Dockerfile").read_text(), re.M))
        container = output(*self._buildah, "from", "scratch")
        root = output(*self._buildah, "mount", container)
        output("cp", "--archive", f"{_debian()}/.", root)
        _copy_pip_settings(root)
        output(*self._buildah, "config", "--env", "PATH=/usr/sbin:/usr/bin:/sbin:/bin", container)
        output(*self._buildah, "commit", "--quiet", "--rm", container, f"docker.io/library/{base}")
        flags = "--pull-never", "--format=docker", "--tag=fractalbeat"
        subprocess.run([*self._buildah, "build", *flags, ROOT], check=True)
        # A chroot shares the machine's network. In a network of its own, the server can take its
        # port on every address, and the health check can reach no other server.
        if ctypes.CDLL(None).unshare(_CLONE_NEWNET) != 0:
            sys.exit("This test needs leave to make a network namespace")
        output("ip", "link", "set", "lo", "up")

    @contextmanager
    def running(self, service):
        assert service["ports"] == [f"127.0.0.1:{PORT}:{PORT}"]
        container = output(*self._buildah, "from", "--pull-never", "fractalbeat")
        root, data = output(*self._buildah, "mount", container), self._scratch / "data"
        if not data.exists():  # An engine gives a new volume the owner and mode of its folder.
            output("cp", "--archive", f"{root}/data", data)
        # buildah would lay a volume of its own over the one that it is given.
        output(*self._buildah, "config", "--volume=/data-", container)
        flags = shared_flags(service, data)
        for folder in service["tmpfs"]:
            (temporary := self._scratch / secrets.token_hex(4)).mkdir()
            temporary.chmod(0o1777)
            flags.append(f"--volume={temporary}:{folder}")
        self._run = *self._buildah, "run", *flags, container, "--"
        process = psutil.Popen(self.inside(*service["command"]), stdin=subprocess.DEVNULL)
        try:
            yield lambda: process.poll() is None
            # As an engine does, signal the command itself, and not buildah's processes around it.
            program = service["command"][0]
            next(p for p in process.children(recursive=True) if p.name() == program).terminate()
            assert process.wait(_STOP_S) == 0, "the server did not stop cleanly"
        finally:
            if process.poll() is None:
                for each in (*process.children(recursive=True), process):
                    each.kill()
        written = output("find", root, "-mindepth", 1, "-uid", data.stat().st_uid)
        assert written == f"{root}/data", f"a read-only root would have refused: {written}"
        output(*self._buildah, "rm", container)

    def inside(self, *command):
        return [*self._run, *command]

    def clean_up(self):
        """All that it made is in the scratch folder."""


def _debian():
    """A minimal Debian with Python, which is made once and kept in the user's cache folder."""
    folder = user_cache_path("fractalbeat", appauthor=False) / f"stand-in-{_DEBIAN}"
    if not folder.exists():
        shutil.rmtree(partial := folder.with_suffix(".part"), ignore_errors=True)
        partial.mkdir(parents=True)
        print("Making the stand-in for the base image", flush=True)
        output("debootstrap", "--variant=minbase", f"--include={_PACKAGES}", _DEBIAN, partial)
        partial.rename(folder)
    return folder


def _copy_pip_settings(root):
    """The machine's package index and certificates, but no path that the image would lack."""
    listed = output(sys.executable, "-m", "pip", "config", "list")
    settings = dict(re.findall(r"^(?:global|:env:)\.([\w-]+)='(.*)'$", listed, re.M))
    kept = {k: settings[k] for k in ("index-url", "trusted-host", "proxy") if k in settings}
    if certificates := settings.get("cert") or ssl.get_default_verify_paths().cafile:
        kept["cert"] = "/etc/pip.crt"
        shutil.copyfile(certificates, root + kept["cert"])
    with open(f"{root}/etc/pip.conf", "w") as file:  # noqa: PTH123
        file.writelines(["[global]\n", *(f"{name} = {value}\n" for name, value in kept.items())])


def health_check():
    """The command of the Dockerfile's HEALTHCHECK."""
    return json.loads(
        re.search(r"HEALTHCHECK.*?CMD (\[.*?\])\n", (ROOT / "Dockerfile").read_text(), re.S)[1]
    )

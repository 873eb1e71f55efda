"""Get a Chromium for the browser tests if the machine has none. `make test` runs this."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tests.browser.harness import find_chromium


def main():
    if find_chromium():
        return
    root = hasattr(os, "geteuid") and os.geteuid() == 0
    release = Path("/etc/os-release")
    # Ubuntu's package of that name is only a stub for a snap.
    debian = release.exists() and "ID=debian" in release.read_text().split()
    if root and debian:
        subprocess.run(["apt-get", "update", "-qq"], check=True)
        subprocess.run(["apt-get", "install", "-y", "-qq", "chromium-headless-shell"], check=True)
    else:
        libraries = ["--with-deps"] if root and shutil.which("apt-get") else []
        install = [sys.executable, "-m", "playwright", "install", *libraries, "chromium"]
        subprocess.run(install, check=True)


if __name__ == "__main__":
    main()

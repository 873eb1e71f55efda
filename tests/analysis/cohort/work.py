"""Work that other processes import by name."""

import os
import signal
import threading
from pathlib import Path

from analysis.errors import InputError


def obey(order):
    if order == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if order == "refuse":
        raise InputError("a.txt: empty; give a file with beats")
    if order == "fault":
        return 1 / 0
    if isinstance(order, Path):
        order.with_suffix(".part").write_text(str(os.getpid()))
        order.with_suffix(".part").rename(order)
        threading.Event().wait()
    return order * 2

"""The inside of a job's process."""

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from analysis.errors import InputError
from dashboard.store import codec

_REPORT_EVERY_S = 0.1


def work(pipe: Connection, function: Callable[..., Any], args: tuple[Any, ...]) -> None:
    """Run the function. Send ("progress", fraction, step) often, then "done" or "failed"."""
    if sys.platform != "win32":
        os.setpgid(0, 0)  # So that the processes it starts can be ended with it.
        os.nice(10)  # So that the page still answers.
    threading.Thread(target=_end_with_server, args=(pipe,), daemon=True).start()
    reported = 0.0

    def progress(fraction: float, step: str) -> None:
        nonlocal reported
        if time.monotonic() - reported > _REPORT_EVERY_S:
            reported = time.monotonic()
            pipe.send(("progress", float(fraction), step))

    try:
        pipe.send(("done", codec.encode(function(*args, progress=progress))))
    except InputError as error:
        pipe.send(("failed", error))
    except MemoryError:
        pipe.send(("failed", InputError("The work ran out of memory; try a shorter span")))
    except Exception as error:
        logging.getLogger(__name__).exception("A job failed")
        message = f"The work failed ({type(error).__name__}); the server's log has the details"
        pipe.send(("failed", InputError(message)))


def _end_with_server(pipe: Connection) -> None:
    """The server closes its end when the job is over or cancelled, and when it dies."""
    try:
        pipe.recv()
    except (EOFError, OSError):
        if sys.platform != "win32":
            # Not SIGKILL: joblib's resource tracker ignores this one, and stays to tidy up.
            os.killpg(0, signal.SIGTERM)
        os._exit(1)

"""What holds for every process that Fractalbeat starts."""

import os
import signal


def ignore_working_folder() -> None:
    """Keep the working folder off the module path of every Python process started from now on.

    Pools start theirs with -c or -m, which would import a user's own analysis.py or signal.py.
    """
    os.environ["PYTHONSAFEPATH"] = "1"


def how_it_ended(exit_code: int | None) -> str:
    """What is known of a process that gave no answer, as words that follow "the process"."""
    if exit_code is None:
        return "ended without an answer"
    if exit_code >= 0:
        return f"ended with status {exit_code} and no answer"
    name = {known.value: known.name for known in signal.Signals}.get(-exit_code, -exit_code)
    sender = " (the system's log says who sent it)" if name == "SIGKILL" else ""
    return f"was ended by signal {name}{sender}"

"""Work for the tests of jobs, in a module that a job's process can import."""

import os
import time

from analysis.errors import AmbiguousInputError, Question


def square(number, progress):
    return number**2


def wait_for_ever(progress):
    progress(0.25, str(os.getpid()))
    time.sleep(600)


def ask(progress):
    raise AmbiguousInputError("which?", (Question("unit", "Unit?"),), ("1",))


def die(progress):
    os._exit(9)

"""Read by every Python process that a test starts.

Jobs keep their priority here: beside other tests that fill every core, a lowered one would starve.
"""

import gc
import os

os.nice = lambda increment: 0
gc.set_threshold(50_000)  # Such a process spends most of its short life importing.

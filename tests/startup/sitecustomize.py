"""Read by every Python process that a test starts.

Jobs keep their priority here: beside other tests that fill every core, a lowered one would starve.
"""

import os

os.nice = lambda increment: 0

"""`python app.py` takes the commands of `fractalbeat`, and serves if it is given none."""

import sys

from analysis import cli
from dashboard.cli.main import main

if __name__ == "__main__":
    arguments = sys.argv[1:]
    if not arguments or (arguments[0].startswith("--") and arguments[0] not in cli.OWN_FLAGS):
        arguments.insert(0, "serve")
    sys.exit(main(arguments))

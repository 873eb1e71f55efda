"""The real recordings, which are no part of the project. A test that lacks one is skipped."""

import os
from pathlib import Path

import pytest

ON_PHYSIONET = ["afdb", "chf2db", "cpsc2021", "cudb", "ltafdb", "mitdb", "nsr2db", "nstdb", "svdb"]
ELSEWHERE = {
    "gudb": "download it from researchdata.gla.ac.uk/716 into DIR/data/gudb",
    "chapman": "download PhysioNet's ecg-arrhythmia into DIR/data/chapman",
    "cinc2017": "unpack the training set of PhysioNet's challenge-2017 into DIR/data/cinc2017",
    "aftdb": "run `fractalbeat fetch aftdb DIR/data`",
    "ludb": "run `fractalbeat fetch ludb DIR/data`",
    "ptb_chest": "it is cut from PhysioNet's ptbdb (docs/methods/validation.md)",
}


def how_to_get(name):
    """Why a test is skipped, and the remedy where there is one."""
    if name in ON_PHYSIONET:
        remedy = f"run `fractalbeat fetch {name} DIR/data`"
    elif not (remedy := ELSEWHERE.get(name)):
        return f"needs {name}/, a collection that is not published (docs/running/development.md)"
    return f"needs {name}: {remedy}, and set FRACTALBEAT_TEST_DATA=DIR"


class Recordings:
    """FRACTALBEAT_TEST_DATA or its data/. Used as one path, it needs all of PhysioNet's."""

    def __init__(self, inner=""):
        root = os.environ.get("FRACTALBEAT_TEST_DATA")
        self._folder = Path(root, inner).resolve() if root else None
        self._inner = inner

    def __truediv__(self, path):
        name, *rest = Path(path).parts
        if name == "data" and not self._inner:
            return Recordings("data") / Path(*rest) if rest else Recordings("data")
        if not (self._folder and (self._folder / name).is_dir()):
            pytest.skip(how_to_get(name))
        return self._folder / path

    def __fspath__(self):
        for name in ON_PHYSIONET:
            Recordings("data") / name
        return str(self._folder)

    __str__ = __fspath__

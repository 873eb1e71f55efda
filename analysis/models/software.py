"""Which code and models are in use."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

from analysis.models import load_model, model_folders
from analysis.support.version import VERSION

_LIBRARIES = ("numpy", "scipy", "pywavelets", "wfdb", "onnxruntime")

Versions = tuple[tuple[str, str], ...]
"""Pairs of a name and its version."""


@cache
def software_digest() -> str:
    """Changes with the analysis's source and with the models in use."""
    paths = sorted(Path(__file__).parents[1].rglob("*.py"))
    for folder in model_folders():
        paths += sorted([*folder.glob("*.npz"), *folder.glob("*.onnx"), *folder.glob("*.json")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def software_versions() -> Versions:
    """Name the release, the models and the libraries that make a result now."""
    libraries = ((name, version(name)) for name in _LIBRARIES)
    return (("fractalbeat", VERSION), ("models", _models_digest()), *libraries)


def _models_digest() -> str:
    """Of the models that make findings. A lab may train its own, which no version number shows."""
    digest = hashlib.sha256()
    for model in map(load_model, ("detector", "atrial", "waves", "beat_types", "vf", "marks")):
        for part in (*model.graphs.values(), *(a.tobytes() for a in model.arrays.values())):
            digest.update(part)
    return digest.hexdigest()[:8]

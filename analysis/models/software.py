"""Which code and models are in use."""

import hashlib
from functools import cache
from pathlib import Path

from analysis.models import model_folders


@cache
def software_digest() -> str:
    """Changes with the analysis's source and with the models in use."""
    paths = sorted(Path(__file__).parents[1].rglob("*.py"))
    for folder in model_folders():
        paths += sorted([*folder.glob("*.npz"), *folder.glob("*.onnx"), *folder.glob("*.json")])
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()

"""Trained models as plain arrays, each beside a note of its data, settings and scores."""

import json
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.support.arrays import to_plain

_SHIPPED = Path(__file__).parent


@dataclass(frozen=True, eq=False)
class Model:
    """What ``NAME.npz`` and ``NAME.json`` hold."""

    arrays: dict[str, NDArray[Any]]
    note: dict[str, Any]


def model_folders() -> tuple[Path, ...]:
    """Where models are looked for: FRACTALBEAT_MODELS if it is set, then the shipped ones."""
    own = os.environ.get("FRACTALBEAT_MODELS")
    if own and not Path(own).is_dir():
        raise InputError(f"{own}: FRACTALBEAT_MODELS names no folder; correct it or unset it")
    return (Path(own), _SHIPPED) if own else (_SHIPPED,)


def load_model(name: str) -> Model:
    """The model of that name, read once."""
    paths = [folder / f"{name}.npz" for folder in model_folders()]
    return _read(next((path for path in paths if path.exists()), paths[-1]))


def save_model(model: Model, name: str, folder: Path) -> None:
    """Write the model's two files."""
    folder.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(folder / f"{name}.npz", allow_pickle=False, **model.arrays)
    note = json.dumps(to_plain(model.note), indent=1, allow_nan=False)
    (folder / f"{name}.json").write_text(note + "\n", encoding="utf-8")


@cache
def _read(path: Path) -> Model:
    from zipfile import BadZipFile

    try:
        with np.load(path, allow_pickle=False) as arrays:
            note = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
            return Model(dict(arrays), note)
    except (OSError, ValueError, EOFError, BadZipFile) as error:
        raise InputError(
            f"{path}: the model cannot be read ({error}); reinstall, or run `fractalbeat train`"
        ) from error

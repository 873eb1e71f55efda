"""Trained models as plain arrays and ONNX graphs, each beside a note of how it was made."""

import json
import os
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.support.arrays import to_plain
from analysis.support.numpy_files import read_npz

_SHIPPED = Path(__file__).parent


@dataclass(frozen=True, eq=False)
class Model:
    """What ``NAME.npz`` and ``NAME.json`` hold.

    ``graphs`` holds ``NAME.onnx`` under "", and each ``NAME.PART.onnx`` under its part.
    """

    arrays: dict[str, NDArray[Any]]
    note: dict[str, Any]
    graphs: dict[str, bytes] = field(default_factory=dict)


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


@cache
def shipped_graph(name: str) -> bytes:
    """An ONNX graph that belongs to no one model, because it holds no weights."""
    return _graph_path(_SHIPPED / name, "").read_bytes()


def save_model(model: Model, name: str, folder: Path) -> None:
    """Write the model's files."""
    folder.mkdir(parents=True, exist_ok=True)
    np.savez_compressed(folder / f"{name}.npz", allow_pickle=False, **model.arrays)
    for part, graph in model.graphs.items():
        _graph_path(folder / name, part).write_bytes(graph)
    parts = {"graphs": list(model.graphs)} if model.graphs else {}
    note = json.dumps(to_plain(model.note | parts), indent=1, allow_nan=False)
    (folder / f"{name}.json").write_text(note + "\n", encoding="utf-8")


def _graph_path(path: Path, part: str) -> Path:
    return path.with_suffix(f".{part}.onnx" if part else ".onnx")


@cache
def _read(path: Path) -> Model:
    from zipfile import BadZipFile

    try:
        arrays = read_npz(path)
        note = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
        graphs = {part: _graph_path(path, part).read_bytes() for part in note.get("graphs", ())}
        return Model(arrays, note, graphs)
    except (OSError, ValueError, EOFError, BadZipFile) as error:
        raise InputError(
            f"{path}: the model cannot be read ({error}); reinstall, or run `fractalbeat train`"
        ) from error

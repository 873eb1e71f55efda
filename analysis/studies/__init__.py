"""Reproductions of the papers, and tests of the models.

A study is a folder whose ``study`` module has ``run(data_dir, progress) -> dict`` and
``summarize(results) -> str``.
"""

import json
from pathlib import Path
from typing import Any

from analysis.errors import InputError

STUDIES = ("af", "detector", "beats", "chf", "stress", "attractor")

_SHIPPED = Path(__file__).parent / "results"


def results_path(name: str, app_dir: Path) -> Path:
    """Where `fractalbeat study` leaves its results for the Validation page."""
    return app_dir / "studies" / f"{name}.json"


def load_results(name: str, app_dir: Path | None = None) -> tuple[dict[str, Any], bool]:
    """A study's latest results, and whether they are a local run and not the shipped one."""
    local = results_path(name, app_dir) if app_dir else None
    path = local if local and local.exists() else _SHIPPED / f"{name}.json"
    try:
        return json.loads(path.read_text(encoding="utf-8")), path == local
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path.name}: the study's results cannot be read; run `fractalbeat study {name}`"
        ) from error


def database_dir(data_dir: Path, name: str) -> Path:
    """The folder of one database under DATA_DIR."""
    folder = data_dir / name
    if not folder.is_dir():
        raise InputError(
            f"{data_dir}: holds no folder {name}; give the folder that holds {name}/ "
            "(docs/methods/validation.md says where to get it)"
        )
    return folder

"""`fractalbeat train`."""

import argparse
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from analysis.cli.terminal import one_line, terminal_progress
from analysis.errors import InputError
from analysis.models import save_model
from analysis.support.locations import default_data_dir

_MODELS = (
    "classifier",
    "steady_classifier",
    "attractor",
    "waves",
    "beat_types",
    "vf",
    "detector",
    "atrial",
    "marks",
)
"""Each has a folder in analysis/training. The later ones learn from what the earlier ones find."""

_WITHOUT_FRAMEWORK = ("classifier", "steady_classifier", "attractor")
_FRAMEWORK = "PyTorch and ONNX: `make setup-train`, or pip install torch onnx"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data_dir", type=Path, metavar="DATA_DIR", help="holds afdb/, ltafdb/, ...")
    parser.add_argument("--only", type=_model_name, choices=_MODELS, help="train just this model")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="default: models/ in Fractalbeat's data folder"
    )


def _model_name(given: str) -> str:
    """The wave network finds the beats, and is still known by that name."""
    return "waves" if given == "beats" else given


def run(args: argparse.Namespace) -> None:
    folder = args.out or default_data_dir() / "models"
    trained, lacking = [], []
    for name in [args.only] if args.only else _MODELS:
        if name not in _WITHOUT_FRAMEWORK and not all(map(find_spec, ("torch", "onnx"))):
            lacking.append(f"the {name} model needs {_FRAMEWORK}")
            continue
        trainer = import_module(f"analysis.training.{name}.train")
        missing = [db for db in trainer.DATABASES if not _holds(args.data_dir, db)]
        if missing:
            lacking.append(f"the {name} model needs {', '.join(missing)} in that folder")
            continue
        with terminal_progress() as progress:
            save_model(trainer.train(args.data_dir, progress), name, folder)
        trained.append(name)
        print(one_line(f"Trained the {name} model; its note is in {folder / name}.json"))
    if not trained:
        raise InputError(f"{args.data_dir}: {'; '.join(lacking)}")
    for reason in lacking:
        print(f"Not trained: {reason}")
    print(one_line(f"To use what was trained, set FRACTALBEAT_MODELS={folder}"))


def _holds(data_dir: Path, database: str) -> bool:
    """``database`` may name alternatives, as in "ptbdb or ptb_chest"."""
    return any((data_dir / name).is_dir() for name in database.split(" or "))

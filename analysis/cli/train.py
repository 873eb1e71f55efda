"""`fractalbeat train`."""

import argparse
from importlib import import_module
from pathlib import Path

from analysis.cli.terminal import one_line, terminal_progress
from analysis.errors import InputError
from analysis.models import save_model
from analysis.support.locations import default_data_dir

# Each model's trainer has DATABASES, and train(data_dir, progress) -> Model.
_TRAINERS = {
    "classifier": "analysis.training.classifier.train",
    "detector": "analysis.training.detector.train",
    "attractor": "analysis.training.attractor.train",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data_dir", type=Path, metavar="DATA_DIR", help="holds afdb/, ltafdb/, ...")
    parser.add_argument("--only", choices=list(_TRAINERS), help="train just this model")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="default: models/ in Fractalbeat's data folder"
    )


def run(args: argparse.Namespace) -> None:
    folder = args.out or default_data_dir() / "models"
    trained, lacking = [], []
    for name in [args.only] if args.only else _TRAINERS:
        trainer = import_module(_TRAINERS[name])
        missing = [db for db in trainer.DATABASES if not _holds(args.data_dir, db)]
        if missing:
            lacking.append(f"the {name} needs {', '.join(missing)}")
            continue
        with terminal_progress() as progress:
            save_model(trainer.train(args.data_dir, progress), name, folder)
        trained.append(name)
        print(one_line(f"Trained the {name}; its scores are in {folder / name}.json"))
    if not trained:
        raise InputError(f"{args.data_dir}: {'; '.join(lacking)}; give the folder that holds them")
    for reason in lacking:
        print(f"Not trained: {reason}")
    print(one_line(f"To use what was trained, set FRACTALBEAT_MODELS={folder}"))


def _holds(data_dir: Path, database: str) -> bool:
    """``database`` may name alternatives, as in "ptbdb or ptb_chest"."""
    return any((data_dir / name).is_dir() for name in database.split(" or "))

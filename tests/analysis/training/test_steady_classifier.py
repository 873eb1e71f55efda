import numpy as np
import pytest

from analysis.errors import InputError
from analysis.models import load_model
from analysis.support.progress import no_progress
from analysis.training.steady_classifier.train import train


def linked(data, folder, counts):
    for name, count in counts.items():
        (folder / name).mkdir()
        for header in sorted((data / name).glob("*.hea"))[:count]:
            for path in header.parent.glob(f"{header.stem}.*"):
                (folder / name / path.name).symlink_to(path)
    return folder


def test_a_part_of_the_databases_gives_a_model_like_the_shipped_one(data, tmp_path):
    folder = linked(data, tmp_path, {"afdb": 8, "ltafdb": 10, "nsr2db": 2, "chf2db": 1})
    model, shipped = train(folder, no_progress, n_simulated=40), load_model("steady_classifier")
    assert model.arrays.keys() == shipped.arrays.keys()
    assert list(model.note["features"]) == shipped.note["features"]
    assert np.isin(model.arrays["fingerprints"], shipped.arrays["fingerprints"]).all()
    assert model.note["patients_apart"]["all"]["auc"] > 0.95


def test_too_few_patients_are_refused(data, tmp_path):
    folder = linked(data, tmp_path, {"afdb": 3, "ltafdb": 1, "nsr2db": 0, "chf2db": 0})
    with pytest.raises(InputError, match="patients cannot be held out"):
        train(folder, no_progress, n_simulated=0)

"""The PTB subjects, and their spectra under each variant of the method."""

import csv
import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from analysis.attractor.chain import Attractor, measure_scalings
from analysis.attractor.classifier import LEADS, SIGNATURE_S, chest_lead, signature
from analysis.attractor.embedding import sufficient_degree, trend_shares
from analysis.attractor.excerpt import MAX_DURATION_S, read_excerpt, standardize
from analysis.attractor.replication import replicate_beats
from analysis.attractor.result import chest_leads
from analysis.attractor.settings import SCALINGS, AttractorSettings
from analysis.attractor.surrogates import compare_with_surrogates
from analysis.cohort.parallel import Failure, attempt, run_all
from analysis.errors import InputError
from analysis.readers import open_ecg
from analysis.support.arrays import Bools, Floats
from analysis.support.progress import Progress

FOLDERS = ("ptbdb", "ptb_chest")
"""The whole database as PhysioNet lays it out, or else excerpts with one record a subject."""
CREDIT = (
    "PTB Diagnostic ECG Database (Bousseljot, Kreiseler and Schnabel 1995), from PhysioNet "
    "(Goldberger et al. 2000), under the Open Data Commons Attribution License 1.0"
)
VARIANTS = tuple(
    AttractorSettings(rank=rank, scaling=scaling) for rank in (False, True) for scaling in SCALINGS
)
"""The first is the default."""
MIN_GROUP = 3

N_SURROGATES = 9

_INDICES = (
    *("alpha1", "gamma1", "alpha0", "width", "delay_ms", "dominant_hz", "folded"),
    *("difference", "saturated_d2", "last_d2", "surrogate_d2", "sigmas", "degree"),
)


@dataclass(frozen=True)
class Subject:
    """One person and the record that stands for them. ``age`` is NaN where it is unknown."""

    name: str
    path: Path
    diagnosis: str
    age: float
    duration_s: float


@dataclass(frozen=True, eq=False)
class Sample:
    """What was measured.

    Attributes:
        indices: Each by variant, lead and subject, with NaN where there is no value. Those from
            the replication's ``difference`` on are measured for the default variant alone.
        left_out: The reason for each subject who is not in the sample.
    """

    database: str
    duration_s: float
    subjects: tuple[Subject, ...]
    indices: dict[str, Floats]
    signatures: tuple[int, ...]
    left_out: dict[str, str]

    @property
    def is_patient(self) -> Bools:
        """False for the controls."""
        return np.array([s.diagnosis.casefold() != "healthy control" for s in self.subjects])

    @property
    def ages(self) -> Floats:
        """In years."""
        return np.array([subject.age for subject in self.subjects])

    def plane(self, name: str) -> Floats:
        """Points (α1, the named index), by variant, lead and subject."""
        return np.stack([self.indices["alpha1"], self.indices[name]], axis=-1)


def measure_sample(data_dir: Path, progress: Progress, in_full: bool) -> Sample:
    """Measure the same length of every subject: that of the shortest record, up to 60 s."""
    folder = next((data_dir / name for name in FOLDERS if (data_dir / name).is_dir()), data_dir)
    if folder.resolve().name not in FOLDERS:
        raise InputError(
            f"{data_dir}: holds no folder {' or '.join(FOLDERS)}; give the folder that holds one, "
            "or run `fractalbeat fetch ptbdb DATA_DIR`"
        )
    subjects, left_out = find_subjects(folder)
    duration_s = min([MAX_DURATION_S, *(math.floor(s.duration_s) for s in subjects)])
    outcomes = run_all(_measure, [(s.path, duration_s, in_full) for s in subjects], progress)
    kept, measured, signatures = [], [], []
    for subject, outcome in zip(subjects, outcomes, strict=True):
        if isinstance(outcome, Failure):
            left_out[subject.name] = outcome.reason
        else:
            kept.append(subject)
            measured.append(outcome[0])
            signatures += outcome[1]
    indices = dict(zip(_INDICES, np.stack(measured, axis=-1), strict=True)) if kept else {}
    name = folder.resolve().name
    sample = Sample(name, duration_s, tuple(kept), indices, tuple(signatures), left_out)
    n_patients = int(sample.is_patient.sum())
    if min(n_patients, len(kept) - n_patients) < MIN_GROUP:
        example = "".join(f" ({who}: {why})" for who, why in list(left_out.items())[:1])
        raise InputError(
            f"{folder}: {len(kept) - n_patients} controls and {n_patients} patients can be used, "
            f"and {len(left_out)} cannot{example}; add records until each group has {MIN_GROUP}"
        )
    return sample


def find_subjects(folder: Path) -> tuple[list[Subject], dict[str, str]]:
    """Each subject's first usable record, so that no person can be on both sides of a split."""
    ages = {}
    if (folder / "index.csv").is_file():
        text = (folder / "index.csv").read_text(encoding="utf-8-sig", errors="replace")
        ages = {row.get("record"): row.get("age") for row in csv.DictReader(text.splitlines())}
    subjects: dict[str, Subject] = {}
    left_out = {}
    for path in sorted(folder.rglob("*.hea")):
        name = path.parent.name if re.fullmatch(r"patient\d+", path.parent.name) else path.stem
        if name not in subjects:
            found = attempt(_read_subject, (name, path, ages.get(name) or ""))
            if isinstance(found, Failure):
                left_out[name] = found.reason
            else:
                subjects[name] = found
                left_out.pop(name, None)
    return list(subjects.values()), left_out


def _read_subject(task: tuple[str, Path, str]) -> Subject:
    name, path, listed_age = task
    header = path.read_text(encoding="latin-1")
    notes = {k.lower(): v.strip() for k, v in re.findall(r"^#\s*([^:\n]+):(.*)$", header, re.M)}
    diagnosis = notes.get("reason for admission") or "n/a"
    if diagnosis == "n/a":
        raise InputError("the header gives no diagnosis")
    ecg = open_ecg(path)
    if ecg is None or len(chest_leads(ecg)) < len(LEADS):
        raise InputError("the record lacks some of the leads V1 to V6")
    duration_s = min(lead.duration_s for lead in ecg.leads if chest_lead(lead.name))
    if duration_s < SIGNATURE_S:
        raise InputError(f"the record is shorter than {SIGNATURE_S:g} s")
    age = notes.get("age", listed_age)
    return Subject(name, path, diagnosis, float(age) if age.isdecimal() else math.nan, duration_s)


def _measure(task: tuple[Path, float, bool]) -> tuple[Floats, list[int]]:
    """One record's values by index, variant and lead, and its leads' signatures."""
    path, duration_s, in_full = task
    ecg = open_ecg(path)
    assert ecg is not None
    values = np.full((len(_INDICES), len(VARIANTS), len(LEADS)), np.nan)
    signatures = []
    for column, lead in enumerate(chest_leads(ecg)):
        excerpt = read_excerpt(ecg, lead, 0.0, duration_s)
        signatures.append(signature(excerpt))
        standard = standardize(excerpt, duration_s)
        attractors = [
            attractor
            for settings in VARIANTS[:: len(SCALINGS)]
            for attractor in measure_scalings(standard, settings, SCALINGS)
        ]
        for row, attractor in enumerate(attractors):
            found = attractor.indices | {"folded": bool(attractor.flaw)}
            if in_full and row == 0:
                found |= _slow_tests(attractor)
            values[:, row, column] = np.array([found.get(name) for name in _INDICES], dtype=float)
    return values, signatures


def _slow_tests(attractor: Attractor) -> dict[str, float | None]:
    """What the study reports, and the classifier does without."""
    few = replace(attractor.settings, n_surrogates=N_SURROGATES)
    test = compare_with_surrogates(replace(attractor, settings=few))
    return {
        "difference": replicate_beats(attractor).difference,
        "saturated_d2": test.saturated_d2,
        "last_d2": test.d2[-1],
        "surrogate_d2": test.surrogate_d2[:, -1].mean(),
        "sigmas": test.sigmas,
        "degree": sufficient_degree(trend_shares(attractor.excerpt.values)),
    }

"""Which of the PTB database's two groups a chest lead's spectrum lies nearer to."""

import hashlib
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from analysis.attractor.chain import measure_attractor
from analysis.attractor.excerpt import STANDARD_FS_HZ, Excerpt, standardize
from analysis.attractor.settings import AttractorSettings
from analysis.errors import InputError
from analysis.models import load_model
from analysis.support.arrays import Bools, Floats

LEADS = ("V1", "V2", "V3", "V4", "V5", "V6")
PLANES = ("gamma1", "alpha0")
"""The index that stands against α1 in each plane."""
SYMBOLS = {"alpha1": "α1", "gamma1": "γ1", "alpha0": "α0"}
CHANCE = 0.25
"""The TPR × TNR of a coin toss."""
SIGNATURE_S = 10.0

_FARTHEST = 1.5
"""In standard deviations. Farther from every reference point, the kernel has nothing to go on."""


@dataclass(frozen=True, eq=False)
class Boundary:
    """A support-vector classifier with an RBF kernel, as arrays.

    Points are divided by ``scale`` and the kernel is exp(-|difference|² / number of features).
    """

    scale: Floats
    vectors: Floats
    weights: Floats
    intercept: Floats

    def decide(self, points: Floats) -> Floats:
        """Positive on the patients' side, and NaN for a point with a missing value."""
        differences = points[:, None] / self.scale - self.vectors
        return np.exp(-np.square(differences).mean(axis=2)) @ self.weights + self.intercept


@dataclass(frozen=True, eq=False)
class Reference:
    """One lead's classifier in one plane, the subjects that it learnt from, and how well it does.

    ``score`` is TPR × TNR on subjects held out, with its 95 % interval.
    """

    boundary: Boundary
    points: Floats
    is_patient: Bools
    score: dict[str, Any]


@dataclass(frozen=True)
class Place:
    """A lead's place in one plane. ``nearer`` is "controls", "patients", or None and a reason."""

    plane: str
    point: tuple[float, float] | None
    nearer: str | None
    skipped: str | None
    score: dict[str, Any]


@dataclass(frozen=True)
class Placement:
    """A lead's places in both planes, or none and the reason why it was not classified."""

    lead: str
    places: tuple[Place, ...] = ()
    skipped: str | None = None
    cautions: tuple[str, ...] = ()


def place_lead(excerpt: Excerpt, opening: Excerpt | None = None) -> Placement:
    """Classify the excerpt's start, at the length, rate and settings of the training.

    ``opening`` is the lead's first seconds, by which a record of the training set is recognised.
    """
    lead, model = chest_lead(excerpt.lead), load_model("attractor")
    if lead is None:
        reason = f"the classifier knows leads V1 to V6 only, and this is {excerpt.lead}"
        return Placement(excerpt.lead, skipped=reason)
    try:
        standard = standardize(excerpt, model.note["duration_s"])
        attractor = measure_attractor(standard, AttractorSettings(**model.note["settings"]))
    except InputError as error:
        return Placement(excerpt.lead, skipped=str(error))

    places = []
    for plane in PLANES:
        reference = load_reference(lead, plane)
        point, nearer = None, None
        skipped: str | None = f"the fit failed: {attractor.failure}"
        if attractor.fit:
            point = attractor.fit.alpha1, getattr(attractor.fit, plane)
            nearer = _nearer(reference, np.array([point]))
            skipped = None if nearer else "it lies far from every reference subject"
        places.append(Place(plane, point, nearer, skipped, reference.score))

    cautions = []
    if excerpt.fs_hz != STANDARD_FS_HZ:
        cautions.append(
            f"the signal was resampled from {excerpt.fs_hz:g} Hz; the accuracy was measured on "
            f"resting ECGs at {STANDARD_FS_HZ:g} Hz and is unknown for other recorders"
        )
    if opening and signature(opening) in model.arrays["signatures"]:
        cautions.append("this record is in the classifier's training set, so its class is no test")
    return Placement(excerpt.lead, tuple(places), cautions=tuple(cautions))


def chest_lead(name: str) -> str | None:
    """The standard name of a lead such as "v2" or "ECG V2"; None for any other lead."""
    name = name.upper().strip().removeprefix("ECG").strip(" _-").removeprefix("LEAD").strip(" _-")
    return name if name in LEADS else None


def load_reference(lead: str, plane: str) -> Reference:
    """From the shipped model, or the user's own."""
    model, prefix = load_model("attractor"), f"{lead}_{plane}_"
    boundary = Boundary(*(model.arrays[prefix + field.name] for field in fields(Boundary)))
    points = model.arrays[prefix + "points"]
    fitted = np.isfinite(points).all(axis=1)
    score = model.note["scores"][lead][plane]
    return Reference(boundary, points[fitted], model.arrays["is_patient"][fitted], score)


def signature(opening: Excerpt) -> int:
    """A digest of the order of the powers of the first twenty half seconds.

    It survives a change of gain, offset, format or resolution.
    """
    values = opening.values[: round(SIGNATURE_S * opening.fs_hz)]
    order = np.argsort([block.var() for block in np.array_split(values, 20)], kind="stable")
    return int.from_bytes(hashlib.sha256(bytes(order.tolist())).digest()[:7])


def _nearer(reference: Reference, point: Floats) -> str | None:
    distances = np.linalg.norm((reference.points - point) / reference.boundary.scale, axis=1)
    if distances.min() > _FARTHEST:
        return None
    return "patients" if reference.boundary.decide(point)[0] > 0 else "controls"

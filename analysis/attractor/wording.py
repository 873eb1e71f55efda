"""The attractor's results in words, the same on the page and in the shell."""

from collections.abc import Mapping
from typing import Any

from analysis.attractor.classifier import CHANCE, SYMBOLS, Place
from analysis.attractor.replication import Replication
from analysis.attractor.surrogates import SurrogateTest
from analysis.models import load_model
from analysis.support.formatting import MISSING, count_of, format_number, format_p


def plane_name(plane: str) -> str:
    """Such as "α1–γ1"."""
    return f"α1–{SYMBOLS[plane]}"


def score_text(score: Mapping[str, Any]) -> str:
    """TPR × TNR with its 95 % interval."""
    if score["score"] is None:
        return MISSING
    low, high = map(format_number, score["interval"])
    return f"{score['score']:.2f} ({low}–{high})"


def place_text(place: Place) -> str:
    """The class, never without its measured accuracy."""
    if place.nearer is None:
        return f"No class: {place.skipped}"
    low = place.score["interval"][0]
    verdict = "" if low is not None and round(low, 2) > CHANCE else ", perhaps only chance"
    return f"PTB {place.nearer}' side; measured TPR × TNR {score_text(place.score)}{verdict}"


def classifier_text() -> str:
    """What a class rests on, and what it does not mean."""
    note = load_model("attractor").note
    settings, age = note["settings"], note["age_score"]
    return (
        f"A class says which group of the PTB database ({note['n_controls']} controls, "
        f"{note['n_patients']} patients) a lead resembles. It is no diagnosis. TPR × TNR is "
        f"measured on subjects held out, with its 95 % interval: a coin toss scores {CHANCE}, "
        f"age alone {format_number(age['score'])}, a perfect classifier 1. The classifier takes "
        f"the span's first {note['duration_s']:g} s at 1000 Hz, with the {settings['scaling']} "
        f"scaling range and {'the' if settings['rank'] else 'no'} rank transform, so its α1 can "
        "differ from the span's."
    )


def surrogate_text(test: SurrogateTest) -> str:
    """The significance figure, and whether D2 levels off."""
    level = test.saturated_d2
    return (
        f"D2 lies {test.sigmas:.1f} standard deviations from that of "
        f"{count_of(len(test.surrogate_d2), 'surrogate')} (p = {format_p(test.p)}; the least "
        f"possible is {format_p(1 / (len(test.surrogate_d2) + 1))}). "
        + ("It does not level off." if level is None else f"It levels off at {level:.2f}.")
    )


def replication_text(beats: Replication) -> str:
    """The beats' α1 against the signal's."""
    return (
        f"Period {beats.period_s:.3f} s. Mean α1 of the beats {format_number(beats.mean_alpha1)} "
        f"({beats.n_fitted} of {len(beats.alpha1)} fitted), of the signal "
        f"{format_number(beats.signal_alpha1)}; difference {format_number(beats.difference)}."
        + (f" Caution: {beats.warning}." if beats.warning else "")
    )

"""How far each record of a cohort can be trusted, and the rule that leaves the worst out."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from analysis.cohort.measures import Measures
from analysis.errors import InputError
from analysis.support.formatting import format_duration, format_percent, parse_number

_SHARES = {
    "max_ectopic_percent": ("ectopic_share", "ectopic or artefacts"),
    "max_unread_percent": ("unread_share", "in gaps or noise"),
    "max_af_percent": ("af_share", "in AF"),
}


@dataclass(frozen=True)
class Exclusion:
    """A record is left out if it passes any limit that is set."""

    max_ectopic_percent: float | None = None
    max_unread_percent: float | None = None
    max_af_percent: float | None = None
    min_minutes: float | None = None

    def __post_init__(self) -> None:
        for name, limit in vars(self).items():
            if limit is not None and not 0 <= limit <= (100 if name in _SHARES else 1e6):
                wanted = "0 to 100" if name in _SHARES else "a length from 0 up"
                raise InputError(f"{name} is {limit:g}; give {wanted}, or leave it empty")

    def reason(self, measures: Measures) -> str | None:
        """Why this record is left out, if it is."""
        facts = measures.facts
        for name, (fact, words) in _SHARES.items():
            limit, share = getattr(self, name), facts.get(fact)
            if limit is not None and share is not None and 100 * share > limit:
                return f"excluded, with {format_percent(share)} {words}"
        if self.min_minutes and facts["duration_s"] < 60 * self.min_minutes:
            return f"excluded, as it lasts {format_duration(facts['duration_s'])}"
        return None

    def in_words(self) -> list[str]:
        """Each limit, as words that follow "records"."""
        found = [
            f"with over {limit:g} % {words}"
            for name, (_, words) in _SHARES.items()
            if (limit := getattr(self, name)) is not None
        ]
        return found + ([f"of under {self.min_minutes:g} minutes"] if self.min_minutes else [])


LIMITS = tuple(field.name for field in fields(Exclusion))


def read_exclusion(values: Mapping[str, Any]) -> Exclusion:
    """From a form's text, or numbers. Other names are passed over."""
    texts = {name: str(v).strip() for name in LIMITS if (v := values.get(name)) is not None}
    return Exclusion(**{name: parse_number(name, text) for name, text in texts.items() if text})


def quality_row(measures: Measures) -> dict[str, Any]:
    """What a reader needs to judge one record."""
    names = ("duration_s", "n_intervals", *(fact for fact, _ in _SHARES.values()))
    row = measures.row()
    words = ("reading", "read_options", "urgent", "skipped", "warnings", "timed_at_hz")
    return {name: row.get(name) for name in (*names, *words)}

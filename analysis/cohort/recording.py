"""Whether the samples of a comparison were recorded and read alike."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from analysis.cohort.indices import listed
from analysis.cohort.measures import Measures
from analysis.cohort.timing import FINEST_HZ, alike

Samples = Mapping[str, Sequence[Measures]]
"""The records of each sample, by its name."""

ECTOPY_FOUND_BY = {"labels": "the files' beat labels", "types": "the ECG", "detect": "their timing"}

# Samples differ in a trait once the share of their records that have it differs by more than
# this. So one odd record counts in a group of nine, but not in a group of thirty.
_SHARE_APART = 0.1
# Each trait in words, from a record's facts. None means that the facts do not say.
_TRAITS: dict[str, Callable[[Mapping[str, Any]], str | None]] = {
    "the files' format": lambda facts: facts.get("file_format"),
    "the reading options": lambda facts: facts.get("read_options") or "none",
    "the ECG": lambda facts: f"{facts['ecg_hz']:g} Hz" if facts.get("ecg_hz") else "none",
    "the source of the beats": lambda facts: facts.get("beats_from"),
    "what shows ectopic beats": lambda facts: ECTOPY_FOUND_BY.get(facts.get("cleaned_by", "")),
    "review": lambda facts: "corrected" if facts.get("n_corrections") else "not corrected",
}


def recording_cautions(samples: Samples) -> list[str]:
    """A caution if the samples differ in their timing, and one if they do in anything else."""
    found = []
    if rate_hz := common_timing_hz(samples):
        found.append(
            f"The groups' beats are timed differently ({_in_words(_timings(samples))}). That alone "
            "changes the short-term indices, and fragmentation most of all. To round all beats to "
            f"the coarsest timing, set timing_hz to {rate_hz}."
        )
    differences = []
    for name, trait in _TRAITS.items():
        tallies = {
            sample: Counter(words for record in records if (words := trait(record.facts)))
            for sample, records in samples.items()
        }
        if _differ(tallies):
            differences.append(f"{name} ({_in_words(tallies)})")
    if differences:
        found.append(
            "The groups were recorded or read differently, which may itself make them differ: "
            f"{'; '.join(differences)}."
        )
    return found


def common_timing_hz(samples: Samples) -> int | None:
    """The coarsest timing of any record, if the samples differ in their timing."""
    return min(_rates(samples)) if _differ(_timings(samples)) else None


def _rates(samples: Samples) -> list[int]:
    return [
        hz for records in samples.values() for m in records if (hz := m.facts.get("timed_at_hz"))
    ]


def _timings(samples: Samples) -> dict[str, Counter[str]]:
    """Rates that are alike go by the name of the commonest among them."""
    usual = [rate_hz for rate_hz, _ in Counter(_rates(samples)).most_common()]

    def name(own_hz: int) -> str:
        rate_hz = next(rate_hz for rate_hz in usual if alike(rate_hz, own_hz))
        return f"{rate_hz} Hz or finer" if rate_hz == FINEST_HZ else f"{rate_hz} Hz"

    return {sample: Counter(map(name, _rates({sample: own}))) for sample, own in samples.items()}


def _differ(tallies: Mapping[str, Counter[str]]) -> bool:
    known = [tally for tally in tallies.values() if tally]
    for value in set().union(*known):
        shares = [tally[value] / tally.total() for tally in known]
        if max(shares) - min(shares) > _SHARE_APART:
            return True
    return False


def _in_words(tallies: Mapping[str, Counter[str]]) -> str:
    parts = []
    for sample, tally in tallies.items():
        if len(tally) == 1:
            parts.append(f"{next(iter(tally))} in {sample}")
        elif tally:
            counted = [f"{n:,} × {value}" for value, n in tally.most_common()]
            parts.append(f"{listed(counted, 3)} in {sample}")
    return ", against ".join(parts)

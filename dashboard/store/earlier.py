"""Finding again what a release without seals approved: in its cache, or with its detector."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

from analysis.ecg.signal import Lead
from analysis.errors import InputError
from analysis.pipeline import analyze, measure_windows, result_of
from analysis.readers import ReadOptions, read_with
from analysis.result import Result
from analysis.review import Edit, apply_edits
from analysis.review.approved import by_first_detector, if_approved
from analysis.review.difference import compare
from analysis.settings import Settings
from analysis.support.progress import Progress, part_of
from dashboard.store import codec
from dashboard.store.seals import CLASSES
from dashboard.store.stored_record import StoredRecord, set_aside

# Format 1's cache wrote these with fields that today's classes still have.
_STILL_READ = {"StoredRecord": StoredRecord} | {
    name: CLASSES[name]
    for name in (
        "Record",
        "RhythmSpan",
        "Lead",
        "Detection",
        "Episode",
        "Settings",
        "LeaderSettings",
    )
}
_NOT_REVIEWED = "found on the upgrade, and not reviewed"
_SEALED_LATER = (
    "This review was finished in an earlier release, and sealed on the upgrade, when its report "
    "was made. Its episodes, analysable time and number of beats are those that were approved; "
    "events and beat types were no part of it."
)


@dataclass(frozen=True, eq=False)
class Recovered:
    """The approved findings, without their signal; None if nothing gives their digest."""

    result: Result | None
    leads: tuple[Lead, ...] = ()


def recover(
    path: Path,
    options: ReadOptions,
    edits: Sequence[Edit],
    digest: str,
    cached: Sequence[bytes],
    progress: Progress,
) -> Recovered:
    """``cached`` is what the cache holds of the record, of which only format 1's is of use."""
    today = None
    leads: tuple[Lead, ...] = ()
    with suppress(InputError):  # The cache may hold it all the same.
        stored = set_aside(read_with(path, options, part_of(progress, 0, 0.7)))
        today, leads = analyze(stored.record), stored.leads
    progress(0.8, "Sealing the review of an earlier release")
    candidates = chain(_from_cache(cached), *((by_first_detector(today), [today]) if today else ()))
    found = next(filter(None, (if_approved(each, edits, digest) for each in candidates)), None)
    if found is None:
        return Recovered(None)
    if today:
        found = _with_urgent(found, apply_edits(today, edits))
    return Recovered(replace(found, cautions=(_SEALED_LATER, *found.cautions)), leads)


def _with_urgent(approved: Result, today: Result) -> Result:
    """That release took asystole and fibrillation for noise, which no report may now repeat."""
    missed = {(f.kind, f.start_s) for f in compare(approved, today).only_later if f.urgent}
    events = [
        replace(event, doubt="; ".join(filter(None, (_NOT_REVIEWED, event.doubt))))
        for event in today.events
        if (event.kind, event.start_s) in missed
    ]
    unread = [stretch for stretch in today.unread if (stretch.kind, stretch.start_s) in missed]
    return replace(
        approved,
        events=tuple(sorted([*approved.events, *events], key=lambda each: each.start_s)),
        unread=tuple(sorted([*approved.unread, *unread], key=lambda each: each.start_s)),
    )


def _from_cache(cached: Sequence[bytes]) -> Iterator[Result]:
    """Each analysis with each reading that fits it, those at the default settings first."""
    values: list[Any] = []
    for blob in cached:
        with suppress(ValueError):
            values.append(codec.decode(blob, lambda _, name: _STILL_READ.get(name, dict)))
    records = [value.record for value in values if isinstance(value, StoredRecord)]
    analyses = [
        value
        for value in values
        if isinstance(value, dict) and "detection" in value and "events" not in value
    ]
    for parts in sorted(analyses, key=lambda parts: parts["settings"] != Settings()):
        for record in records:
            if not record.waveform and len(record.rr_s) == len(parts["detection"].p_af):
                settings, detection = parts["settings"], parts["detection"]
                windows = measure_windows(record, settings, detection.episodes)
                yield result_of(record, settings, detection, windows, parts["cautions"])

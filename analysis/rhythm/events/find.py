"""All of a record's events."""

from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np

from analysis.record import Record
from analysis.rhythm.episodes import Detection, Episode
from analysis.rhythm.events.gaps import find_pauses
from analysis.rhythm.events.kinds import Event, EventSettings, Unread
from analysis.rhythm.events.runs import rate_events, supraventricular_runs, ventricular_runs
from analysis.support import spans
from analysis.support.spans import Spans

_NEVER_SOUGHT = "ST and T changes, the QT interval, conduction block and pacemaker faults"


def find_events(
    record: Record,
    detection: Detection,
    episodes: Sequence[Episode],
    settings: EventSettings,
    dismissed: Spans,
) -> tuple[Event, ...]:
    """In order of time. What a reviewer has ``dismissed`` as noise holds no event."""
    vf = spans.subtract(record.vf, dismissed)
    ventricular = ventricular_runs(record)
    edges_s = np.reshape([(run.start_s, run.end_s) for run in ventricular], (-1, 2))
    covered = spans.overlap_s(spans.merge(dismissed, vf), *edges_s.T) > np.diff(edges_s)[:, 0] / 2
    ventricular = list(compress(ventricular, ~covered))
    # Where an episode lies, even a rejected one, the rhythm has been named.
    named = spans.merge(time_of(episodes), dismissed)
    flutter, brief_af = (
        rows[spans.overlap_s(named, *rows.T) < (rows[:, 1] - rows[:, 0]) / 2]
        for rows in (detection.flutter, detection.brief_af)
    )
    standing = time_of(e for e in episodes if e.status != "rejected" and e.rhythm != "J")
    atrial = supraventricular_runs(record, settings, spans.merge(standing, flutter, brief_af))
    doubt = None if record.waveform else "from intervals alone; it may be ectopic beats"
    events = [
        *(Event("vf", *row) for row in vf.tolist()),
        *ventricular,
        *find_pauses(record),
        *(Event("flutter", *row) for row in flutter.tolist()),
        *(Event("brief_af", start_s, end_s, doubt=doubt) for start_s, end_s in brief_af.tolist()),
        *atrial,
        *rate_events(record, settings, time_of(ventricular)),
    ]
    return tuple(sorted(events, key=lambda event: event.start_s))


def time_of(stretches: Iterable[Event | Episode | Unread]) -> Spans:
    """The time that they cover."""
    return spans.merge([(stretch.start_s, stretch.end_s) for stretch in stretches])


def unsought_kinds(record: Record) -> tuple[str, ...]:
    """The kinds of which this record could show none, whatever its heart did."""
    if record.waveform:
        return ()
    return ("vf", "flutter") if record.typed_by else ("vf", "ventricular_run", "flutter")


def not_sought(record: Record) -> str:
    """What an empty list of events does not rule out."""
    words = {
        "vf": "ventricular fibrillation",
        "ventricular_run": "ventricular runs",
        "flutter": "atrial flutter",
    }
    unseen = ", ".join(words[kind] for kind in unsought_kinds(record))
    why = "as the ECG was not examined" if record.ecg else "with no ECG"
    return f"Not looked for: {_NEVER_SOUGHT}" + (f"; and {why}, {unseen}." if unseen else ".")

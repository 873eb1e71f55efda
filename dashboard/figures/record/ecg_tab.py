"""What the ECG tab's scripts draw, as plain values."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.ecg.conduction import MARKS, MEDIAN_BEAT_S
from analysis.ecg.families import DRAWN_S, Families
from analysis.ecg.signal import SHORT_ECG_S, Lead
from analysis.ecg.types import TYPES
from analysis.findings.finding import Finding
from analysis.findings.kinds import KINDS, SIGNS
from analysis.record import Record
from analysis.result import Result
from analysis.review.beats import beat_lead, matching_beats, twelve_leads
from analysis.review.case import Case
from analysis.review.diary import diary_of, rhythm_around
from analysis.summary.intervals import LABELS
from analysis.summary.rates import episode_rates_bpm, rate_trend
from analysis.summary.summary import Summary
from analysis.support.arrays import Ints
from analysis.support.colours import PACED, TYPE_COLOURS
from analysis.support.formatting import capitalized, format_time, seconds_past_midnight
from dashboard.figures.theme import Json

FINE_TILE_S, COARSE_TILE_S, BEATS_TILE_S = 16, 300, 1800
COARSE_HZ = 64

_LONGEST_NAME = 26
_OVERVIEW_STEPS = 1200
_BEAT_NAMES = {
    "N": "normal",
    "S": "supraventricular",
    "V": "ventricular",
    "P": "paced",
    "Q": "fused or unclear",
}


def drawn_rate_hz(lead: Lead) -> int:
    """How many steps a second a strip has: one for each sample, up to a thousand."""
    return min(max(math.floor(lead.fs_hz), 1), 1000)


def viewer_setup(record: Record) -> Json:
    """What no edit changes."""
    leads = record.ecg.leads if record.ecg else ()
    return {
        "duration_s": max(record.duration_s, 1.0),
        "short": record.duration_s <= SHORT_ECG_S,
        "clock_s": None if record.start_time is None else seconds_past_midnight(record.start_time),
        "leads": [
            {"name": lead.name, "rate_hz": drawn_rate_hz(lead), "calibrated": lead.unit == "mV"}
            for lead in leads
        ],
        "lead": beat_lead(record),
        "twelve": twelve_leads(record),
        "tiles_s": {"fine": FINE_TILE_S, "coarse": COARSE_TILE_S, "beats": BEATS_TILE_S},
        "coarse_hz": COARSE_HZ,
        "types": TYPES,
        "type_colours": TYPE_COLOURS | {"P": PACED},
        "kinds": {
            key: {
                "name": _fitting(capitalized(kind.name), capitalized(kind.short_name)),
                "meaning": kind.meaning,
                "short_name": capitalized(kind.short_name or kind.name),
                "colour": kind.colour,
                "group": kind.group,
                "measure": kind.measure,
                "alternatives": kind.alternatives,
                "shortcut": kind.shortcut,
            }
            for key, kind in KINDS.items()
        },
    }


def _fitting(name: str, short_name: str) -> str:
    """The name if a row of the list or a button has room for it."""
    return name if len(name) <= _LONGEST_NAME else short_name or name


def beats_tile(result: Result, start_s: float) -> Json:
    """The beats of one stretch with their types, and the interval before each, if it is one."""
    record = result.record
    letters, blocked_s = result.summary.beat_letters, result.summary.blocked_p_s
    tile_s = [start_s, start_s + BEATS_TILE_S]
    first, past = np.searchsorted(record.beat_times_s, tile_s)
    own = slice(*np.searchsorted(record.rr_end_beat, [first, past]))
    rr_s = np.full(past - first, np.nan)
    rr_s[record.rr_end_beat[own] - first] = np.where(
        record.rr_readable[own], record.rr_s[own], np.nan
    )
    return {
        "times_s": record.beat_times_s[first:past].round(4),
        "rr_s": rr_s.round(4),
        "types": "".join(letters[first:past].tolist()) if record.typed_by else "",
        "blocked_p_s": blocked_s[slice(*np.searchsorted(blocked_s, tile_s))].round(3),
    }


def review_lists(case: Case) -> Json:
    """What an edit can change: the findings, the diary, the pins and the overview."""
    result, summary = case.result, case.result.summary
    rates_bpm = dict(
        zip(result.episodes, episode_rates_bpm(result.record, result.episodes), strict=True)
    )
    diary = []
    for symptom in diary_of(case.edits):
        rhythm, urgent = rhythm_around(result, symptom.time_s)
        diary.append(vars(symptom) | {"rhythm": rhythm, "urgent": urgent})
    return {
        "findings": [_listed(finding, rates_bpm.get(finding)) for finding in summary.to_review],
        # The line under the headline says this wherever it has nothing urgent to say.
        "not_sought": summary.not_sought if summary.alerts else "",
        "beats": _beat_counts(summary),
        "diary": diary,
        "pins": [
            {"time_s": pin.start_s, "words": pin.text, "number": pin.number} for pin in case.pins
        ],
        "intervals": summary.intervals.in_a_line() if summary.median_beats else None,
        "verdict": str(summary.verdict) if summary.verdict else None,
        **_rate_trend(summary),
    }


def _beat_counts(summary: Summary) -> str:
    if not (counts := summary.letter_counts):
        return "The file does not type its beats, and has no ECG to type them from."
    listed = ", ".join(f"{n:,} {_BEAT_NAMES[letter]} ({letter})" for letter, n in counts.items())
    origin = "the file's own" if summary.record.typed_by == "file" else "found from the ECG"
    retyped = summary.record.retyped
    review = "" if retyped is None else f" The review has typed {retyped.sum():,} of them."
    return f"Beats: {listed}. These types are {origin}.{review}"


def _listed(finding: Finding, episode_rate_bpm: float | None) -> Json:
    if episode_rate_bpm is not None and math.isfinite(episode_rate_bpm):
        finding = replace(finding, rate_bpm=episode_rate_bpm)
    names = ("kind", "start_s", "end_s", "name", "size", "severity", "urgent", "status")
    grade = finding.grade if finding.status == "detected" else None
    sign = "" if finding.status == "rejected" else SIGNS[finding.severity]
    return {name: getattr(finding, name) for name in names} | {
        "label": f"{sign} {_fitting(finding.name, finding.short_name)}".strip(),
        "remark": finding.doubt or grade or "",
    }


def _rate_trend(summary: Summary) -> dict[str, Any]:
    record = summary.record
    n_steps = int(np.clip(record.duration_s / 4, 1, _OVERVIEW_STEPS))
    edges_s = np.linspace(0, record.duration_s, n_steps + 1)
    return {"rate_bpm": rate_trend(record, edges_s).round(1)}


def median_beat_view(summary: Summary, time_s: float) -> Json:
    """The table of the hours, and the median beat of the hour that is nearest to a time."""
    hours, clock = summary.median_beats, summary.record.start_time
    if not hours:
        return {"none": f"There is no median beat: {summary.intervals.skipped['qrs_ms']}."}
    chosen = max(sum(beat.start_s <= time_s for beat, _ in hours) - 1, 0)
    beat = hours[chosen][0]
    return {
        "labels": LABELS,
        "whole": summary.intervals.to_dict(),
        "hours": [
            measured.to_dict() | {"start_s": each.start_s, "from": format_time(each.start_s, clock)}
            for each, measured in hours
        ],
        "chosen": chosen,
        "marks": [
            {"key": key, "name": name, "lag_s": lag_s}
            for (key, name), lag_s in zip(MARKS.items(), beat.marks_s, strict=True)
        ],
        "span_s": MEDIAN_BEAT_S,
        "traces": beat.traces.astype(float).round(4),
        **{name: getattr(beat, name) for name in ("leads", "n_beats", "rr_s", "reviewed")},
    }


def shape_cards(result: Result, families: Families, family: Ints) -> Json:
    """For each family that still has beats, the ventricular ones first: counts and examples."""
    record, types = result.record, result.beat_types
    assert record.ecg is not None
    now = matching_beats(record.beat_times_s, families.times_s[families.examples])
    counts = {
        kind: np.bincount(family[types == kind], minlength=families.n_families + 2)
        for kind in TYPES
    }
    others = {families.n_families: "Other shapes", families.n_families + 1: "Other V shapes"}
    mostly_v = 2 * counts["V"] > sum(counts.values())
    cards = []
    for number in sorted(np.unique(family).tolist(), key=lambda number: not mostly_v[number]):
        own = np.flatnonzero((families.family[families.examples] == number) & (now >= 0))
        cards.append(
            {
                "shape": number,
                "name": others.get(number, f"Shape {number + 1}"),
                "counts": {kind: int(n[number]) for kind, n in counts.items() if n[number]},
                "types": "".join(types[now[own]].tolist()),
                "traces": families.traces[own].round(3),
            }
        )
    return {"cards": cards, "leads": families.leads, "span_s": [DRAWN_S[0], DRAWN_S[-1]]}

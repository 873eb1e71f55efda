"""The one line that says what a short ECG shows."""

from dataclasses import dataclass

import numpy as np

from analysis.findings.finding import Finding, Findings, gravest_first, time_of
from analysis.record import Record
from analysis.support import spans

# A rhythm is named sinus, or paced in the atria, if this share of its normal beats shows that.
_MOST_BEATS = 0.6
# A spike this long before a beat's peak has paced the atria.
_ATRIAL_SPIKE_S = (0.13, 0.42)


@dataclass(frozen=True)
class Verdict:
    """``name`` and ``detail`` fit the headline, and ``text`` is the whole of it."""

    name: str
    text: str
    detail: str | None = None

    def __str__(self) -> str:
        return self.text


def give_verdict(
    record: Record, findings: Findings, mean_bpm: float | None, unjudged: str | None
) -> Verdict:
    """Name the rhythm of a short ECG, and then whatever else in it is urgent.

    Args:
        unjudged: Why it could not be judged whether there is AF, if so.
    """
    if not record.conduction:
        return _of_the_atria_alone(findings, unjudged)
    name, remark, leading = _rhythm(record, findings, unjudged)
    rate_bpm = (leading and leading.rate_bpm) or mean_bpm
    rate = f"{rate_bpm:.0f} bpm" if rate_bpm and name != "Unreadable" else None
    if leading and leading.kind == "vf":
        rate = None
    grade = leading and leading.kind == "AF" and (leading.grade or leading.status)
    text = name + (f" ({grade})" if grade else "") + (f" at {rate}" if rate else "")
    if remark == "no AF":
        text = f"No AF: {text[0].lower()}{text[1:]}"
    elif remark:
        text += f": {remark}"
    others = {
        finding.kind: finding.name[0].lower() + finding.name[1:]
        if finding.kind != "av_block"
        else finding.name
        for finding in reversed(gravest_first(findings.standing))
        if finding.urgent and not (leading and leading.kind == finding.kind)
    }
    if record.paced.any() and "paced" not in name.lower():
        others = {"paced": "paced beats"} | others
    if others:
        text += f"; also {', '.join(reversed(others.values()))}"
    confidence = leading.confidence if leading else None
    brief = (rate, confidence, remark if remark in ("no AF", "AF is not judged") else None)
    return Verdict(name, text, ", ".join(filter(None, brief)) or None)


def _rhythm(
    record: Record, findings: Findings, unjudged: str | None
) -> tuple[str, str | None, Finding | None]:
    """Give the rhythm's name, a remark on it, and the finding that names it."""

    def gravest(*kinds: str) -> Finding | None:
        return next(iter(gravest_first(findings.of_kind(*kinds))), None)

    def fills_half(*kinds: str) -> bool:
        held_s = spans.total_s(time_of(findings.of_kind(*kinds)))
        return held_s > 0 and (held_s >= record.duration_s / 2 or unjudged is not None)

    if vf := gravest("vf"):
        return vf.name, None, vf
    wide = ("ventricular_run", "wide_complex_tachycardia")
    if (run := gravest(*wide)) and fills_half(*wide):
        return "Fast and wide" if run.urgent else "Ventricular rhythm", run.row.name, run
    if fills_half("paced"):
        return "Ventricular paced rhythm", "AF is not judged", gravest("paced")
    if named := gravest("AF", "av_block", "AFL", "flutter", "J"):
        return "Atrial flutter" if named.kind == "AFL" else named.name, None, named
    if unjudged:
        return "Unreadable", unjudged, None
    if brief := gravest("brief_af"):
        return "A brief run that may be AF", None, brief
    assert record.waveform
    normal = record.beat_types == "N"
    first, past = (
        np.searchsorted(record.waveform.spikes_s, record.beat_times_s - lag_s)
        for lag_s in reversed(_ATRIAL_SPIKE_S)
    )
    for name, shown in (
        ("Atrial paced rhythm", past > first),
        ("Sinus rhythm", record.follows_steady_p),
    ):
        if normal.any() and shown[normal].mean() >= _MOST_BEATS:
            return name, "no AF", None
    return "Another rhythm", "no AF", None


def _of_the_atria_alone(findings: Findings, unjudged: str | None) -> Verdict:
    """The verdict of a review that was sealed before P waves were sought, in the words signed."""
    if unjudged:
        return Verdict("Unreadable", f"Unreadable: {unjudged}")
    if af := max(findings.of_kind("AF"), key=lambda episode: episode.duration_s, default=None):
        return Verdict("AF", f"AF ({af.grade or af.status})", af.grade or af.status)
    if flutter := findings.of_kind("AFL", "flutter"):
        text = (
            "Atrial flutter" if flutter[0].kind == "AFL" else "No AF, but possible atrial flutter"
        )
    elif findings.of_kind("brief_af"):
        text = "No AF of 30 s, but a brief run that may be AF"
    else:
        text = "No AF"
    return Verdict(text, text)

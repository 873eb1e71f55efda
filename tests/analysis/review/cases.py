"""Simulated results whose episodes are set by hand, so that no test rests on the model."""

from dataclasses import replace

import numpy as np

from analysis.ecg.signal import ArrayEcg, Lead
from analysis.findings.finding import Finding, Findings
from analysis.multifractal.windows import analyze_windows
from analysis.record import Record
from analysis.result import Result
from analysis.review import apply_edits
from analysis.review.case import Case
from analysis.rhythm.classifier import classify_windows
from analysis.rhythm.episodes import Detection
from analysis.settings import Settings

CHECKSUM = "0123456789abcdef" * 4


def make_record(duration_s=1000, **fields):
    """Beats from 0 to the duration, within 0.1 s of each second and exactly on each tenth one."""
    seconds = np.arange(duration_s + 1)
    jitter_s = np.random.default_rng(0).integers(-25, 26, len(seconds)) / 250
    times_s = seconds + np.where(seconds % 10, jitter_s, 0)
    fields = {"beat_times_s": times_s, "simulated": True} | fields
    return Record("simulated", duration_s=float(duration_s), **fields)


def with_ecg(record, fs_hz=250.0, unit="mV"):
    """A spike of 1 mV at each beat."""
    signal = np.zeros(round(record.duration_s * fs_hz) + 1)
    signal[np.round(record.beat_times_s * fs_hz).astype(int)] = 1.0
    return replace(record, ecg=ArrayEcg((Lead("II", fs_hz, len(signal), unit),), (signal,)))


def make_result(episodes=((100, 200), (500, 700)), record=None):
    record = record or make_record()
    windows = analyze_windows(record, Settings())
    episodes = tuple(Finding("AF", float(start_s), float(end_s)) for start_s, end_s in episodes)
    p_af = np.where(record.rr_usable, record.rr_end_s / record.duration_s / 2.1, np.nan)
    detection = Detection(p_af, record.spans_of(record.rr_usable), episodes, 0.5)
    p_windows = classify_windows(windows)
    return Result(
        record, Settings(), windows, *p_windows, detection, Findings(episodes), detection.analysable
    )


def make_case(result=None, edits=(), name="simulated", approval=None):
    edits = tuple(
        replace(edit, number=n, author=edit.author or "admin", at="2025-03-01T12:00:00+00:00")
        for n, edit in enumerate(edits, 1)
    )
    return Case(name, CHECKSUM, apply_edits(result or make_result(), edits), edits, approval)


def listed(result):
    return [(e.start_s, e.end_s, e.kind, e.status) for e in result.episodes]

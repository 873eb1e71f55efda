"""XDF, the recordings of Lab Streaming Layer, which pyxdf decodes.

A file holds several streams. Each has its own channels and rate, and a time for every sample.
"""

import threading
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyxdf

from analysis.ecg.signal import Ecg
from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.channels import MIN_ECG_HZ, Channel, channels_of, is_ecg_name, is_other_signal
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.held import held_ecg, library_kept_quiet, record_of_channels
from analysis.readers.options import ReadOptions
from analysis.readers.signals import gaps_warning, in_stretches
from analysis.record import Record
from analysis.support.arrays import Floats

# pyxdf reads every file through one buffer, which all threads share.
_ONE_AT_A_TIME = threading.Lock()
# A radio's packets come late by less than this. A longer wait means that samples were lost.
_SHORTEST_GAP_S = 1.0
# A device's clock and the computer's differ by far less than this share.
_CLOCKS_AGREE = 0.01


@dataclass(frozen=True, eq=False)
class _Signal:
    """One channel. Each unbroken stretch starts at one of ``rows``, and at one of ``starts_s``."""

    channel: Channel
    values: Floats
    stated_hz: float
    rows: list[int]
    starts_s: Floats


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The ECG channels of all streams, on the clock of the recording computer."""
    limits.check_size(source.path.stat().st_size, limits.MAX_UPLOAD_BYTES, "an XDF file")
    with _ONE_AT_A_TIME, library_kept_quiet(source, "pyxdf.pyxdf"), np.errstate(all="ignore"):
        streams = _load(source)
        signals = [signal for stream in streams for signal in _signals(stream)]
        is_whole = all("footer" in stream for stream in streams)
    names = channels_of([(signal.channel.name, "", 0) for signal in signals])
    channels = [replace(s.channel, name=n.name) for s, n in zip(signals, names, strict=True)]
    notes = [] if is_whole else ["The file has no proper end, so it may be cut short."]

    def open_leads(taken: list[int]) -> Ecg:
        first_s = min(signals[index].starts_s[0] for index in taken)
        whole = held_ecg([(channels[index], signals[index].values) for index in taken])
        stretches = []
        for signal in (signals[index] for index in taken):
            fs_hz, starts_s = signal.channel.fs_hz, signal.starts_s - first_s
            limits.check_duration(float(np.abs(starts_s).max()))
            stretches.append((signal.rows, np.round(starts_s * fs_hz).astype(int).tolist()))
            if len(lost_s := np.diff(starts_s) - np.diff(signal.rows) / fs_hz):
                notes.append(gaps_warning(len(lost_s), float(np.maximum(lost_s, 0).sum())))
            if abs(fs_hz / signal.stated_hz - 1) > _CLOCKS_AGREE:
                notes.append(
                    f"A stream states {signal.stated_hz:g} Hz, and is read at the {fs_hz:g} Hz of "
                    "its time stamps. If samples were lost, its intervals are wrong."
                )
        return in_stretches(whole, stretches)

    return record_of_channels(source, channels, open_leads, options, None, notes)


def _load(source: RecordFiles) -> list[dict[str, Any]]:
    """The streams that are sampled fast enough for an ECG. Markers and video are passed over."""
    with source.path.open("rb") as file:
        listed = pyxdf.resolve_streams(file)
    wanted = [
        stream["stream_id"]
        for stream in listed
        if stream["channel_format"] != "string"
        and stream["nominal_srate"] >= MIN_ECG_HZ
        and 0 < stream["channel_count"] <= limits.MAX_SIGNALS
    ]
    if not listed:
        raise ValueError
    if not wanted:
        raise InputError(
            "none of its streams is a signal that is sampled fast enough for an ECG; record the "
            "ECG, or export the RR intervals as text"
        )
    with source.path.open("rb") as file:
        streams: list[dict[str, Any]] = pyxdf.load_xdf(
            file,
            wanted,
            jitter_break_threshold_seconds=_SHORTEST_GAP_S,
            jitter_break_threshold_samples=1,
        )[0]
    return [stream for stream in streams if len(stream["time_stamps"]) > 1]


def _signals(stream: dict[str, Any]) -> list[_Signal]:
    info, stamps_s = stream["info"], stream["time_stamps"]
    stated_hz, timed_hz = float(info["nominal_srate"][0]), float(info["effective_srate"])
    fs_hz = stated_hz if abs(timed_hz / stated_hz - 1) < 1e-4 else round(timed_hz, 3)
    rows = [int(first) for first, _ in info["segments"]]
    kind, n_channels = _child(info, "type") or "", stream["time_series"].shape[1]
    described = (_child(_child(info, "desc"), "channels") or {}).get("channel", [])
    described = (described + [None] * n_channels)[:n_channels]
    # The stream's name is not shown, since it may be that of a person or hold a serial number.
    is_ecg_stream = is_ecg_name(kind) or (
        n_channels == 1 and not is_other_signal(kind) and is_ecg_name(_child(info, "name") or "")
    )
    channels = channels_of(
        [(_child(c, "label") or kind, _child(c, "unit") or "", fs_hz) for c in described]
    )
    signals = []
    for channel, about, values in zip(channels, described, stream["time_series"].T, strict=True):
        own_kind = _child(about, "type") or ""
        is_ecg = channel.is_ecg or is_ecg_name(own_kind)
        is_other = channel.is_other or is_other_signal(own_kind)
        # A stream of the type ECG often has counters and accelerations beside its leads.
        is_ecg = is_ecg or (is_ecg_stream and n_channels == 1 and not is_other)
        channel = replace(channel, is_ecg=is_ecg and not channel.is_other, is_other=is_other)
        signals.append(_Signal(channel, values, stated_hz, rows, stamps_s[rows]))
    return signals


def _child(element: Any, name: str) -> Any:
    """The first child of that name in pyxdf's form of XML; None if there is none."""
    return (element.get(name) or [None])[0] if isinstance(element, dict) else None

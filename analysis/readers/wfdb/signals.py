"""The ECG of a WFDB record. The wfdb package unpacks the samples, and is imported only then."""

import os
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np

from analysis.ecg.signal import Ecg, Lead
from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.channels import Channel, channels_of, select_ecg
from analysis.readers.finding.recognition import read_head
from analysis.readers.options import ReadOptions
from analysis.readers.signals import (
    Piece,
    PiecewiseEcg,
    distinct_names,
    millivolts_per,
    shorter_than_stated,
)
from analysis.readers.wfdb.files import Segment, WfdbFiles
from analysis.readers.wfdb.header import Signal
from analysis.support.arrays import Floats

_BITS = {"8": 8, "80": 8, "16": 16, "61": 16, "160": 16, "24": 24, "32": 32, "212": 12}
_BITS |= {"310": 10, "311": 10}
_FLAC_BITS = {"508": 8, "516": 16, "524": 24}
_DEFAULT_GAIN = 200.0  # What WFDB takes for an uncalibrated signal.


def open_signals(
    files: WfdbFiles, fs_hz: float, options: ReadOptions
) -> tuple[Ecg | None, list[str]]:
    """The ECG leads whose files are present, and warnings.

    Raises:
        AmbiguousInputError: The header calls every signal something other than an ECG.
    """
    by_name: dict[str, Channel] = {}
    for segment in files.segments:
        signals = segment.header.signals
        found = channels_of([(s.name, s.unit, fs_hz * s.per_frame) for s in signals])
        for name, channel, signal in zip(_names(segment), found, signals, strict=True):
            if segment.n_frames != 0 and signal.file_name in segment.files:
                by_name.setdefault(name, replace(channel, name=name))
    channels, warnings = list(by_name.values()), list[str]()

    def open_leads(taken: list[int]) -> Ecg:
        return _open(files, fs_hz, {channels[index].name for index in taken}, warnings)

    ecg = None
    with suppress(_NoSamplesError):
        ecg = select_ecg(channels, open_leads, options)[0] if channels else None
    return ecg, list(dict.fromkeys(warnings))


class _NoSamplesError(InputError):
    """The signal files are there, and empty."""


def _open(files: WfdbFiles, fs_hz: float, names: set[str], warnings: list[str]) -> Ecg:
    pieces: dict[str, list[Piece]] = {}
    first_seen: dict[str, Signal] = {}
    for segment in files.segments:
        groups: dict[str, list[Signal]] = {}
        places = []
        for signal in segment.header.signals:
            places.append(len(groups.setdefault(signal.file_name, [])))
            groups[signal.file_name].append(signal)
        frames = {name: _frames_held(path, groups[name]) for name, path in segment.files.items()}
        for index, name in enumerate(_names(segment)):
            signal = segment.header.signals[index]
            path = segment.files.get(signal.file_name)
            if name not in names or segment.n_frames == 0 or not path:
                continue
            if first_seen.setdefault(name, signal).per_frame != signal.per_frame or (
                segment.header.fs_hz not in (None, fs_hz)
            ):
                raise InputError("its segments differ in sampling rate; open each on its own")
            group, held = groups[signal.file_name], frames[signal.file_name]
            n_frames = min(held, segment.n_frames or held)
            if segment.n_frames and held < segment.n_frames:
                warnings.append(shorter_than_stated(path, held / fs_hz, segment.n_frames / fs_hz))
            if n_frames:
                read = partial(_read_samples, path.absolute(), group, places[index], n_frames)
                pieces.setdefault(name, []).append(
                    Piece(segment.first_frame * signal.per_frame, n_frames * signal.per_frame, read)
                )
    leads = [
        Lead(
            name,
            limits.checked_rate(fs_hz * first_seen[name].per_frame),
            parts[-1].first + parts[-1].n_samples,
            "mV" if first_seen[name].gain and _to_millivolts(first_seen[name]) else "",
        )
        for name, parts in pieces.items()
    ]
    if not leads:
        raise _NoSamplesError("its signal file holds no samples; copy it again")
    ecg = PiecewiseEcg(leads, list(pieces.values()))
    ecg.simulated = files.header.simulated
    return ecg


def other_channels(files: WfdbFiles, ecg: Ecg | None) -> tuple[str, ...]:
    """The names of the signals that were not taken for ECG."""
    taken = {lead.name for lead in ecg.leads} if ecg else set()
    names = (name for segment in files.segments if segment.files for name in _names(segment))
    return tuple(name for name in dict.fromkeys(names) if name not in taken)


def _names(segment: Segment) -> list[str]:
    return distinct_names([signal.name for signal in segment.header.signals])


def _to_millivolts(signal: Signal) -> float | None:
    return millivolts_per(signal.unit or "mV")


def _frames_held(path: Path, group: list[Signal]) -> int:
    """How many whole frames a signal file holds, whatever its header says."""
    first = group[0]
    if "::" in os.fspath(path.absolute()):  # wfdb would take that for a chain of URLs.
        raise InputError(f"the path of {path.name} has '::' in it; rename the file or its folder")
    if first.format in _FLAC_BITS:
        head = read_head(path)
        if not head.startswith(b"fLaC"):
            raise InputError(
                f"{path.name} is not the FLAC file that its header says; copy it again"
            )
        n_samples = int.from_bytes(head[21:26], "big") % 2**36
        return max(n_samples - first.byte_offset, 0) // first.per_frame
    if first.format not in _BITS:
        raise InputError(f"{path.name} is in the unknown WFDB format {first.format}; use format 16")
    width = Fraction(4, 3) if _BITS[first.format] == 10 else Fraction(_BITS[first.format], 8)
    n_bytes = max(path.stat().st_size - first.byte_offset, 0)
    return n_bytes // (width * sum(signal.per_frame for signal in group))


def _read_samples(
    path: Path, group: list[Signal], channel: int, n_frames: int, start: int, stop: int
) -> Floats:
    # rdrecord would parse the header again, and fail on a renamed file or a short signal.
    from wfdb.io._signal import _rd_segment

    signal, stored = group[channel], group[0].format
    start, stop = (at + signal.skew * signal.per_frame for at in (start, stop))
    end = min(-(-stop // signal.per_frame), n_frames)
    if start >= end * signal.per_frame:
        return np.empty(0)
    # Format 8 stores differences, which add up only from the start.
    first = 0 if stored == "8" else start // signal.per_frame
    try:
        (digital,) = _rd_segment(
            file_name=[path.name] * len(group),
            dir_name=str(path.parent),
            pn_dir=None,
            fmt=[stored] * len(group),
            n_sig=len(group),
            sig_len=n_frames,
            byte_offset=[s.byte_offset for s in group],
            samps_per_frame=[s.per_frame for s in group],
            skew=[0] * len(group),
            init_value=[s.first_value for s in group],
            sampfrom=first,
            sampto=end,
            channels=[channel],
            ignore_skew=True,
        )
    except (ValueError, RuntimeError, IndexError, OverflowError):
        raise InputError(f"{path.name}: the signal is damaged; copy the file again") from None
    digital = digital[start - first * signal.per_frame : stop - first * signal.per_frame]
    scale = (_to_millivolts(signal) or 1.0) / (signal.gain or _DEFAULT_GAIN)
    values: Floats = (digital.astype(float) - signal.baseline) * scale
    if stored != "8":
        values[digital == -(2 ** ((_BITS | _FLAC_BITS)[stored] - 1))] = np.nan
    return values

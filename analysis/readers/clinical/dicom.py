"""DICOM waveforms (PS3.3, C.10.9), which pydicom parses.

A file has one or more multiplex groups, each with its own channels, rate and length. Of all else
that it holds, only the time of the recording is kept.
"""

import datetime as dt
import io
import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pydicom
from pydicom import Dataset

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.channels import Channel, channels_of
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.held import library_kept_quiet, record_of_signals
from analysis.readers.options import ReadOptions
from analysis.readers.text import read_bytes
from analysis.record import Record
from analysis.support import spans
from analysis.support.arrays import Bools, Floats
from analysis.support.formatting import format_duration

# The numbers of the leads in SCP-ECG and in ISO/IEEE 11073 (MDC), which are the same.
_LEADS = {1: "I", 2: "II", 61: "III", 62: "aVR", 63: "aVL", 64: "aVF"}
_LEADS |= {2 + n: f"V{n}" for n in range(1, 8)}
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d{1,3})")
_ONE_BEAT = re.compile(r"(?i)median|average|represent|template|\bbeat\b")
# A padding value that the signal also passes through is padding only if it lasts this long.
_SHORTEST_PADDING_S = 1.0


@dataclass(frozen=True, eq=False)
class _Group:
    """One multiplex group. ``offset_ms`` is when it starts."""

    signals: list[tuple[Channel, Floats]]
    duration_s: float
    offset_ms: float
    is_one_beat: bool
    padded_s: float


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The longest ECG in the file, wherever it stands. Median beats are not used."""
    data = read_bytes(source.path, limits.MAX_DEVICE_BYTES, "a DICOM file")
    with library_kept_quiet(source, "pydicom"):
        dataset = pydicom.dcmread(io.BytesIO(data), force=True)
        if "WaveformSequence" not in dataset and (
            "PixelData" in dataset or "EncapsulatedDocument" in dataset
        ):
            raise InputError(
                "it is a DICOM picture or PDF, which has no samples; export the ECG as a DICOM "
                "waveform"
            )
        order = ">" if dataset.original_encoding[1] is False else "<"
        all_ecg = dataset.get("Modality") == "ECG"
        groups = [
            _group(item, order, all_ecg)
            for item in dataset.WaveformSequence
            if item.get("WaveformData")
        ]
        start = _start(dataset)
        groups = [group for group in groups if not group.is_one_beat] or groups
        longest = max(groups, key=lambda g: (any(c.is_ecg for c, _ in g.signals), g.duration_s))

    signals: dict[str, tuple[Channel, Floats]] = {}
    notes = []
    for group in (longest, *(group for group in groups if group is not longest)):
        # Some machines give each lead, or each set of three, a group of its own.
        simultaneous = (group.offset_ms, group.duration_s) == (
            longest.offset_ms,
            longest.duration_s,
        )
        if not simultaneous or any(channel.name in signals for channel, _ in group.signals):
            notes.append("The file holds further waveforms, which were not read.")
            continue
        signals |= {channel.name: (channel, values) for channel, values in group.signals}
        if group.padded_s:
            lost = format_duration(group.padded_s)
            notes.append(f"Up to {lost} of a lead is the file's padding value, and so no signal.")
    return record_of_signals(source, list(signals.values()), options, start, notes)


def _group(item: Dataset, order: str, all_ecg: bool) -> _Group:
    n_channels, n_samples = int(item.NumberOfWaveformChannels), int(item.NumberOfWaveformSamples)
    limits.check_samples(n_channels * n_samples)
    fs_hz = limits.checked_rate(float(item.SamplingFrequency))
    signed = {"S": "i", "U": "u"}[(item.get("WaveformSampleInterpretation") or "S")[0]]
    kind = np.dtype(f"{order}{signed}{int(item.WaveformBitsAllocated) // 8}")
    stored = np.frombuffer(item.WaveformData, kind, n_channels * n_samples)
    padding = item.get("WaveformPaddingValue")

    definitions = list(item.get("ChannelDefinitionSequence") or [])[:n_channels]
    definitions += [Dataset()] * (n_channels - len(definitions))
    channels = channels_of([(_name(each), _unit(each), fs_hz) for each in definitions])
    signals, n_padded = [], 0
    for channel, definition, codes in zip(
        channels, definitions, stored.reshape(n_samples, n_channels).T, strict=True
    ):
        gain = float(definition.get("ChannelSensitivity") or 1)
        gain *= float(definition.get("ChannelSensitivityCorrectionFactor") or 1)
        values = codes * gain + float(definition.get("ChannelBaseline") or 0)
        if isinstance(padding, bytes) and len(padding) >= kind.itemsize:
            padded = _padded(codes.astype(float), float(np.frombuffer(padding, kind, 1)[0]), fs_hz)
            values[padded], n_padded = np.nan, max(n_padded, int(padded.sum()))
        is_ecg = channel.is_ecg or (all_ecg and not channel.is_other)
        signals.append((replace(channel, is_ecg=is_ecg), values))
    return _Group(
        signals,
        n_samples / fs_hz,
        float(item.get("MultiplexGroupTimeOffset") or 0),
        bool(_ONE_BEAT.search(str(item.get("MultiplexGroupLabel") or ""))),
        n_padded / fs_hz if n_padded >= _SHORTEST_PADDING_S * fs_hz else 0.0,
    )


def _padded(codes: Floats, padding: float, fs_hz: float) -> Bools:
    """Which samples are padding. Some machines pad with 0, which is also the baseline."""
    equal = np.asarray(codes == padding)
    rest = codes[~equal]
    # A signal without noise may rest on a baseline that is its lowest value.
    if not len(rest) or not rest.min() - np.ptp(rest) / 10 <= padding <= rest.max():
        return equal
    padded = np.zeros(len(codes), dtype=bool)
    for first, past in spans.runs(equal):
        padded[first:past] = past - first >= _SHORTEST_PADDING_S * fs_hz
    return padded


def _name(definition: Dataset) -> str:
    source = (definition.get("ChannelSourceSequence") or [Dataset()])[0]
    code = _LEAD_CODE.fullmatch(str(source.get("CodeValue") or ""))
    if code and int(code[1]) in _LEADS:
        return _LEADS[int(code[1])]
    words = str(source.get("CodeMeaning") or definition.get("ChannelLabel") or "")
    return re.sub(r"(?i)^lead[ _]|\(.*", "", words[:80])


def _unit(definition: Dataset) -> str:
    units = definition.get("ChannelSensitivityUnitsSequence")
    if not units or not definition.get("ChannelSensitivity"):
        return ""
    return str(units[0].get("CodeValue") or "").replace("[", "").replace("]", "")


def _start(dataset: Dataset) -> dt.datetime | None:
    """The local time of the recording, from the most exact of the fields that the file fills."""
    moments = [str(dataset.get("AcquisitionDateTime") or "")]
    for event in ("Acquisition", "Content", "Study"):
        moments.append(f"{dataset.get(f'{event}Date') or ''}{dataset.get(f'{event}Time') or ''}")
    for moment in moments:
        with suppress(ValueError):
            if digits := re.match(r"\d{12}(\d\d)?", moment):
                return dt.datetime.strptime(digits[0].ljust(14, "0"), "%Y%m%d%H%M%S")
    return None

"""BrainVision: a header (.vhdr), the samples (.eeg), and markers (.vmrk).

The library that reads it, MNE-Python, is larger than the format is hard: the header is an INI file
and the samples are a plain matrix, which is read here by range.
"""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from analysis.ecg.signal import Ecg, Lead
from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.channels import channels_of
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.held import record_of_channels
from analysis.readers.options import ReadOptions
from analysis.readers.signals import (
    Piece,
    PiecewiseEcg,
    gaps_warning,
    in_stretches,
    millivolts_per,
    shorter_than_stated,
)
from analysis.readers.text import read_text
from analysis.record import Record
from analysis.support.arrays import Floats

_NUMBER_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_NEW_SEGMENT = re.compile(
    r"(?im)^Mk\d+=New Segment,[^,\n]*,(\d{1,12}),[^,\n]*,[^,\n]*(?:,(\d{20}))?"
)
_BLOCK_BYTES = 2**24


@dataclass(frozen=True)
class _Samples:
    """The data file. If it is ``multiplexed``, the channels take turns sample by sample."""

    path: Path
    kind: np.dtype[np.generic]
    n_channels: int
    n_samples: int
    multiplexed: bool

    def read(self, channel: int, gain: float, start: int, stop: int) -> Floats:
        """Samples [start, stop) of one channel."""
        stride = self.n_channels if self.multiplexed else 1
        origin = channel if self.multiplexed else channel * self.n_samples
        step, parts = max(_BLOCK_BYTES // (stride * self.kind.itemsize), 1), [np.empty(0)]
        with np.errstate(invalid="ignore", over="ignore"):
            for at in range(start, stop, step):
                count = (min(step, stop - at) - 1) * stride + 1
                offset = (origin + at * stride) * self.kind.itemsize
                block = np.fromfile(self.path, self.kind, count, offset=offset)
                parts.append(block[::stride].astype(float))
            values = np.concatenate(parts) * gain
            return np.where(np.abs(values) < 1e15, values, np.nan)


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The ECG channels. Where the recording was paused, there is a gap."""
    text = read_text(source.path, limits.MAX_HEADER_BYTES, "a BrainVision header")
    # Coordinates and comments have keys such as Ch1 too, so only these sections count.
    sections = re.findall(r"(?ims)^\[(?:Common|Binary|Channel) Infos\](.*?)(?=^\[|\Z)", text)
    pairs = re.findall(r"(?m)^(\w+)=(.*)$", "\n".join(sections))
    header = {key.lower(): value.strip() for key, value in pairs}
    if header.get("dataformat", "").upper() == "ASCII":
        raise InputError("its samples are stored as text; export it in a binary format, or as EDF")
    if header.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise InputError("it holds spectra, not signals; export the raw recording")
    try:
        fs_hz = round(1e6 / float(header["samplinginterval"]), 6)
        n_channels, n_stated = int(header["numberofchannels"]), int(header.get("datapoints") or 0)
        order = ">" if header.get("usebigendianorder", "").upper() == "YES" else "<"
        kind = np.dtype(order + _NUMBER_TYPES[header.get("binaryformat", "INT_16").upper()])
        # Each channel has a name, a reference, the size of one step, and that size's unit.
        fields = [(header[f"ch{n + 1}"] + ",,,").split(",") for n in range(n_channels)]
        gains = [float(each[2] or 1) for each in fields]
        n_samples = source.files[1].stat().st_size // (n_channels * kind.itemsize)
    except (KeyError, ValueError, ZeroDivisionError):
        raise InputError("its BrainVision header is damaged; copy or export it again") from None
    limits.check_duration(n_samples / limits.checked_rate(fs_hz))
    multiplexed = header.get("dataorientation", "").upper() != "VECTORIZED"
    if n_samples <= 0 or (not multiplexed and n_stated not in (0, n_samples)):
        raise InputError(f"{source.files[1].name} is empty or cut short; copy it again")
    samples = _Samples(source.files[1].absolute(), kind, n_channels, n_samples, multiplexed)
    channels = channels_of([(f[0].replace(r"\1", ","), f[3] or "µV", fs_hz) for f in fields])

    rows, firsts, start, notes = _segments(source, n_samples, fs_hz)
    if n_samples < n_stated:
        notes.append(shorter_than_stated(samples.path, n_samples / fs_hz, n_stated / fs_hz))

    def open_leads(taken: list[int]) -> Ecg:
        leads, pieces = [], []
        for index in taken:
            to_mv = millivolts_per(channels[index].unit)
            leads.append(Lead(channels[index].name, fs_hz, n_samples, "mV" if to_mv else ""))
            gain = gains[index] * (to_mv or 1.0)
            pieces.append([Piece(0, n_samples, partial(samples.read, index, gain))])
        return in_stretches(PiecewiseEcg(leads, pieces), [(rows, firsts)] * len(taken))

    return record_of_channels(source, channels, open_leads, options, start, notes)


def _segments(
    source: RecordFiles, n_samples: int, fs_hz: float
) -> tuple[list[int], list[int], dt.datetime | None, list[str]]:
    """Where each unbroken stretch starts in the file and in time, the start, and warnings."""
    if len(source.files) < 3:
        return [0], [0], None, ["Without its marker file (.vmrk), pauses in recording are unknown."]
    text = read_text(source.files[2], limits.MAX_ANNOTATION_BYTES, "a marker file")
    moments: dict[int, dt.datetime | None] = {0: None}
    for position, stamp in _NEW_SEGMENT.findall(text)[: limits.MAX_EDF_GAPS]:
        if (row := max(int(position) - 1, 0)) < n_samples:
            moments[row] = None
            with suppress(ValueError):
                moments[row] = dt.datetime.strptime(stamp, "%Y%m%d%H%M%S%f")
    rows, firsts, start, notes = sorted(moments), [0], moments[0], []
    for before, row in pairwise(rows):
        earliest = firsts[-1] + row - before
        if start and (moment := moments[row]):
            firsts.append(max(round((moment - start).total_seconds() * fs_hz), earliest))
        else:
            # Some gap is needed, or the beats on either side would make an interval.
            firsts.append(earliest + round(fs_hz))
            notes.append("A pause in recording has no stated length, and is shown as 1 s.")
    limits.check_duration(firsts[-1] / fs_hz)
    if len(rows) > 1:
        notes.append(gaps_warning(len(rows) - 1, (firsts[-1] - rows[-1]) / fs_hz))
    return rows, firsts, start, notes

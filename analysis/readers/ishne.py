"""ISHNE Holter files: an .ecg of interleaved 16-bit samples, and an .ann of beats.

Both start with the same 522-byte header. Its bytes 28 to 137 name the patient and give the date
of birth; they are never unpacked, so they can reach nothing else.
"""

import datetime as dt
import struct
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from analysis.ecg.signal import TWELVE_LEADS, Ecg, Lead
from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.finding.recognition import Format, read_head, recognize
from analysis.readers.options import RATE_QUESTION, ReadOptions, ask
from analysis.readers.signals import Piece, PiecewiseEcg, distinct_names, shorter_than_stated
from analysis.record import Record
from analysis.support.arrays import Floats
from analysis.support.formatting import count_of

_FIELDS = struct.Struct("<10x iI 4x i 112x 3h 6x 3h h 12h 24x 12h 42x h 248x")
_LEAD_NAMES = dict(enumerate(("X", "Y", "Z", *TWELVE_LEADS, "ES", "AS", "AI"), 2))
_BEAT = np.dtype([("label", "u1"), ("internal", "u1"), ("step", "<u2")])
# Normal, ventricular, supraventricular, paced and bundle branch block keep their sense in WFDB.
_SYMBOLS = {"N": "N", "V": "V", "S": "S", "P": "/", "B": "B"}
_NOT_BEATS = b"!XC"  # A time-out that only carries time on, an artefact, a calibration pulse.
_LEAD_FAULT = -32768


@dataclass(frozen=True)
class _Header:
    data_offset: int
    n_samples: int
    lead_names: list[str]
    nanovolts: tuple[int, ...]
    fs_hz: float
    start_time: dt.time | None
    start_date: dt.date | None


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The signal, the beats, or both, as far as the files are there."""
    header = _read_header(source.path, options)
    record = Record(
        source.name,
        np.empty(0),
        0.0,
        start_time=header.start_time,
        start_date=header.start_date,
        reading=("ISHNE Holter",),
    )
    if recognize(source.path) is Format.ISHNE_ECG:
        ecg, warnings = _open_signal(source.path, header)
        duration_s = ecg.leads[0].duration_s if ecg else 0.0
        record = replace(record, ecg=ecg, duration_s=duration_s, warnings=warnings)
    if recognize(source.files[-1]) is Format.ISHNE_ANNOTATIONS and not options.detect_beats:
        path = source.files[-1]
        record = _with_beats(record, path, _read_header(path, ReadOptions(fs_hz=header.fs_hz)))
    if not record.ecg and not len(record.beat_times_s) and not options.detect_beats:
        raise InputError("it holds a header, but no samples or beats; copy it again")
    return record


def _read_header(path: Path, options: ReadOptions) -> _Header:
    head = read_head(path)
    if len(head) < _FIELDS.size:
        raise InputError(f"the ISHNE header of {path.name} is cut short; copy the file again")
    n_extra, n_samples, offset, day, month, year, *rest = _FIELDS.unpack_from(head)
    clock, n_leads, codes, nanovolts, rate = rest[:3], rest[3], rest[4:16], rest[16:28], rest[28]
    if len(codes) < n_leads <= limits.MAX_SIGNALS:
        raise InputError(
            f"it is an ISHNE Holter file of {n_leads} leads, and that format's header can "
            f"describe only {len(codes)}; export at most {len(codes)} leads, or export it as EDF"
        )
    if not 0 <= n_extra <= limits.MAX_HEADER_BYTES or not 1 <= n_leads <= len(codes):
        raise InputError(f"the ISHNE header of {path.name} is damaged; copy the file again")
    fs_hz = float(rate) if rate > 0 else options.fs_hz
    if not fs_hz:
        raise ask("its header gives no sampling rate", RATE_QUESTION)
    start_time = start_date = None
    with suppress(ValueError):
        start_time = dt.time(*clock)
    with suppress(ValueError):
        start_date = dt.date(year, month, day) if year > 1900 else None
    is_signal = head.startswith(b"ISHNE")
    return _Header(
        data_offset=max(offset if is_signal else 0, _FIELDS.size + n_extra),
        n_samples=n_samples,
        lead_names=distinct_names([_LEAD_NAMES.get(code, "") for code in codes[:n_leads]], "Lead"),
        nanovolts=tuple(nanovolts),
        fs_hz=fs_hz,
        start_time=start_time,
        start_date=start_date,
    )


def _open_signal(path: Path, header: _Header) -> tuple[Ecg | None, tuple[str, ...]]:
    n_leads = len(header.lead_names)
    held = max(path.stat().st_size - header.data_offset, 0) // (2 * n_leads)
    warnings: tuple[str, ...] = ()
    # Writers differ on whether the count is for one lead or for all.
    if held < header.n_samples and held != header.n_samples // n_leads:
        warnings = (
            shorter_than_stated(path, held / header.fs_hz, header.n_samples / header.fs_hz),
        )
    leads = [
        Lead(name, header.fs_hz, held, "mV" if nanovolts > 0 else "")
        for name, nanovolts in zip(header.lead_names, header.nanovolts, strict=False)
    ]
    pieces = [
        [Piece(0, held, partial(_read_samples, path.absolute(), header, lead))]
        for lead in range(n_leads)
    ]
    return PiecewiseEcg(leads, pieces) if held else None, warnings


def _read_samples(path: Path, header: _Header, lead: int, start: int, stop: int) -> Floats:
    n_leads, nanovolts = len(header.lead_names), header.nanovolts[lead]
    offset = header.data_offset + 2 * n_leads * start
    digital = np.fromfile(path, "<i2", n_leads * (stop - start), offset=offset)[lead::n_leads]
    scale = nanovolts * 1e-6 if nanovolts > 0 else 1.0
    return np.where(digital == _LEAD_FAULT, np.nan, digital * scale)


def _with_beats(record: Record, path: Path, header: _Header) -> Record:
    limits.check_size(path.stat().st_size, limits.MAX_ANNOTATION_BYTES, "an annotation file")
    data = path.read_bytes()[header.data_offset :]
    origin = int.from_bytes(data[:4], "little")
    entries = np.frombuffer(data[4 : len(data) // 4 * 4], _BEAT)
    limits.check_beats(len(entries))
    samples = origin + np.cumsum(entries["step"], dtype=np.int64)
    is_beat = ~np.isin(entries["label"], list(_NOT_BEATS))
    symbols = np.array([_SYMBOLS.get(chr(code), "Q") for code in range(256)])
    warnings = list(record.warnings)
    if len(data) % 4 or not len(entries):
        warnings.append(f"{path.name} is cut short.")
    if n_other := int(np.count_nonzero(~is_beat & (entries["label"] != ord("!")))):
        warnings.append(f"Left out {count_of(n_other, 'mark')} of artefact or calibration.")
    return replace(
        record,
        beat_times_s=samples[is_beat] / header.fs_hz,
        beat_labels=symbols[entries["label"][is_beat]],
        reading=(*record.reading, f"beats from {path.name} at {header.fs_hz:g} Hz"),
        warnings=tuple(warnings),
    )

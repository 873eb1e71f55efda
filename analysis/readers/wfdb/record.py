"""A WFDB record: a header, annotation files and signal files, any of which may be absent."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.ecg.signal import Ecg
from analysis.errors import AmbiguousInputError, InputError
from analysis.readers.finding.folder import Folder, split_name
from analysis.readers.finding.inventory import RecordFiles
from analysis.readers.finding.recognition import Format
from analysis.readers.options import RATE_QUESTION, ReadOptions, ask
from analysis.readers.rhythms import rhythm_spans
from analysis.readers.wfdb.annotations import IS_BEAT, SYMBOLS, Annotations, read_annotations
from analysis.readers.wfdb.files import WfdbFiles, collect_files
from analysis.readers.wfdb.header import Header
from analysis.readers.wfdb.marks import (
    beats_once,
    origin_of,
    rhythm_changes,
    vf_marks,
    with_quality,
)
from analysis.readers.wfdb.signals import open_signals, other_channels
from analysis.record import Record
from analysis.support import spans
from analysis.support.formatting import format_duration

# Corrected and reference annotations come before a detector's unaudited ones.
_PREFERRED = ("qrsc", "atr", "ecg", "qrs")
_NO_HEADER = Header("", None, None, None, None, (), (), simulated=False)


def read(source: RecordFiles, options: ReadOptions) -> Record:
    """The beats of the best or the chosen annotator, with rhythms from whichever file has them."""
    files = _collect(source)
    header, fs_hz = files.header, files.header.fs_hz or options.fs_hz
    decoded, warnings = _decode_all(files, source.path)
    counts = {
        path: n
        for path, found in decoded.items()
        if (n := int(np.count_nonzero(IS_BEAT.take(found.codes))))
    }
    chosen = _choose_annotator(counts, options.annotator)

    def rate_of(path: Path | None) -> float:
        if rate := (decoded[path].fs_hz if path else None) or fs_hz:
            return rate
        if header is _NO_HEADER:
            cause = f"it states no sampling rate; add its header {source.name}.hea"
        else:
            cause = "the header gives no sampling rate; write it there"
        raise ask(cause, RATE_QUESTION, remedy="; give --fs HZ if you cannot")

    ecg = None
    if any(segment.files for segment in files.segments):
        try:
            ecg, signal_warnings = open_signals(files, rate_of(None), options)
        except AmbiguousInputError:
            if not chosen or options.detect_beats:
                raise
            signal_warnings = []  # The beats may well be those of a pulse wave.
        except InputError as error:
            if not chosen:
                raise
            signal_warnings = [f"The ECG cannot be shown: {error}."]
        warnings += signal_warnings
    if not ecg and (not chosen or options.detect_beats):
        raise InputError(_nothing_to_read(source, files, warnings, bool(chosen)))
    absent = ", ".join(files.missing[:5]) + (" and more" if len(files.missing) > 5 else "")
    if absent and ecg:
        warnings.append(f"Part of the signal is missing: {absent}.")

    stated_s = header.n_frames / fs_hz if header.n_frames and fs_hz else 0.0
    duration_s = max(lead.duration_s for lead in ecg.leads) if ecg else stated_s
    record = Record(source.name, np.empty(0), duration_s)
    reading = ["WFDB"]
    if chosen and not options.detect_beats:
        found = decoded[chosen]
        beats, channel = beats_once(found, rate_of(chosen))
        times_s = found.samples[beats] / rate_of(chosen)
        last_s = float(times_s.max())
        record = Record(
            source.name,
            times_s,
            max(duration_s, last_s),
            None if "; untyped" in origin_of(found) else SYMBOLS.take(found.codes[beats]),
            annotator=_annotator(chosen),
        )
        given = "" if found.fs_hz or header.fs_hz else " (as given)"
        reading.append(f"beats from {chosen.name} at {rate_of(chosen):g} Hz{given}")
        if channel is not None:
            reading.append(f"beats marked on several signals count once, from signal {channel}")
        warnings += _beat_warnings(chosen, found, source.path, last_s, stated_s)

    trusted = [chosen]
    for path in sorted(decoded, key=lambda path: path != chosen):
        if changes := rhythm_changes(decoded[path]):
            changes_s = [(sample / rate_of(path), label) for sample, label in changes]
            record = replace(record, rhythms=rhythm_spans(changes_s, record.duration_s))
            reading.append(f"rhythms from {path.name}")
            trusted.append(path)
            warnings += [f"{path.name} {warning}." for warning in decoded[path].warnings]
            break
    for path in dict.fromkeys(filter(None, trusted if record.annotator else ())):
        record = with_quality(record, decoded[path], rate_of(path), len(header.signals))
    marks = [
        vf_marks(found, rate, record.duration_s)
        for found in decoded.values()
        if (rate := found.fs_hz or fs_hz)
    ]
    record = replace(record, marked_vf=spans.merge(spans.no_spans(), *marks))
    if len(record.unreadable):
        reading.append(f"{format_duration(spans.total_s(record.unreadable))} marked as unreadable")
    if absent and not ecg:
        reading.append(f"no ECG ({absent} is missing)")
    if options.fs_hz and header.fs_hz not in (None, options.fs_hz):
        warnings.append(f"The header's {header.fs_hz:g} Hz is used, not {options.fs_hz:g} Hz.")
    return replace(
        record,
        start_time=header.start_time,
        start_date=header.start_date,
        ecg=ecg,
        other_channels=other_channels(files, ecg),
        annotators=tuple(map(_annotator, counts)),
        reading=tuple(reading),
        warnings=tuple(dict.fromkeys(warnings)),
        simulated=header.simulated,
    )


def open_ecg(source: RecordFiles, options: ReadOptions) -> Ecg | None:
    """The signal alone, without decoding any annotations."""
    files = _collect(source)
    fs_hz = files.header.fs_hz or options.fs_hz
    try:
        return open_signals(files, fs_hz, options)[0] if fs_hz else None
    except InputError:
        return None  # Reading the record gives the reason.


def _collect(source: RecordFiles) -> WfdbFiles:
    if source.format is Format.WFDB_HEADER:
        return collect_files(
            source.path, Folder(source.path.parent, (f.name for f in source.files))
        )
    return WfdbFiles(_NO_HEADER, (), source.files, (), source.files)


def _annotator(path: Path) -> str:
    return split_name(path.name)[1]


def _decode_all(files: WfdbFiles, main: Path) -> tuple[dict[Path, Annotations], list[str]]:
    """The annotation files that can be read, best first, and a warning for each that cannot."""

    def rank(path: Path) -> int:
        return (*_PREFERRED, _annotator(path)).index(_annotator(path))

    decoded, warnings = {}, []
    for path in sorted(files.annotations, key=rank):
        try:
            decoded[path] = read_annotations(path)
        except InputError as error:
            if files.annotations == (main,):
                raise
            warnings.append(f"{path.name}: {error}.")
    return decoded, warnings


def _choose_annotator(counts: dict[Path, int], wanted: str | None) -> Path | None:
    if wanted is None:
        # A reference file may mark only a few beats; the best must cover the record.
        return next((path for path, n in counts.items() if 2 * n >= max(counts.values())), None)
    for path in counts:
        if _annotator(path) == wanted.lower().lstrip("."):
            return path
    names = ", ".join(map(_annotator, counts))
    remedy = f"choose one of {names}" if names else "leave the annotator out"
    raise InputError(f"it has no beats from an annotator {wanted!r}; {remedy}")


def _nothing_to_read(
    source: RecordFiles, files: WfdbFiles, warnings: list[str], beats: bool
) -> str:
    if files.missing and beats:
        return f"beats cannot be detected without the ECG; add {files.missing[0]}"
    if beats:
        return "it has no ECG to detect beats on; use the beats of its annotation file"
    if warnings:
        return warnings[0].removesuffix(".")
    if any(segment.files for segment in files.segments):
        names = dict.fromkeys(s.name for segment in files.segments for s in segment.header.signals)
        listed = ", ".join(list(names)[:12])
        return f"it has no beats, and no ECG among its signals ({listed}); name one with --lead"
    signal = f", or the signal file {files.missing[0]}" if files.missing else ""
    return f"it has no beats; add an annotation file such as {source.name}.qrs or .atr{signal}"


def _beat_warnings(
    path: Path, found: Annotations, main: Path, last_s: float, stated_s: float
) -> list[str]:
    warnings = [f"{path.name} {warning}." for warning in found.warnings]
    if split_name(path.name)[0] != split_name(main.name)[0]:
        warnings.append(f"{path.name} was taken to belong to {main.name}.")
    if stated_s and last_s > stated_s * 1.001 + 10:
        warnings.append(
            f"The beats run to {format_duration(last_s)}, past the header's length of "
            f"{format_duration(stated_s)}: check that {path.name} belongs to this record."
        )
    elif stated_s - last_s > max(600, 0.05 * stated_s):
        warnings.append(
            f"The beats end at {format_duration(last_s)} of {format_duration(stated_s)}."
        )
    return warnings

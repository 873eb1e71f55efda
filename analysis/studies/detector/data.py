"""The recordings on which the episode detector is trained and tested."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

from analysis.errors import InputError
from analysis.readers import ReadOptions, read_file
from analysis.readers.finding.inventory import locate
from analysis.readers.rhythms import rhythm_spans
from analysis.record import Record
from analysis.studies.signals import Recording
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.spans import Spans

TRAINING = ("ltafdb", "nsr2db", "chf2db", "vitaldb")
WITH_AF = ("afdb", "mitdb", "ltafdb", "vitaldb")
"""These label their rhythms. The others are taken to hold no AF."""

TRAINING_CREDIT = (
    "Trained on the Long Term AF Database (Petrutiu, Sahakian and Swiryn 2007) and the Normal "
    "Sinus Rhythm and Congestive Heart Failure RR Interval Databases: PhysioNet (Goldberger et "
    "al. 2000), ODC-By 1.0; on the VitalDB Arrhythmia Database (Eun, Shim, Lee et al. 2025), MIT "
    "licence; and on the PhysioNet/CinC Challenge 2017 (Clifford et al. 2017)."
)
CREDIT = (
    f"{TRAINING_CREDIT} Tested also on the MIT-BIH Atrial Fibrillation (Moody and Mark 1983) and "
    "Arrhythmia Databases, from the same source, and on the Glasgow University ECG database "
    "(Howell and Porr 2018, CC BY 3.0), CPSC 2021 (Wang et al. 2021) and the Chapman-Shaoxing ECGs "
    "(Zheng et al. 2020), both CC BY 4.0. The waveform network learnt also from LUDB (Kalyakulina "
    "et al. 2020), the AF Termination Challenge (Moody 2004) and the Noise Stress Test Database."
)

_LAYOUTS = {
    "afdb": ("*.qrs", ReadOptions(annotator="qrs")),
    "mitdb": ("*.atr", ReadOptions(annotator="atr")),
    "ltafdb": ("*.atr", ReadOptions(annotator="atr")),
    "nsr2db": ("*.ecg", ReadOptions(annotator="ecg")),
    "chf2db": ("*.ecg", ReadOptions(annotator="ecg")),
    "vitaldb": ("Annotation_file_*.csv", ReadOptions()),
    "gudb": ("**/annotation_cs.tsv", ReadOptions(fs_hz=250, unit="samples", kind="times")),
}
MIMICS = {
    "MAT": "Multifocal atrial tachycardia or wandering pacemaker",
    "SND": "Sinus node dysfunction",
    "SVTA": "Supraventricular tachyarrhythmia",
    "SR-mPAC-BT": "Frequent atrial premature beats",
    "SR-mPVC-BT": "Frequent ventricular premature beats",
    "AVB": "Atrioventricular block",
}
"""vitaldb's labels of irregular rhythms that are not AF."""


def read_beats(recording: Recording) -> Record:
    """Read the times of the beats and the rhythm labels, without beat types or a signal."""
    if recording.database == "vitaldb":
        return _read_vitaldb(recording.path)
    record = read_file(locate(recording.path), _LAYOUTS[recording.database][1])
    end_s = max(record.duration_s, float(record.beat_times_s.max(initial=0)))
    return replace(record, duration_s=end_s, beat_labels=None, ecg=None)


def _read_vitaldb(path: Path) -> Record:
    """Rows with no beat type are markers. AF and flutter share one label, which counts as AF."""
    with path.open(encoding="utf-8-sig", newline="") as table:
        try:
            rows = {float(r["time_second"]): r for r in csv.DictReader(table) if r["beat_type"]}
            times_s = np.array(sorted(rows))
            labels = [rows[time_s]["rhythm_label"] for time_s in times_s]
            bad = np.array([rows[time_s]["bad_signal_quality"] == "True" for time_s in times_s])
            end_s = float(times_s[-1])
        except (KeyError, ValueError, IndexError):
            raise InputError(
                f"{path.name}: it is no table of VitalDB's beats; copy it again"
            ) from None
    # A label is that of the beat which ends an interval.
    names = {"Unclassifiable": ""}
    changes = zip(
        times_s[:-1].tolist(), (names.get(label, label) for label in labels[1:]), strict=True
    )
    unreadable = times_s[spans.runs(bad[1:] | bad[:-1])]
    return Record(
        path.stem, times_s, end_s, rhythms=rhythm_spans(changes, end_s), unreadable=unreadable
    )


def find_annotated(data_dir: Path, database: str) -> list[Recording]:
    """List the records of a database whose beats are annotated; none if its folder is missing."""
    pattern = _LAYOUTS[database][0]
    return [Recording(database, path) for path in sorted((data_dir / database).glob(pattern))]


def scored_time(record: Record, database: str, flutter: bool = False) -> Spans:
    """The labelled time outside gaps, with flutter or without.

    Time that the detector declines to judge stays in, so declining cannot raise a sensitivity.
    """
    usable = record.spans_of(record.rr_usable)
    if database not in WITH_AF:
        return usable
    return spans.intersect(usable, record.labelled("AF", "N", "J", *(["AFL"] if flutter else [])))


def interval_targets(record: Record, database: str) -> Floats:
    """For each interval 1 in AF, 0 outside it, and NaN in flutter, gaps and unlabelled time."""
    middle_s = (record.rr_start_s + record.rr_end_s) / 2
    known = spans.contains(scored_time(record, database), middle_s)
    return np.where(known, spans.contains(record.labelled("AF"), middle_s), np.nan)

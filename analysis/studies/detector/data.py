"""The recordings on which the episode detector is trained and tested."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.readers import ReadOptions, read_with
from analysis.record import Record
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.spans import Spans

TRAINING = ("ltafdb", "nsr2db", "chf2db")
WITH_AF = ("afdb", "mitdb", "ltafdb")
"""These label their rhythms. The others are taken to hold no AF."""

TRAINING_CREDIT = (
    "Trained on the Long Term AF Database (Petrutiu, Sahakian and Swiryn 2007) and the Normal "
    "Sinus Rhythm and Congestive Heart Failure RR Interval Databases: PhysioNet (Goldberger et "
    "al. 2000), ODC-By 1.0."
)
CREDIT = (
    f"{TRAINING_CREDIT} Tested also on the MIT-BIH Atrial Fibrillation (Moody and Mark 1983) and "
    "Arrhythmia Databases, from the same source, and on the Glasgow University ECG database "
    "(Howell and Porr 2018, CC BY 3.0)."
)

_LAYOUTS = {
    "afdb": ("*.qrs", ReadOptions(annotator="qrs")),
    "mitdb": ("*.atr", ReadOptions(annotator="atr")),
    "ltafdb": ("*.atr", ReadOptions(annotator="atr")),
    "nsr2db": ("*.ecg", ReadOptions(annotator="ecg")),
    "chf2db": ("*.ecg", ReadOptions(annotator="ecg")),
    "gudb": ("**/annotation_cs.tsv", ReadOptions(fs_hz=250, unit="samples", kind="times")),
}
_SAME_PATIENT = {"mitdb/202": "mitdb/201"}


@dataclass(frozen=True)
class Source:
    """One record's file. Records are read one at a time, which keeps the memory small."""

    database: str
    name: str
    path: Path
    options: ReadOptions

    @property
    def key(self) -> str:
        """Such as "ltafdb/103"."""
        return f"{self.database}/{self.name}"

    @property
    def patient(self) -> str:
        """What the records of one person share."""
        return _SAME_PATIENT.get(self.key, "/".join(self.key.split("/")[:2]))

    def read(self) -> Record:
        """The record."""
        return read_with(self.path, self.options)


def find_sources(data_dir: Path, database: str) -> list[Source]:
    """The records of one database; none if its folder is missing."""
    pattern, options = _LAYOUTS[database]
    return [
        Source(database, "/".join(p.parts[-3:-1]) if database == "gudb" else p.stem, p, options)
        for p in sorted((data_dir / database).glob(pattern))
    ]


def scored_time(record: Record, database: str, flutter: bool = False) -> Spans:
    """The labelled time outside gaps, with flutter or without.

    Time that the detector declines to judge stays in, so declining cannot raise a sensitivity.
    """
    usable = record.spans_of(record.rr_usable)
    if database not in WITH_AF:
        return usable
    return spans.intersect(usable, record.labelled("AF", "N", "J", *["AFL"] * flutter))


def interval_targets(record: Record, database: str) -> Floats:
    """For each interval 1 in AF, 0 outside it, and NaN in flutter, gaps and unlabelled time."""
    middle_s = (record.rr_start_s + record.rr_end_s) / 2
    known = spans.contains(scored_time(record, database), middle_s)
    return np.where(known, spans.contains(record.labelled("AF"), middle_s), np.nan)

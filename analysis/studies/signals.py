"""The databases of signals, and which of their records may be learnt from."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis.loading.completion import complete
from analysis.readers import ReadOptions, RecordFiles, read_file
from analysis.readers.finding.recognition import Format
from analysis.record import Record
from analysis.support import spans
from analysis.support.progress import no_progress
from analysis.support.spans import Spans

DS2 = "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234"
"""The records of mitdb on which beat types are tested (de Chazal et al. 2004)."""

BEATS_LEARNT_FROM = "108 119 203 207 208 217"
"""The only records of mitdb that the beat detector sees."""

ALARM_S = 90.0
"""When the alarm sounds in a record of cinc2015, for an event of the 10 s before."""

VFDB_FIBRILLATION = ("VF", "VFIB", "VFL")
"""The labels that vfdb gives to ventricular fibrillation and flutter."""

_NSRDB_LEARNT_FROM = ("16265", "16483", "16795", "18177")
# The whole of qtdb holds excerpts of mitdb, under these numbers.
_MITDB_NUMBERS = range(100, 235)
_SAME_PATIENT = {"mitdb/201": "mitdb/202"}
_CHAPMAN_RHYTHMS = {"164889003": "AF", "164890007": "AFL"}
_CINC_RHYTHMS = {"N": "N", "O": "other", "A": "AF", "~": "noisy"}


@dataclass(frozen=True)
class Recording:
    """One record of a public database, which is read only when it is needed, to save memory.

    Attributes:
        rhythm: For a short ECG, its diagnosis: "AF", "AFL", "N", "other" or "noisy". In cinc2015,
            the kind of alarm.
        notes: The rest of that diagnosis, in the database's own words or codes. In cinc2015,
            whether the alarm was "true" or "false".
    """

    database: str
    path: Path
    rhythm: str = ""
    notes: str = ""

    @property
    def name(self) -> str:
        """Such as "207", or in gudb, which has a folder for each, "subject_00/maths"."""
        if self.database == "gudb":
            return "/".join(self.path.parts[-3:-1])
        return self.path.stem

    @property
    def key(self) -> str:
        """Such as "mitdb/207"."""
        return f"{self.database}/{self.name}"

    @property
    def patient(self) -> str:
        """What the records of one person share."""
        if self.database == "cpsc2021":
            return self.key.rpartition("_")[0]
        if self.database == "gudb":
            return self.key.rpartition("/")[0]
        return _SAME_PATIENT.get(self.key, self.key)

    @property
    def number(self) -> int:
        """The digits of the name; 0 if it has none."""
        return int(re.sub(r"\D", "", self.name) or 0)

    @property
    def test_only(self) -> bool:
        """Whether no model may learn from this patient. For AF, that is all of mitdb besides."""
        return {
            "mitdb": self.patient.removeprefix("mitdb/") in DS2.split(),
            "cinc2017": self.number % 10 in (1, 6),
            "chapman": self.number % 4 == 1,
            "cpsc2021": True,
            "cinc2015": self.number % 3 == 0,
            "qtdb": self.name.startswith("sele") or self.number in _MITDB_NUMBERS,
            "nsrdb": self.name not in _NSRDB_LEARNT_FROM,
            "wenckebach": True,
        }.get(self.database, False)

    def read(self) -> Record:
        """The signal and the file's own annotations, with nothing detected."""
        # Naming the files saves listing a folder of thousands for each record.
        endings = (".hea", ".dat", ".mat", ".atr", ".qrs", ".ii")
        files = tuple(path for path in map(self.path.with_suffix, endings) if path.exists())
        source = RecordFiles(self.name, self.path, files, Format.WFDB_HEADER)
        # These databases are of ECG, though some do not name their signals.
        return read_file(source, ReadOptions(kind="ecg"))

    def from_signal(self) -> Record:
        """As the product reads it, with the beats detected."""
        return complete(self.read(), ReadOptions(detect_beats=True), no_progress)


def find_recordings(data_dir: Path, database: str) -> list[Recording]:
    """Those records of a database whose signal is there; none if its folder is missing."""
    folder = data_dir / database
    headers = [
        path
        for path in sorted(folder.rglob("*.hea") if database != "mitdb" else folder.glob("*.hea"))
        if path.with_suffix(".dat").exists() or path.with_suffix(".mat").exists()
    ]
    if database == "cinc2017" and headers:
        with next(folder.rglob("REFERENCE-v3.csv"), folder / "REFERENCE-v3.csv").open() as table:
            labels = {name: _CINC_RHYTHMS[label] for name, label in csv.reader(table)}
        return [Recording(database, p, labels[p.stem]) for p in headers if p.stem in labels]
    if database == "cinc2015":
        if not (folder / "alarms.csv").exists():
            return []
        with (folder / "alarms.csv").open() as table:
            alarms = {name: (kind, verdict) for name, kind, verdict in csv.reader(table)}
        return [Recording(database, p, *alarms[p.stem]) for p in headers if p.stem in alarms]
    if database in ("chapman", "ludb"):
        return [_diagnosed(database, path) for path in headers]
    return [Recording(database, path, "AF" if database == "aftdb" else "") for path in headers]


def time_labelled(record: Record, labels: Sequence[str]) -> Spans:
    """The time to which the file gives one of those rhythm labels."""
    return spans.merge([(s.start_s, s.end_s) for s in record.rhythms if s.label in labels])


def _diagnosed(database: str, path: Path) -> Recording:
    notes = " ".join(re.findall(r"^#(.*)", path.read_text(encoding="latin-1"), re.M)).lower()
    words = _CHAPMAN_RHYTHMS | {"atrial fibrillation": "AF", "atrial flutter": "AFL"}
    rhythm = next((rhythm for word, rhythm in words.items() if word in notes), "other")
    return Recording(database, path, rhythm, notes)

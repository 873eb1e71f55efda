"""From a folder of new files to library entries: which make records, and which join one.

A shared name is weak evidence that two files belong together, since devices name every export
alike. So files join a record only where no other could claim them; otherwise nothing is changed.
"""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from analysis.errors import InputError
from analysis.readers import Inventory, find_records
from analysis.readers.finding.folder import original, split_name
from analysis.readers.finding.recognition import Format, recognize
from analysis.readers.wfdb.files import SIGNAL_ENDINGS
from analysis.readers.wfdb.header import read_header
from analysis.record import Record
from dashboard.store.library.catalogue import Entry, Incoming, Library, Origin
from dashboard.store.library.files import file_digest, place
from dashboard.store.library.sorting import read_if_quick, sort_files
from dashboard.store.note import Note

_SAME_SITTING = dt.timedelta(hours=1)
_MAX_SCATTER_S = 0.03
_ANNOTATIONS = (Format.WFDB_ANNOTATIONS, Format.ISHNE_ANNOTATIONS, Format.BINARY)


@dataclass
class Outcome:
    """The ids of the records that came of it, what else happened, and what was not used.

    ``waiting`` holds the ids of those that still lack a file.
    """

    records: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    waiting: list[str] = field(default_factory=list)


def take_in(
    library: Library,
    folder: Path,
    reviewed: Collection[str],
    origin: Origin = "upload",
    forget: Callable[[str], None] = lambda _: None,
    note: Note | None = None,
) -> Outcome:
    """Store what a scratch folder holds. The beats of the ``reviewed`` ids are never changed.

    ``forget`` is given the id of each waiting part that a whole record replaces. ``note`` goes
    into the audit trail with each record that files are added to.
    """
    parcels, problems = sort_files(folder)
    outcome = Outcome(problems=problems)
    claims = Counter(stem for parcel in parcels for stem in _stems(parcel.files))
    with library.changing:
        stored = [
            (entry, _stems(library.files(entry)))
            for entry in library.stored()
            if entry.origin == origin
        ]
        new, superseded = [], []
        for parcel in parcels:
            stems = _stems(parcel.files)
            namesakes = [entry for entry, theirs in stored if stems & theirs]
            parts = [e for e in namesakes if e.lacks and _is_part(library.files(e), parcel)]
            namesakes = [entry for entry in namesakes if entry not in parts]
            rivalled = any(claims[stem] > 1 for stem in stems)
            arrival = _Arrival(library, parcel, namesakes, rivalled, outcome, note)
            if not (namesakes and arrival.settle(reviewed)):
                new.append(parcel)
            superseded += parts
        for entry in library.add(new, origin, note) if new else ():
            _report(entry.id, entry.lacks, outcome)
        for entry in superseded:
            library.condemn(entry.id)
            library.delete(entry.id, partial(forget, entry.id))
    return outcome


def _is_part(files: Sequence[Path], parcel: Incoming) -> bool:
    """Whether a whole new record brings again all these files, which were waiting."""
    held = {path.name: path for path in parcel.files}
    return not parcel.lacks and all(
        path.name in held and file_digest(path) == file_digest(held[path.name]) for path in files
    )


def _report(entry_id: str, lacks: str | None, outcome: Outcome) -> None:
    if lacks:
        outcome.problems.append(f"{lacks}. What you added is kept until then")
        outcome.waiting.append(entry_id)
    elif entry_id not in outcome.records:
        outcome.records.append(entry_id)


@dataclass(frozen=True)
class _Arrival:
    """New files, and the stored entries that share a name with them.

    ``rivalled`` says that other files of the same upload have that name too.
    """

    library: Library
    parcel: Incoming
    namesakes: Sequence[Entry]
    rivalled: bool
    outcome: Outcome
    note: Note | None

    def settle(self, reviewed: Collection[str]) -> bool:
        """Deal with the files, or return False if they should be an entry of their own."""
        with self.library.scratch() as scratch:
            joins = list(self._joins(scratch))
            holder = next((e for e in self.namesakes if self._new_to(e) == []), None)
            if holder and not any(entry.lacks for entry, _ in joins):
                if not holder.lacks:
                    self.outcome.notes.append(f"{holder.name} is already in the library")
                _report(holder.id, holder.lacks, self.outcome)
                return True
            doubt = self._doubt(*joins[0]) if len(joins) == 1 else "several records have that name"
            if doubt is None:
                self._join(*joins[0], reviewed)
                return True
            if not joins or self._stands_alone():
                return False
            self.outcome.problems.append(
                f"{_listed(self.parcel.files)}: not added, since {doubt}; to settle which record "
                "is meant, add it again together with that record's other files"
            )
            return True

    def _new_to(self, entry: Entry) -> list[Path] | None:
        """The files that the entry lacks; None if it has another version of any of them."""
        held = {_role(path): path for path in self.library.files(entry)}
        pairs = [(path, held.get(_role(path))) for path in self.parcel.files]
        if any(twin and file_digest(twin) != file_digest(path) for path, twin in pairs):
            return None
        return [path for path, twin in pairs if twin is None]

    def _joins(self, scratch: Path) -> Iterator[tuple[Entry, Incoming]]:
        """Each entry that could take the files, as the readers judge it, and what it would be."""
        for entry in self.namesakes:
            if not (new := self._new_to(entry)):
                continue
            files = tuple(place([*self.library.files(entry), *new], scratch / entry.id))
            found = find_records(scratch / entry.id)
            headers = [path for path in files if _is_header(path)]
            if len(found.records) == 1 and (not found.strays or _lacks_only_header(found)):
                record = found.records[0]
                yield entry, Incoming(record.name, record.path, files, entry.folder)
            elif not found.records and entry.lacks and self.parcel.lacks and len(headers) < 2:
                waiting = self.parcel if _is_header(self.parcel.path) else entry
                main = scratch / entry.id / waiting.path.name
                if main in files:
                    yield entry, Incoming(waiting.name, main, files, lacks=waiting.lacks)

    def _doubt(self, entry: Entry, whole: Incoming) -> str | None:
        """Why the one entry that could take the files might still be the wrong one."""
        new = self._new_to(entry) or []
        if len(new) < len(self.parcel.files) and not self.rivalled:
            return None  # They came with a file that the entry has, byte for byte.
        if self.rivalled or (len(self.namesakes) > 1 and not entry.lacks):
            return "several records have that name"
        if self._stands_alone():
            old = entry.added and entry.added < _now() - _SAME_SITTING
            return "it is a record of its own" if old else None
        misfit = None if entry.lacks else _misfit(entry, whole, new)
        return misfit and f"it may not fit {entry.name} ({misfit})"

    def _stands_alone(self) -> bool:
        return not self.parcel.lacks and recognize(self.parcel.path) not in _ANNOTATIONS

    def _join(self, entry: Entry, whole: Incoming, reviewed: Collection[str]) -> None:
        names = _listed(self._new_to(entry) or [])
        if entry.id in reviewed and not _same_beats(entry, whole):
            title = f"{entry.name} with {names}"
            (copy,) = self.library.add([replace(whole, name=title)], entry.origin, self.note)
            self.outcome.notes.append(
                f"{names} would change the beats of {entry.name}, which has a review. That record "
                f"is left as it is, and “{title}” is a new one"
            )
            _report(copy.id, None, self.outcome)
            return
        self.library.extend(entry, whole, self.note)
        if not entry.lacks:
            self.outcome.notes.append(f"{names} joined the record {entry.name}")
        _report(entry.id, whole.lacks, self.outcome)


def _lacks_only_header(found: Inventory) -> bool:
    """Until the header comes, a signal file is kept beside annotations that need none."""
    signals = all(split_name(stray.path.name)[1] in SIGNAL_ENDINGS for stray in found.strays)
    return signals and found.records[0].format is Format.WFDB_ANNOTATIONS


def _read(path: Path, entry: Entry) -> Record | None:
    with suppress(InputError):
        return read_if_quick(path, entry.options)
    return None


def _misfit(entry: Entry, whole: Incoming, new: Sequence[Path]) -> str | None:
    """Any sign that the new files come from another recording."""
    if (after := _read(whole.path, entry)) is None:
        return None
    for warning in after.warnings:
        if any(path.name in warning for path in new):
            return warning.removesuffix(".")
    if (before := _read(entry.path, entry)) is None:
        return None
    # Two annotators of one recording differ by a nearly constant delay on most beats.
    old_s, new_s = before.beat_times_s, after.beat_times_s
    if not len(old_s) or not len(new_s):
        return None
    delays_s = new_s - old_s[np.searchsorted((old_s[1:] + old_s[:-1]) / 2, new_s)]
    scatter_s = np.median(np.abs(delays_s - np.median(delays_s)))
    return "its beats fall at other times" if scatter_s > _MAX_SCATTER_S else None


def _same_beats(entry: Entry, whole: Incoming) -> bool:
    before, after = _read(entry.path, entry), _read(whole.path, entry)
    return bool(before and after and np.array_equal(before.beat_times_s, after.beat_times_s))


def _role(path: Path) -> tuple[str, str]:
    """A file's name without letter case and a browser's copy mark."""
    stem, ending = split_name(path.name)
    return original(stem), ending


def _stems(files: Sequence[Path]) -> set[str]:
    """The names of these files, and of those that their headers ask for, without endings."""
    names = list(files)
    for path in filter(_is_header, files):
        with suppress(InputError, OSError):
            header = read_header(path)
            names += [Path(signal.file_name) for signal in header.signals]
            names += [Path(f"{segment}.hea") for segment, _ in header.segments]
    return {_role(name)[0] for name in names} - {"~"}


def _is_header(path: Path) -> bool:
    return path.suffix.lower() == ".hea"


def _listed(files: Sequence[Path]) -> str:
    return ", ".join(path.name for path in files[:4]) + (" and more" if len(files) > 4 else "")


def _now() -> dt.datetime:
    return dt.datetime.now(dt.UTC)

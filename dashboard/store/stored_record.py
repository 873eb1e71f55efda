"""A record as the cache holds it: its beats, and only a description of its signal."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from analysis.ecg.signal import Ecg, Lead
from analysis.loading.files import read_with
from analysis.readers import ReadOptions
from analysis.readers.reopening import reopen_lead
from analysis.record import Record
from analysis.support.arrays import Floats
from analysis.support.progress import Progress


@dataclass(frozen=True, eq=False)
class StoredRecord:
    """``record.ecg`` is None; ``leads`` says what it held."""

    record: Record
    leads: tuple[Lead, ...]

    def restore(self, path: Path, options: ReadOptions) -> Record:
        """The record, with a signal that is opened when it is first read."""
        ecg = _DeferredEcg(self.leads, path, options, self.record.simulated) if self.leads else None
        return replace(self.record, ecg=ecg)


def without_signal(record: Record) -> StoredRecord:
    """Keep the record and the description of its leads, but not the signal itself."""
    return StoredRecord(replace(record, ecg=None), record.ecg.leads if record.ecg else ())


def read_for_storage(path: Path, options: ReadOptions, progress: Progress) -> StoredRecord:
    """Read a record, and keep all of it but its signal."""
    return without_signal(read_with(path, options, progress))


class _DeferredEcg(Ecg):
    def __init__(
        self, leads: tuple[Lead, ...], path: Path, options: ReadOptions, simulated: bool
    ) -> None:
        self.leads, self.simulated = leads, simulated
        self._path, self._options = path, options
        self._opened: dict[int, tuple[Ecg, int]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        # A job's process opens the file for itself.
        return _DeferredEcg, (self.leads, self._path, self._options, self.simulated)

    def read_samples(self, lead: int, start: int, stop: int) -> Floats:
        if lead not in self._opened:
            self._opened[lead] = reopen_lead(self._path, self._options, self.leads, lead)
            ecg = self._opened[lead][0]
            if ecg.leads == self.leads:
                self._opened = {index: (ecg, index) for index in range(len(self.leads))}
        ecg, index = self._opened[lead]
        return ecg.read_samples(index, start, stop)

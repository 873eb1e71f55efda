"""An ECG that is read by range, so that a day of signal never has to fit in memory."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from analysis.errors import InputError
from analysis.support.arrays import Floats

TWELVE_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")

SHORT_ECG_S = 65.0
"""An ECG up to this long gets one verdict, and is shown and printed whole."""


@dataclass(frozen=True)
class Lead:
    """One ECG channel. ``unit`` is "mV", or "" where the file gives no calibration."""

    name: str
    fs_hz: float
    n_samples: int
    unit: str = "mV"

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.fs_hz


class Ecg(ABC):
    """The ECG leads of a record. Sample 0 of each lead lies at the record's time 0."""

    leads: tuple[Lead, ...]
    simulated: bool = False

    @abstractmethod
    def read_samples(self, lead: int, start: int, stop: int) -> Floats:
        """Samples [start, stop), within the lead's length, with NaN where one is invalid."""

    def read(self, lead: int, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        """Times and values of the part of [start_s, end_s) that the lead covers."""
        fs_hz, n_samples = self.leads[lead].fs_hz, self.leads[lead].n_samples
        start, stop = (
            math.ceil(min(max(time_s * fs_hz - 1e-6, 0), n_samples)) for time_s in (start_s, end_s)
        )
        if stop <= start:
            return np.empty(0), np.empty(0)
        return np.arange(start, stop) / fs_hz, self.read_samples(lead, start, stop)

    def find_lead(self, name: str) -> int:
        """The index of the lead of that name, in any letter case."""
        names = [lead.name for lead in self.leads]
        for candidates, wanted in ((names, name), ([n.casefold() for n in names], name.casefold())):
            if wanted in candidates:
                return candidates.index(wanted)
        raise InputError(f"there is no ECG lead {name!r}; choose one of {', '.join(names)}")


class ArrayEcg(Ecg):
    """An ECG that is already in memory, one array for each lead."""

    def __init__(self, leads: tuple[Lead, ...], signals: tuple[Floats, ...]) -> None:
        self.leads = leads
        self._signals = signals

    def read_samples(self, lead: int, start: int, stop: int) -> Floats:
        return np.array(self._signals[lead][start:stop], dtype=float)

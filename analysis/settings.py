"""The choices in the analysis of a record."""

import math
from dataclasses import asdict, dataclass, field
from numbers import Integral
from typing import Any

from analysis.errors import InputError
from analysis.multifractal.settings import Estimator, LeaderSettings, SteadySettings
from analysis.support.checks import check_fields

DANGEROUSLY_SLOW_BPM, DANGEROUSLY_FAST_BPM = 35, 180
"""A sustained rate beyond these is urgent, so no setting may keep it from being listed."""


@dataclass(frozen=True)
class EventSettings:
    """The limits of the findings that are a matter of degree.

    Parameters
    ----------
    bradycardia_bpm, tachycardia_bpm : float
        A rate below the first is bradycardia, and one above the second is tachycardia.
    sustained_s : float
        How many seconds such a rate must last.
    run_beats : int
        The fewest beats of a supraventricular run.
    run_bpm : float
        The lowest rate of a supraventricular run.

    Raises
    ------
    InputError
        If a value is out of range. The message gives the range.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> noise_ms = np.random.default_rng(0).normal(0, 5, 2000)
    >>> rr_ms = 800 + 30 * np.sin(1.3 * np.arange(2000)) + noise_ms  # Simulated sinus rhythm.
    >>> record = fractalbeat.record_from_intervals(rr_ms)
    >>> settings = fractalbeat.Settings(events=fractalbeat.EventSettings(bradycardia_bpm=80))
    >>> [event["kind"] for event in fractalbeat.analyze(record, settings).to_dict()["events"]]
    ['bradycardia']
    """

    bradycardia_bpm: float = 50.0
    tachycardia_bpm: float = 100.0
    sustained_s: float = 15.0
    run_beats: int = 3
    run_bpm: float = 100.0

    def __post_init__(self) -> None:
        check_fields(self)
        for words, value, low, high in (
            ("the limit of bradycardia", self.bradycardia_bpm, DANGEROUSLY_SLOW_BPM, 80),
            ("the limit of tachycardia", self.tachycardia_bpm, 80, DANGEROUSLY_FAST_BPM),
            ("the time that a rate must last", self.sustained_s, 5, 600),
            ("the number of beats of a run", self.run_beats, 3, 100),
            ("the rate of a run", self.run_bpm, 0, 200),
        ):
            if not low <= value <= high:
                raise InputError(f"{words} is {value:g}; give {low} to {high}")


@dataclass(frozen=True)
class Settings:
    """The choices in ``analyze``. The defaults are those of Gadhoumi et al. 2018.

    Parameters
    ----------
    window_s : float
        The length of a window, in seconds.
    overlap : float
        The fraction of a window that the next one shares.
    leaders : LeaderSettings
        How the spectrum of each window is estimated in the paper's way.
    threshold : float, optional
        The probability from which the detector calls AF. By default, the trained one.
    events : EventSettings
        The limits of bradycardia, tachycardia and supraventricular runs.
    window_beats : int, optional
        Gives windows of this many intervals, in place of ``window_s``.
    cleaned : bool
        Whether ectopic beats and artefacts outside AF are replaced within the windows.

    Raises
    ------
    InputError
        If a value is out of range. The message gives the range.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> noise_ms = np.random.default_rng(0).normal(0, 5, 2000)
    >>> rr_ms = 800 + 30 * np.sin(1.3 * np.arange(2000)) + noise_ms  # Simulated sinus rhythm.
    >>> record = fractalbeat.record_from_intervals(rr_ms)
    >>> len(fractalbeat.analyze(record, fractalbeat.Settings(window_beats=500)).to_frame())
    4
    """

    window_s: float = 300.0
    overlap: float = 0.0
    leaders: LeaderSettings = field(default_factory=LeaderSettings)
    threshold: float | None = None
    events: EventSettings = field(default_factory=EventSettings)
    window_beats: int | None = None
    cleaned: bool = False

    def __post_init__(self) -> None:
        check_fields(self)
        if not 30 <= self.window_s <= 86_400:
            raise InputError(f"the window length is {self.window_s} s; give 30 to 86400 s")
        if self.window_beats is not None and not (
            isinstance(self.window_beats, Integral) and 72 <= self.window_beats <= 100_000
        ):
            raise InputError(
                f"the window length is {self.window_beats} beats; give a whole number from 72 to "
                "100000"
            )
        if not 0 <= self.overlap <= 0.9:
            raise InputError(f"the overlap is {self.overlap}; give a fraction from 0 to 0.9")
        if self.threshold is not None and not 0 < self.threshold < 1:
            raise InputError(f"the threshold is {self.threshold}; give a number between 0 and 1")

    @property
    def window_length(self) -> str:
        """In words, with its unit."""
        return f"{self.window_beats:,} beats" if self.window_beats else f"{self.window_s:g} s"

    def estimator(self, estimate: str) -> Estimator:
        """The settings of the "paper" or the "steady" estimate, which share only their moments."""
        return SteadySettings(q=self.leaders.q) if estimate == "steady" else self.leaders

    def to_dict(self) -> dict[str, Any]:
        """The settings as flat JSON values. An infinite p is the string "inf"."""
        leaders = asdict(self.leaders) | {"q": list(self.leaders.q)}
        if math.isinf(self.leaders.p):
            leaders["p"] = "inf"
        window = {"window_s": self.window_s, "overlap": self.overlap}
        series = {"window_beats": self.window_beats, "cleaned": self.cleaned}
        return window | leaders | {"threshold": self.threshold} | asdict(self.events) | series

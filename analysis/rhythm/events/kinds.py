"""The kinds of event, their limits, and how urgent each is."""

from dataclasses import dataclass
from typing import Any

from analysis.ecg.waveform import LONG_PAUSE_S
from analysis.errors import InputError
from analysis.support.checks import check_fields
from analysis.support.formatting import format_duration

KINDS = {
    "vf": "Possible ventricular flutter or fibrillation",
    "ventricular_run": "Ventricular run",
    "pause": "Pause",
    "flutter": "Possible atrial flutter",
    "brief_af": "Brief AF",
    "supraventricular_run": "Supraventricular run",
    "bradycardia": "Bradycardia",
    "tachycardia": "Tachycardia",
}
"""Each kind's name, the gravest first."""

NO_BEATS, LOST, NOISE = "no beats: asystole or lost signal", "lost signal", "noise"
UNMARKED = "beats that the file does not mark"
REASONS = (NO_BEATS, LOST, NOISE, UNMARKED)
"""Why a stretch was not read."""

_VT_BPM, _DANGEROUSLY_SLOW_BPM, _DANGEROUSLY_FAST_BPM = 100, 35, 180


@dataclass(frozen=True)
class EventSettings:
    """The limits of the events that are a matter of degree.

    Attributes:
        bradycardia_bpm, tachycardia_bpm: Rates below the one, and above the other.
        sustained_s: How long such a rate must last.
        run_beats, run_bpm: The fewest beats, and the lowest rate, of a supraventricular run.
    """

    bradycardia_bpm: float = 50.0
    tachycardia_bpm: float = 100.0
    sustained_s: float = 15.0
    run_beats: int = 3
    run_bpm: float = 100.0

    def __post_init__(self) -> None:
        check_fields(self)
        for words, value, low, high in (
            ("the limit of bradycardia", self.bradycardia_bpm, _DANGEROUSLY_SLOW_BPM, 80),
            ("the limit of tachycardia", self.tachycardia_bpm, 80, _DANGEROUSLY_FAST_BPM),
            ("the time that a rate must last", self.sustained_s, 5, 600),
            ("the number of beats of a run", self.run_beats, 3, 100),
            ("the rate of a run", self.run_bpm, 0, 200),
        ):
            if not low <= value <= high:
                raise InputError(f"{words} is {value:g}; give {low} to {high}")


@dataclass(frozen=True)
class Event:
    """``kind`` is one of KINDS. ``doubt`` says what else it may be.

    ``status`` is "detected" until a review makes it "confirmed", "edited" or "rejected".
    """

    kind: str
    start_s: float
    end_s: float
    rate_bpm: float | None = None
    n_beats: int | None = None
    doubt: str | None = None
    status: str = "detected"

    @property
    def name(self) -> str:
        """What a reviewer has vouched for is no longer merely possible."""
        name = KINDS[self.kind]
        vouched = self.status in ("confirmed", "edited") and name.startswith("Possible")
        return name.removeprefix("Possible ").capitalize() if vouched else name

    @property
    def duration_s(self) -> float:
        """From its first beat to its last."""
        return self.end_s - self.start_s

    @property
    def urgent(self) -> bool:
        """Whether a reviewer should see it before anything else."""
        rate_bpm = self.rate_bpm or 0.0
        return {
            "vf": True,
            "ventricular_run": rate_bpm >= _VT_BPM or self.rate_bpm is None,
            "pause": self.duration_s >= LONG_PAUSE_S - 1e-9,
            "bradycardia": rate_bpm < _DANGEROUSLY_SLOW_BPM,
            "tachycardia": rate_bpm >= _DANGEROUSLY_FAST_BPM,
            "supraventricular_run": rate_bpm >= _DANGEROUSLY_FAST_BPM and self.duration_s >= 30,
        }.get(self.kind, False)

    @property
    def size(self) -> str:
        """Such as "6.1 s", or "9 beats at 160 bpm"."""
        if self.kind == "pause" and self.duration_s < 60:
            return f"{self.duration_s:.1f} s"
        amount = f"{self.n_beats:,} beats" if self.n_beats else format_duration(self.duration_s)
        return amount + (f" at {self.rate_bpm:.0f} bpm" if self.rate_bpm else "")

    def to_dict(self) -> dict[str, Any]:
        """As JSON's types."""
        return vars(self) | {"urgent": self.urgent}


@dataclass(frozen=True)
class Unread:
    """A stretch in which the rhythm is not known. ``reason`` is one of REASONS.

    ``status`` is as an event's. Rejecting a stretch does not make the rhythm in it known.
    """

    start_s: float
    end_s: float
    reason: str
    status: str = "detected"

    @property
    def kind(self) -> str:
        """Its reason, so that it can stand among the events."""
        return self.reason

    @property
    def urgent(self) -> bool:
        """Whether it may be asystole."""
        return self.reason == NO_BEATS and self.status != "rejected"

    @property
    def duration_s(self) -> float:
        """Its length."""
        return self.end_s - self.start_s

    def as_event(self) -> dict[str, Any]:
        """As a row among the events', with its reason as the doubt."""
        times = {"kind": "unreadable", "start_s": self.start_s, "end_s": self.end_s}
        return times | {"urgent": self.urgent, "doubt": self.reason, "status": self.status}

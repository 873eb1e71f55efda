"""The choices in the analysis of a record."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

from analysis.errors import InputError
from analysis.multifractal.settings import LeaderSettings
from analysis.rhythm.events.kinds import EventSettings


@dataclass(frozen=True)
class Settings:
    """The defaults are those of Gadhoumi et al. 2018.

    Attributes:
        window_s: The length of a window.
        overlap: The fraction of a window that the next one shares.
        leaders: The leader analysis of each window.
        threshold: The episode detector's probability threshold; None takes the trained one.
        events: The limits of the events.
    """

    window_s: float = 300.0
    overlap: float = 0.0
    leaders: LeaderSettings = field(default_factory=LeaderSettings)
    threshold: float | None = None
    events: EventSettings = field(default_factory=EventSettings)

    def __post_init__(self) -> None:
        if not 30 <= self.window_s <= 86_400:
            raise InputError(f"the window length is {self.window_s} s; give 30 to 86400 s")
        if not 0 <= self.overlap <= 0.9:
            raise InputError(f"the overlap is {self.overlap}; give a fraction from 0 to 0.9")
        if self.threshold is not None and not 0 < self.threshold < 1:
            raise InputError(f"the threshold is {self.threshold}; give a number between 0 and 1")

    def to_dict(self) -> dict[str, Any]:
        """The settings as flat JSON values. An infinite p is the string "inf"."""
        leaders = asdict(self.leaders) | {"q": list(self.leaders.q)}
        if math.isinf(self.leaders.p):
            leaders["p"] = "inf"
        window = {"window_s": self.window_s, "overlap": self.overlap}
        return window | leaders | {"threshold": self.threshold} | asdict(self.events)

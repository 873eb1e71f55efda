"""What the readers of signals share: telling ECG from other channels, and reading it in pieces."""

import re
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.ecg.signal import Ecg, Lead
from analysis.errors import InputError, Question
from analysis.readers import limits
from analysis.readers.options import ask
from analysis.support.arrays import Floats
from analysis.support.formatting import format_duration

_MIN_ECG_HZ = 40
_BLUNT = 0.01
_MILLIVOLTS = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "μv": 1e-3, "nv": 1e-6}
_ECG_NAME = re.compile(
    r"(?<![a-z])e[ck]g|electrocardio|"
    r"^(mod\.?|lead|ld)?[ _-]?"
    r"((ml|d)?(i|ii|iii)|av[rlf]|m?v[1-9]?r?|v[xyz]|(ml|mcl|cm|cc|cs)[1-6]?|d[1-4]|[ea][-_]?[si])$"
)
_OTHER_NAME = re.compile(
    r"pleth|ppg|resp|press|acc|gyro|magn|e[emo]g|eda|gsr|s[ap]o2|co2|temp|flow|thor|abdo|snor|mark|"
    r"event|status|trig|annot|puls|rate|angle|batt|ambient|chin|pcg|scg|sound|"
    r"(?<![a-z])(n?i?a?bp|art|pap|cvp|icp|hrv?|rri?|bpm)(?![a-z])"
)


def millivolts_per(unit: str) -> float | None:
    """The size of a unit of voltage; None for any other unit."""
    short = unit.strip().casefold().replace("micro", "u").replace("milli", "m")
    return _MILLIVOLTS.get(re.sub("volts?$", "v", short))


def is_ecg_name(name: str) -> bool:
    """Whether a channel's name says that it is an ECG lead."""
    name = name.strip().lower()
    return bool(_ECG_NAME.search(name)) and not is_other_name(name)


def is_other_name(name: str) -> bool:
    """Whether a name is that of another signal. EEG recorders put "EEG" before every channel's."""
    name = name.lower()
    return bool(_OTHER_NAME.search(re.sub("eeg", "", name) if re.search("e[ck]g", name) else name))


def named_as_ecg(names: Sequence[str], electrodes: bool = False) -> list[bool]:
    """Which channels are. D1 is a limb lead, unless it stands among ``electrodes`` A1 to D32."""
    electrodes |= any(re.fullmatch(r"(?i)d([5-9]|\d\d)|b\d+|exg\d", name) for name in names)
    return [is_ecg_name(n) and not (electrodes and re.fullmatch(r"(?i)d\d", n)) for n in names]


@dataclass(frozen=True)
class Channel:
    """One signal of a file that has several kinds. ``is_ecg`` says that the file calls it ECG."""

    name: str
    unit: str
    fs_hz: float
    is_ecg: bool


def choose_channels(
    channels: Sequence[Channel], lead: str | None
) -> tuple[list[int], tuple[str, ...]]:
    """The indices of those to read as ECG, and the names of the others that could be chosen."""
    fast = [c for c in channels if c.fs_hz >= _MIN_ECG_HZ]
    possible = [c for c in fast if could_be_ecg(c.name, c.unit)]
    wanted = (lead or "").casefold()
    chosen = [c for c in channels if (c in fast and c.is_ecg) or c.name.casefold() == wanted]
    if chosen or len(channels) == len(possible) == 1:
        chosen = chosen or possible
        return [channels.index(c) for c in chosen], tuple(c.name for c in fast if c not in chosen)
    if not fast:
        raise InputError("none of its signals is sampled fast enough for an ECG; export the ECG")
    fast.sort(key=lambda c: (not c.name.lower().startswith("exg"), c not in possible))
    choices = tuple((c.name, c.name) for c in fast)
    raise ask(
        "none of its signals is labelled as ECG", Question("lead", "Which is the ECG?", choices)
    )


def could_be_ecg(name: str, unit: str) -> bool:
    """Whether neither a channel's name nor its unit says that it is something else."""
    plain_unit = unit.strip().lower() in ("", "nu", "adu", "au", "a.u.", "adc", "raw")
    return (plain_unit or millivolts_per(unit) is not None) and not is_other_name(name)


def looks_like_ecg(values: Floats) -> bool:
    """Whether a series has QRS complexes. A converter's raw counts can be as large as RR in ms."""
    # At a high rate noise hides the slopes, until a few samples are taken together.
    coarse = values[: len(values) // 4 * 4].reshape(-1, 4).mean(axis=1)
    return _has_complexes(np.diff(values)) or _has_complexes(np.diff(coarse))


def is_blunt(values: Floats, fs_hz: float) -> bool:
    """Whether a signal lacks the power from 10 to 25 Hz that sets an ECG apart from a pulse."""
    from scipy.signal import spectrogram

    if len(values) < 4 * fs_hz or fs_hz < _MIN_ECG_HZ:
        return False
    at_hz, _, power = spectrogram(values, fs_hz, "hann", round(2 * fs_hz))
    power = power[:, np.isfinite(power).all(axis=0)]
    slow, fast = (power[(at_hz >= a) & (at_hz < b)].sum(axis=0) for a, b in ((1, 6), (10, 25)))
    return bool(slow.any() and np.percentile(fast[slow > 0] / slow[slow > 0], 75) < _BLUNT)


def _has_complexes(slopes: Floats) -> bool:
    if len(slopes) < 900 or not np.abs(slopes).max() > 1e-30:
        return False
    slopes /= np.abs(slopes).max()
    power = np.mean(slopes**2)
    spikiness = np.mean(slopes**4) / power**2
    # A complex rises over several samples, whereas an ectopic interval jumps and jumps back.
    smoothness = np.mean(slopes[1:] * slopes[:-1]) / power
    if (smoothness > 0.33 and spikiness > 8) or (smoothness > 0.9 and spikiness > 4):
        return True
    # At a low rate it does not, but complexes recur at a steady distance, and ectopy seldom does.
    steep = np.flatnonzero(np.abs(slopes) > 0.4 * np.percentile(np.abs(slopes), 99.5))
    distances = np.diff(steep)
    distances = distances[distances > 12]
    if spikiness <= 8 or len(distances) < 12 or distances.sum() < 0.7 * len(slopes):
        return False
    low, middle, high = np.percentile(distances, [20, 50, 80])
    return bool(high - low < 0.45 * middle)


def distinct_names(names: Sequence[str], blank: str = "Signal") -> list[str]:
    """The names, with a number after each that is blank or repeated."""
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name or blank} {index + 1}"
        for index, name in enumerate(names)
    ]


def shorter_than_stated(path: Path, held_s: float, stated_s: float) -> str:
    """The warning for a signal file that was cut short."""
    return (
        f"{path.name} is shorter than its header says: "
        f"it holds {format_duration(held_s)} of {format_duration(stated_s)}."
    )


@dataclass(frozen=True)
class Piece:
    """A stretch of one lead. ``read`` takes [start, stop) counted from the piece's first sample."""

    first: int
    n_samples: int
    read: Callable[[int, int], Floats]


class PiecewiseEcg(Ecg):
    """An ECG on disk. Each lead is a series of pieces in order, with NaN between them."""

    def __init__(self, leads: Sequence[Lead], pieces: Sequence[Sequence[Piece]]) -> None:
        if any(lead.n_samples > limits.MAX_LEAD_SAMPLES for lead in leads):
            raise InputError(
                f"a lead is over the limit of {limits.MAX_LEAD_SAMPLES:,} samples; "
                "check its header, or split the recording"
            )
        self.leads = tuple(leads)
        self._pieces = pieces

    def read_samples(self, lead: int, start: int, stop: int) -> Floats:
        samples = np.full(max(stop - start, 0), np.nan)
        pieces = self._pieces[lead]
        for piece in pieces[max(bisect_right(pieces, start, key=lambda p: p.first) - 1, 0) :]:
            if piece.first >= stop:
                break
            low, high = max(start, piece.first), min(stop, piece.first + piece.n_samples)
            if high > low:
                try:
                    values = piece.read(low - piece.first, high - piece.first)
                except OSError as error:
                    raise InputError(
                        f"the ECG can no longer be read ({error.strerror}); open the record again"
                    ) from None
                samples[low - start : low - start + len(values)] = values
        return samples

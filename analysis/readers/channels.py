"""Which of a file's channels are its ECG, as far as the file and the user say.

Every reader of several kinds of signal calls ``select_ecg``. Where nobody says, the channels come
back as ``UnnamedChannels``, and ``analysis.loading.evidence`` looks for heartbeats in them.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from analysis.ecg.signal import Ecg
from analysis.errors import AmbiguousInputError, Excerpt, InputError, Question
from analysis.readers.options import ReadOptions, ask
from analysis.readers.signals import distinct_names, millivolts_per
from analysis.support.arrays import Floats

MIN_ECG_HZ = 40
"""A slower channel cannot show a QRS complex."""

EVERY_CHANNEL = "\0"
"""As the option ``lead``, it takes all channels. No channel can have this name."""

NO_PLAIN_ECG = "no channel is named as an ECG, and none plainly is one"

# A plot shows this long, which is several heartbeats, in at most this many points.
_PLOTTED_S, _PLOTTED_POINTS = 8.0, 1000

_ECG_NAME = re.compile(
    r"(?<![a-z])e[ck]g|electrocardio|elektrokardio|экг|心[电電][图圖図]|"
    r"^(mod\.?|lead|ld)?[ _-]?((ml|d)?(i|ii|iii)|av[rlf]|v[1-9]?r?|mv[1-9]|v[xyz]|"
    r"(ml|mcl|cm|cc|cs)[1-6]?|d[1-4]|[ea][-_]?[si])$"
)
# Other signals, and what programs derive from an ECG.
_OTHER_NAME = re.compile(
    r"pleth|ppg|bvp|resp|breath|press|acc|gyro|magn|e[emo]g|eda|gsr|s[ap]o2|co2|temp|flow|volume|"
    r"thor|abdo|snor|force|pupil|gaze|angle|batt|ambient|chin|pcg|scg|sound|puls|"
    r"mark|event|status|trig|annot|peak|onset|offset|phase|quality|(?<!calib)rate|"
    r"(?<![a-z])(n?i?a?bp|art|pap|cvp|icp|rsp|o2|egg|hrv?|rri?|bpm)(?![a-z])"
)
_OTHER_UNIT = re.compile(
    r"mmhg|cmh2o|k?pa|mbar|%|percent|bpm|1/min|hz|[uμ]s|.*siemens|.*mho|k?ohms?|°.?|deg.*|celsius|"
    r"m?l(/.+)?|lit(er|re)s?(/.+)?|[mk]?g|n|[cm]?m(/s.*)?|m?s|sec.*"
)


@dataclass(frozen=True)
class Channel:
    """One signal of a file.

    Attributes:
        is_ecg: The file calls it an ECG.
        is_other: The file calls it something else, by its name or by its unit.
    """

    name: str
    unit: str
    fs_hz: float
    is_ecg: bool
    is_other: bool = False


class SomeLeads(Ecg):
    """Those leads of another ECG that have these indices."""

    def __init__(self, ecg: Ecg, indices: Sequence[int]) -> None:
        self.leads = tuple(ecg.leads[index] for index in indices)
        self.simulated = ecg.simulated
        self._ecg, self._indices = ecg, indices

    def read_samples(self, lead: int, start: int, stop: int) -> Floats:
        return self._ecg.read_samples(self._indices[lead], start, stop)


class UnnamedChannels(SomeLeads):
    """Channels that may or may not be ECG. ``question`` makes the error that asks the user."""

    def __init__(self, ecg: Ecg, question: Callable[[], AmbiguousInputError]) -> None:
        super().__init__(ecg, range(len(ecg.leads)))
        self.question = question


def is_ecg_name(name: str) -> bool:
    """Whether a channel's name says that it is an ECG lead."""
    name = name.strip().lower()
    return bool(_ECG_NAME.search(name)) and not is_other_signal(name)


def is_other_signal(name: str, unit: str = "") -> bool:
    """Whether a channel's name or its unit is that of something other than an ECG."""
    name = name.lower()
    if re.search("e[ck]g", name):
        name = name.replace("eeg", "")  # EEG recorders put this before every channel's name.
    return bool(_OTHER_NAME.search(name)) or is_other_unit(unit)


def is_other_unit(unit: str) -> bool:
    """Whether a unit is known, and is none of voltage."""
    return bool(_OTHER_UNIT.fullmatch(unit.strip().casefold()))


def channels_of(
    described: Sequence[tuple[str, str, float]], electrodes: bool = False
) -> list[Channel]:
    """Channels with distinct names, from the name, unit and rate that a file gives each.

    D1 is a limb lead, unless it stands among the ``electrodes`` A1 to D32 of an EEG cap.
    """
    names = ["".join(filter(str.isprintable, name[:40])).strip() for name, _, _ in described]
    electrodes |= any(re.fullmatch(r"(?i)d([5-9]|\d\d)|b\d+|exg\d", name) for name in names)
    channels = []
    for name, distinct, (_, unit, fs_hz) in zip(
        names, distinct_names(names), described, strict=True
    ):
        is_other = is_other_signal(name, unit)
        is_ecg = is_ecg_name(name) and not (electrodes and re.fullmatch(r"(?i)d\d", name))
        channels.append(Channel(distinct, unit, fs_hz, is_ecg and not is_other, is_other))
    return channels


def select_ecg(
    channels: Sequence[Channel],
    open_leads: Callable[[list[int]], Ecg],
    options: ReadOptions,
    question: Callable[[], AmbiguousInputError] | None = None,
) -> tuple[Ecg, tuple[str, ...]]:
    """The channels that the file or the user calls ECG, or else those that could be one.

    Args:
        open_leads: Gives the signal of the channels with these indices.
        question: Makes the error that asks which is the ECG, if ``--lead`` is not to answer it.

    Returns:
        The signal, and the names of the other channels that could be chosen.

    Raises:
        AmbiguousInputError: The file calls every channel something else.
    """
    wanted = (options.lead or "").casefold()
    fast = [i for i, channel in enumerate(channels) if channel.fs_hz >= MIN_ECG_HZ]
    # With no other, a slow ECG goes on to the examination, whose refusal names its rate.
    fast = fast or [i for i, channel in enumerate(channels) if channel.is_ecg]
    chosen = [
        i
        for i, c in enumerate(channels)
        if (c.is_ecg and i in fast) or wanted in (c.name.casefold(), EVERY_CHANNEL)
    ]
    if not chosen and not fast:
        raise InputError("none of its signals is sampled fast enough for an ECG; export the ECG")
    taken = chosen or [i for i in fast if not channels[i].is_other]
    question = question or partial(_ask_lead, channels, fast, open_leads)
    if not taken:
        raise question()
    ecg = open_leads(taken)
    if not chosen and options.kind != "ecg":
        ecg = UnnamedChannels(ecg, question)
    return ecg, tuple(channels[i].name for i in fast if i not in taken)


def calibration(unit: str) -> str:
    """How a record's account of its reading names the unit of an ECG."""
    return f"in {unit.strip()}" if millivolts_per(unit) else "(not calibrated)"


def excerpt(answer: str, values: Floats, fs_hz: float | None) -> Excerpt:
    """A few seconds from the middle of these values, thinned so that no peak is lost."""
    length = round(_PLOTTED_S * fs_hz) if fs_hz else _PLOTTED_POINTS
    values = values[max(len(values) - length, 0) // 2 :][:length]
    duration_s = len(values) / fs_hz if fs_hz else None
    if len(values) > _PLOTTED_POINTS:
        firsts = np.linspace(0, len(values), _PLOTTED_POINTS // 2, endpoint=False).astype(int)
        extremes = np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)
        values = np.column_stack(extremes).ravel()
    return Excerpt(answer, tuple(values.tolist()), duration_s)


def _ask_lead(
    channels: Sequence[Channel], offered: list[int], open_leads: Callable[[list[int]], Ecg]
) -> AmbiguousInputError:
    def likelihood(index: int) -> tuple[bool, bool]:
        # BioSemi's inputs for electrodes off the head are called EXG1 to EXG8.
        return not channels[index].name.lower().startswith("exg"), channels[index].is_other

    offered = sorted(offered, key=likelihood)
    choices = tuple((channels[index].name, channels[index].name) for index in offered)
    error = ask(NO_PLAIN_ECG, Question("lead", "Which channel is the ECG?", choices))
    for index in offered:
        ecg = open_leads([index])
        middle_s = ecg.leads[0].duration_s / 2
        values = ecg.read(0, middle_s - _PLOTTED_S / 2, middle_s + _PLOTTED_S / 2)[1]
        error.excerpts += (excerpt(channels[index].name, values, ecg.leads[0].fs_hz),)
    return error

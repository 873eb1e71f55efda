"""All that is found in one chunk of an ECG, which is all that is kept of its signal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.ecg.beat_types.beats import Beats, describe_beats, joined
from analysis.ecg.beat_types.usual import Usual
from analysis.ecg.chunks import SAME_BEAT_S, Chunk
from analysis.ecg.network.detection import find_beats
from analysis.ecg.network.waves import with_spikes_like_them
from analysis.ecg.rhythms.atria import atrial_odds
from analysis.ecg.rhythms.rapid import rapid_odds
from analysis.ecg.waveform import PAUSE_S
from analysis.ecg.without_beats.calibration import calibration_pulses
from analysis.ecg.without_beats.stillness import still_and_flat
from analysis.support import spans
from analysis.support.arrays import Floats
from analysis.support.spans import Spans

# A beat that the file lacks is pointed out only if it has at least this probability,
_MIN_UNMARKED_PROBABILITY = 0.7
# and the detector is less likely than this to be wrong around it.
_MAX_UNMARKED_ERROR = 0.3


@dataclass(frozen=True, eq=False)
class Part:
    """What one chunk holds outside its margins, or what a whole record does.

    Attributes:
        rapid, atrial: The log-odds of ``rapid_odds`` and ``atrial_odds``, for each step.
        missing: Where no lead has samples.
        dead: Where every lead is missing, or does not change at all.
        still, flat: As ``still_and_flat`` gives them.
        clarity: For each lead, how many steps' worth of it are clear.
        beating: Where there are beats for certain, if the file gave its own.
    """

    beats: Beats
    p_waves_s: Floats
    spikes_s: Floats
    rapid: NDArray[np.float16]
    atrial: NDArray[np.float16]
    missing: Spans
    dead: Spans
    still: Spans
    flat: Spans
    calibration: Spans
    clarity: Floats
    beating: Spans


def examine_chunk(
    graphs: Mapping[str, Sequence[bytes]],
    usual: Usual | None,
    in_mv: list[bool],
    detected: bool,
    chunk: Chunk,
) -> Part:
    """``in_mv`` says which leads are calibrated, and ``detected`` that the file gave no beats."""
    beats = describe_beats(graphs["beat_types"][0], chunk, usual, detected)
    spikes_s = with_spikes_like_them(chunk.waves.spikes_s, chunk.readings, chunk.traces)
    p_waves_s, spikes_s = (
        times_s[(times_s >= chunk.start_s) & (times_s < chunk.end_s)]
        for times_s in (chunk.waves.p[:, 0], spikes_s)
    )
    dead = chunk.in_every_lead(lambda trace: spans.merge(trace.missing, trace.flat))
    pulses = chunk.in_every_lead(lambda t: spans.merge(calibration_pulses(t), t.missing, t.flat))
    return Part(
        beats[chunk.owns(SAME_BEAT_S / 2 if detected else 0)],
        p_waves_s,
        spikes_s,
        rapid_odds(graphs["vf"], chunk, beats).astype(np.float16),
        atrial_odds(graphs["atrial"], chunk).astype(np.float16),
        chunk.in_every_lead(lambda trace: trace.missing),
        dead,
        *still_and_flat(chunk, usual, in_mv),
        spans.subtract(pulses, dead),
        chunk.by_step(1 - chunk.readings.error_probability, 1)[:, chunk.steps].sum(
            axis=1, dtype=float
        ),
        spans.no_spans() if detected else _beating(chunk),
    )


def join_parts(parts: Sequence[Part]) -> Part:
    """The parts of a record, in order, as one."""

    def in_a_row(name: str) -> NDArray[Any]:
        return np.concatenate([getattr(part, name) for part in parts], axis=-1)

    def merged(name: str) -> NDArray[Any]:
        return spans.merge(*(getattr(part, name) for part in parts))

    return Part(
        joined([part.beats for part in parts]),
        clarity=np.sum([part.clarity for part in parts], axis=0),
        **{name: in_a_row(name) for name in ("p_waves_s", "spikes_s", "rapid", "atrial")},
        **{n: merged(n) for n in ("missing", "dead", "still", "flat", "calibration", "beating")},
    )


def _beating(chunk: Chunk) -> Spans:
    times_s, beat_probability = find_beats(chunk.readings)
    error = chunk.readings.error_probability[:, chunk.readings.frames(times_s)].min(axis=0)
    times_s = times_s[
        (beat_probability > _MIN_UNMARKED_PROBABILITY) & (error < _MAX_UNMARKED_ERROR)
    ]
    close = np.diff(times_s) < PAUSE_S - SAME_BEAT_S
    return spans.merge(times_s[spans.runs(close)])

"""One pass over a whole ECG: its beats and their types, its noise, and its dangerous rhythms.

docs/methods/ecg.md describes the method and how it scored.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from analysis.ecg import quality, rhythms
from analysis.ecg.chunks import SAME_BEAT_S, Chunk, each_chunk
from analysis.ecg.detection import find_beats
from analysis.ecg.shapes import beat_features
from analysis.ecg.signal import Ecg
from analysis.ecg.timing import aligned
from analysis.ecg.types import TYPES, Types, only_early_s
from analysis.ecg.waveform import PAUSE_S, Waveform
from analysis.errors import InputError
from analysis.models import load_model
from analysis.models.networks import run_network
from analysis.support import spans
from analysis.support.arrays import Bools, Floats, Singles
from analysis.support.progress import Progress, no_progress
from analysis.support.spans import Spans

MIN_FS_HZ = 50.0

_END_SLACK_S = 2.5
_BEYOND_DOUBT = 0.7
_FRINGE_S, _FRINGE_GAP_S = 30.0, 0.1
_SURE_BEAT, _HOPELESS, _CALM = 0.5, 0.9, 0.15


@dataclass(frozen=True, eq=False)
class Examination:
    """Beats that were given come back as they are, and nothing among them is unreadable.

    Attributes:
        leads: The leads that were read, the clearest first.
    """

    times_s: Floats
    types: Types
    unreadable: Spans
    waveform: Waveform
    leads: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class _Part:
    """Of one chunk. The rows of ``doubt``: at each beat, and over the interval before it, and
    the unrest over that interval.
    """

    times_s: Floats
    types: Types
    sureness: Singles
    doubt: Singles
    vf_odds: NDArray[np.float16]
    atrial: NDArray[np.float16]
    missing: Spans
    dead: Spans
    clarity: Floats
    beating: Spans


def usable_leads(ecg: Ecg, lead: int | None = None) -> list[int]:
    """Those of the leads, or of the chosen one, that are sampled fast enough."""
    chosen = range(len(ecg.leads)) if lead is None else [lead]
    return [i for i in chosen if ecg.leads[i].fs_hz >= MIN_FS_HZ and ecg.leads[i].n_samples]


def examine(
    ecg: Ecg,
    lead: int | None = None,
    given_s: Floats | None = None,
    progress: Progress = no_progress,
    graphs: Mapping[str, Sequence[bytes]] | None = None,
) -> Examination:
    """Read one lead, or all. Any unit and polarity will do.

    Args:
        given_s: The file's own beats, if they are to be typed in place of detected ones.
        graphs: Networks by model, such as ones that never saw this patient, for the shipped ones.
    """
    leads = usable_leads(ecg, lead)
    if not leads:
        chosen = ecg.leads[lead or 0]
        raise InputError(
            f"lead {chosen.name} holds no samples; check the file"
            if chosen.fs_hz >= MIN_FS_HZ
            else f"lead {chosen.name} is sampled at {chosen.fs_hz:g} Hz, too slowly to show QRS "
            f"complexes; check the rate, or give an ECG of {MIN_FS_HZ:g} Hz or more"
        )
    shipped = {name: [load_model(name).graphs[""]] for name in ("beat_types", "vf")}
    shipped["atrial"] = list(load_model("atrial").graphs.values())
    work = partial(_examine_chunk, shipped | dict(graphs or {}), given_s is None)
    parts = list(each_chunk(ecg, leads, work, given_s, progress))
    whole = np.array([[0.0, max(ecg.leads[index].duration_s for index in leads)]])
    missing = spans.merge(*(part.missing for part in parts))
    vf = spans.intersect(rhythms.vf_spans(np.concatenate([p.vf_odds for p in parts])), whole)
    if given_s is None:
        times_s, types, readable, calm = _trusted_beats(parts, vf)
    else:
        types = np.concatenate([part.types for part in parts])
        # Beats may go on after the signal ends.
        types = np.r_[types, np.full(len(given_s) - len(types), "Q")]
        times_s, readable, calm = given_s, whole, spans.no_spans()

    unmarked = _unmarked(
        times_s, whole, spans.subtract(spans.merge(*(p.beating for p in parts)), vf)
    )
    pauses, silences = _gaps(ecg, leads, times_s, whole, spans.merge(missing, vf, unmarked), calm)
    rest = spans.subtract(whole, spans.merge(readable, pauses, vf))
    if len(readable) or len(pauses):
        # The moment before the first beat or after the last holds no interval, but is no noise.
        at_an_end = (rest[:, 0] == 0) | (rest[:, 1] == whole[0, 1])
        rest = rest[~at_an_end | (rest[:, 1] - rest[:, 0] > _END_SLACK_S)]
    # What cannot be read just before or after fibrillation is more likely a part of it than noise.
    fringe = rest[spans.overlap_s(vf, rest[:, 0] - _FRINGE_GAP_S, rest[:, 1] + _FRINGE_GAP_S) > 0]
    fringe = spans.intersect(fringe, spans.merge(vf + np.array([-_FRINGE_S, _FRINGE_S])))
    if len(fringe):
        vf = spans.bridge(spans.merge(vf, spans.subtract(fringe, missing)), PAUSE_S)
        vf = spans.subtract(vf, silences)
        kept = ~spans.contains(vf + np.array([1e-6, 0]), times_s)
        times_s, types, rest = times_s[kept], types[kept], spans.subtract(rest, vf)

    atrial = np.concatenate([part.atrial for part in parts], axis=1)
    waveform = Waveform(vf, pauses, silences, missing, unmarked, atrial, len(leads))
    # Files list their best lead first, so a later one has to be plainly better.
    clarity = sum(part.clarity for part in parts) * 0.97 ** np.arange(len(leads)).clip(max=1)
    order = tuple(leads[row] for row in np.argsort(-clarity, kind="stable"))
    return Examination(times_s, types, rest, waveform, order)


def _trusted_beats(parts: list[_Part], vf: Spans) -> tuple[Floats, Types, Spans, Spans]:
    """The beats and their types, the readable time, and the time in which no lead is noisy."""
    times_s, types, sureness, doubt = (
        np.concatenate([getattr(part, name) for part in parts], axis=-1)
        for name in ("times_s", "types", "sureness", "doubt")
    )
    # Two chunks may time a beat on their border differently. Both took it; one is dropped.
    kept = (np.diff(times_s, prepend=-np.inf) > SAME_BEAT_S) & ~spans.contains(vf, times_s)
    times_s, types, sureness, doubt = times_s[kept], types[kept], sureness[kept], doubt[:, kept]
    clear = _clear(times_s, doubt, spans.merge(*(part.dead for part in parts)))
    trusted = (np.r_[clear, False] | np.r_[False, clear])[: len(times_s)]

    # Beats in noise are kept if the network is fairly sure of them. A few on their own are not,
    # or they would cut an asystole into pieces that pass for noise.
    kept = trusted | ((sureness >= _SURE_BEAT) & (doubt[0] < _HOPELESS) & clear.any())
    chain = np.cumsum(np.diff(times_s[kept], prepend=-np.inf) >= PAUSE_S)
    kept[kept] = (np.bincount(chain, trusted[kept])[chain] > 0) | (np.bincount(chain)[chain] > 4)
    return (
        times_s[kept],
        np.where(trusted | (types == "V"), types, "Q")[kept],
        times_s[spans.runs(clear & (np.diff(times_s) < PAUSE_S))],
        times_s[spans.runs(doubt[2, 1:] < _CALM)],
    )


def _examine_chunk(graphs: Mapping[str, Sequence[bytes]], detected: bool, chunk: Chunk) -> _Part:
    traces, readings, times_s = chunk.traces, chunk.readings, chunk.times_s
    types = np.full(len(times_s), "Q")
    if len(times_s) > 1:
        exact_s = times_s if detected else np.sort(aligned(traces, readings, times_s))
        odds = run_network(graphs["beat_types"][0], beat_features(traces, readings, exact_s))
        types = only_early_s(np.array(TYPES)[odds.argmax(axis=0)], exact_s)
    least, frames = readings.doubt.min(axis=0), readings.frames(times_s)
    before = np.r_[frames[:1], frames[:-1]]
    summed = np.cumsum(np.pad([least, readings.unrest], ((0, 0), (1, 0))), axis=1, dtype=float)
    means = (summed[:, frames + 1] - summed[:, before]) / (frames + 1 - before)
    own = chunk.owns(SAME_BEAT_S / 2 if detected else 0)
    return _Part(
        times_s[own],
        types[own],
        chunk.sureness[own],
        np.array([least[frames], *means], dtype=np.float32)[:, own],
        rhythms.vf_odds(graphs["vf"][0], chunk).astype(np.float16),
        rhythms.atrial_odds(graphs["atrial"], chunk).astype(np.float16),
        chunk.in_every_lead(lambda trace: trace.missing),
        chunk.in_every_lead(lambda trace: spans.merge(trace.missing, trace.flat)),
        (1 - readings.doubt).sum(axis=1, dtype=float),
        spans.no_spans() if detected else _beating(chunk),
    )


def _beating(chunk: Chunk) -> Spans:
    """The time between beats that are beyond doubt, whether or not the file has them."""
    times_s, sureness = find_beats(chunk.readings)
    doubt = chunk.readings.doubt[:, chunk.readings.frames(times_s)].min(axis=0)
    times_s = times_s[(sureness > _BEYOND_DOUBT) & (doubt < 1 - _BEYOND_DOUBT)]
    close = np.diff(times_s) < PAUSE_S - SAME_BEAT_S
    return spans.merge(times_s[spans.runs(close)])


def _clear(times_s: Floats, doubt: Singles, dead: Spans) -> Bools:
    """Which intervals join two trusted beats. What lies within a long one is left to ``_gaps``."""
    long = np.diff(times_s) >= PAUSE_S
    at_its_ends = np.maximum(doubt[0, 1:], doubt[0, :-1])
    clear = quality.clear_intervals(np.where(long, at_its_ends, doubt[1, 1:]))
    return np.asarray(clear & (spans.overlap_s(dead, times_s[:-1], times_s[1:]) == 0))


def _unmarked(times_s: Floats, whole: Spans, beating: Spans) -> Spans:
    """Where the file gives no beat for 2 s or more, and the signal shows some."""
    edges_s = np.r_[0.0, times_s[times_s < whole[0, 1]], whole[0, 1]]
    gaps = np.column_stack([edges_s[:-1], edges_s[1:]])[np.diff(edges_s) >= PAUSE_S]
    found = spans.intersect(spans.merge(gaps), beating)
    return found[found[:, 1] - found[:, 0] > 2 * SAME_BEAT_S]


def _gaps(
    ecg: Ecg, leads: list[int], times_s: Floats, whole: Spans, explained: Spans, calm: Spans
) -> tuple[Spans, Spans]:
    """The pauses and the silences, among the stretches without beats that nothing explains."""
    edges_s = np.r_[0.0, times_s[times_s < whole[0, 1]], whole[0, 1]]
    found: dict[str, list[Floats]] = {"pause": [], "silence": [], "noise": []}
    for index in np.flatnonzero(np.diff(edges_s) >= PAUSE_S - 1e-9):
        gap = edges_s[None, index : index + 2]
        for piece in spans.subtract(gap, explained):
            between_beats = 0 < index < len(edges_s) - 2 and (piece == gap[0]).all()
            if between_beats or piece[1] - piece[0] >= quality.SILENT_S:
                verdict = quality.judge_gap(
                    ecg, leads, piece, times_s, bool(spans.contains(calm, piece.mean()))
                )
                found["silence" if verdict == "pause" and not between_beats else verdict].append(
                    piece
                )
    return spans.merge(found["pause"]), spans.merge(found["silence"])

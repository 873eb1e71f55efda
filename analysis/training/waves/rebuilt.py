"""Rhythms that the databases show too seldom, put together from the waves of real recordings.

A network that has only seen P waves before a QRS complex takes a lone one for a beat, and one that
has only seen single ventricular beats finds none in a tachycardia. So a stretch of a real recording
is emptied, and filled with the same patient's waves in another rhythm. The result is simulated.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator
from scipy import ndimage

from analysis.ecg.network.trace import baseline
from analysis.simulation.rhythm.models import log_uniform
from analysis.simulation.varied_ecg import atrial_waves
from analysis.support import spans
from analysis.support.arrays import Floats, Singles
from analysis.support.spans import Spans
from analysis.training.waves.labelled import mark_runs
from analysis.training.waves.marked import (
    BEATS_MARKED,
    FINE_HZ,
    NO,
    QRS,
    RAPID,
    SPIKE,
    SPIKE_REACH_S,
    UNKNOWN,
    YES,
    Marked,
    P,
    T,
    unmarked,
)
from analysis.training.waves.spikes import pacing_spikes

RHYTHMS = {
    "standstill": 0.15,
    "arrest": 0.06,
    "second-degree block": 0.09,
    "complete block": 0.09,
    "junctional": 0.04,
    "sinus": 0.07,
    "supraventricular tachycardia": 0.08,
    "ventricular tachycardia": 0.24,
    "paced": 0.1,
    "no capture": 0.08,
}
"""Each rhythm's share."""

_TAPER = 4


@dataclass(frozen=True, eq=False)
class Wave:
    """A P wave, or a QRS complex with its T wave. Times count from the start of ``leads``."""

    leads: Singles
    peak_s: float
    parts: dict[int, tuple[float, float]]
    ventricular: float = 0.0


@dataclass(frozen=True, eq=False)
class Donor:
    """A piece of a recording whose isoelectric line is zero, and the waves cut out of it."""

    piece: Marked
    p_waves: list[Wave]
    conducted: list[Wave]
    ventricular: list[Wave]
    rests_s: Floats  # The end of each T wave, where the piece can be cut.


def draw_donor(rng: Generator, source: Marked, length_s: float) -> Donor | None:
    """Two leads of that length around one of its anchors; None if too few waves are marked."""
    around_s = source.anchors_s[rng.integers(len(source.anchors_s))]
    first = int(max(min(around_s - length_s / 2, source.duration_s - length_s), 0) * FINE_HZ)
    cut = slice(first, first + int(length_s * FINE_HZ))
    leads = source.leads[rng.permutation(max(len(source.leads), 2))[:2] % len(source.leads), cut]
    tracks, beats_s = source.tracks[cut].copy(), source.beats_s - first / FINE_HZ
    inside = (beats_s > 0) & (beats_s < len(tracks) / FINE_HZ)
    p, qrs, t = (spans.runs(tracks[:, track] > YES / 2) for track in (P, QRS, T))
    if len(qrs) < 4 or not len(t):
        return None
    samples, knots = np.arange(len(tracks)), np.maximum(qrs[:, 0] - 3, 0)
    smooth = ndimage.uniform_filter1d(leads, 4)
    leads = leads - np.array([np.interp(samples, knots, row[knots]) for row in smooth], "float32")
    piece = Marked(
        leads,
        tracks,
        beats_s[inside],
        source.ventricular[inside],
        source.paced[inside],
        beats_s[:0],
    )
    beats = []
    rests = []
    for (start, end), following in zip(qrs, np.r_[qrs[1:, 0], len(tracks)], strict=True):
        own_t = t[(t[:, 1] > end + 10) & (t[:, 1] < min(following, end + 110))]
        beat = np.flatnonzero(np.abs(piece.beats_s * FINE_HZ - (start + end) / 2) < 20)
        if len(own_t) and len(beat) == 1 and start > 2 * _TAPER:
            edges = {QRS: (start, end), T: (max(own_t[0, 0], end), own_t[-1, 1])}
            past = min(own_t[-1, 1] + 3 * _TAPER, following)
            peak_s, kind = piece.beats_s[beat[0]], piece.ventricular[beat[0]]
            kind = np.nan if piece.paced[beat[0]] == 1 else kind
            beats.append(_cut(leads, start - _TAPER, past, peak_s, edges, kind))
            rests.append(past)
    whole = p[(p[:, 0] > _TAPER) & (p[:, 1] < len(tracks) - _TAPER) & (p[:, 1] - p[:, 0] > 10)]
    busy = np.maximum(tracks[:, QRS], tracks[:, T]) > YES / 2
    p_waves = [
        _cut(leads, start - _TAPER, end + _TAPER, start / FINE_HZ, {P: (start, end)}, 0)
        for start, end in whole
        if not busy[start - _TAPER : end + _TAPER].any()
    ]
    conducted = [wave for wave in beats if wave.ventricular == 0]
    ventricular = [wave for wave in beats if wave.ventricular == 1]
    if len(rests) < 2:
        return None
    return Donor(piece, p_waves, conducted, ventricular, np.array(rests) / FINE_HZ)


def _cut(
    leads: Singles,
    first: int,
    past: int,
    peak_s: float,
    edges: dict[int, tuple[int, int]],
    ventricular: float,
) -> Wave:
    rows = leads[:, first:past]
    ends = rows[:, :_TAPER].mean(axis=1), rows[:, -_TAPER:].mean(axis=1)
    rows = rows - np.linspace(*ends, rows.shape[1], axis=1, dtype=np.float32)
    parts = {k: ((a - first) / FINE_HZ, (b - first) / FINE_HZ) for k, (a, b) in edges.items()}
    return Wave(rows, peak_s - first / FINE_HZ, parts, ventricular)


@dataclass(eq=False)
class _Canvas:
    """The piece with one stretch emptied, and the beats that have been put into that stretch."""

    rng: Generator
    marked: Marked
    start_s: float
    end_s: float
    beats: list[tuple[float, float, float]] = field(default_factory=list)

    def times(self, every_s: float, jitter: float = 0.02, first_s: float | None = None) -> Floats:
        """A steady rhythm through the stretch."""
        n = int((self.end_s - self.start_s) / every_s) + 5
        gaps_s = every_s * (1 + jitter * self.rng.standard_normal(n))
        gaps_s = np.maximum(gaps_s, 0.7 * every_s)
        gaps_s[0] = self.rng.uniform(0.05, every_s) if first_s is None else first_s
        times_s = self.start_s + np.cumsum(gaps_s)
        return np.asarray(times_s[times_s < self.end_s - 0.25])

    def put(self, wave: Wave, at_s: float, gain: float = 1.0, paced: float = 0.0) -> None:
        """Add a wave with its peak at that time, or its start if it is a P wave."""
        first = round((at_s - wave.peak_s) * FINE_HZ)
        self._add(first, gain * wave.leads)
        for track, edges_s in wave.parts.items():
            self.marked.mark(track, np.add(edges_s, first / FINE_HZ), YES)
        if QRS in wave.parts:
            kind = np.nan if paced else wave.ventricular
            self.beats.append((first / FINE_HZ + wave.peak_s, kind, paced))

    def put_spikes(self, times_s: Floats, tallest: float) -> None:
        """Add pacing spikes up to that high."""
        self.marked.leads[:] += pacing_spikes(self.rng, times_s, tallest, self.marked.leads.shape)
        self.marked.mark(SPIKE, times_s[:, None] + SPIKE_REACH_S, YES)

    def _add(self, first: int, rows: Singles | Floats) -> None:
        start, stop = max(first, 0), min(first + rows.shape[1], self.marked.leads.shape[1])
        if stop > start:
            self.marked.leads[:, start:stop] += rows[:, start - first : stop - first]


def rebuild(rng: Generator, donor: Donor, foci: Sequence[list[Wave]], rhythm: str) -> Marked:
    """The donor's piece with a stretch in that rhythm. ``foci`` are others' ventricular beats."""
    piece = donor.piece
    start_s = float(rng.choice(donor.rests_s[: len(donor.rests_s) // 2 + 1]))
    later_s = donor.rests_s[
        donor.rests_s > start_s + log_uniform(rng, 1.2, max(piece.duration_s - 4, 2))
    ]
    end_s = float(later_s[0]) if len(later_s) else piece.duration_s + 1
    if rng.random() < 0.3:
        start_s, end_s = -1.0, piece.duration_s + 1
    times_s = np.arange(piece.leads.shape[1]) / FINE_HZ
    inside = np.clip(np.minimum(times_s - start_s, end_s - times_s) / 0.04 + 0.5, 0, 1)
    marked = unmarked((piece.leads * (1 - inside)).astype(np.float32), piece.beats_s)
    marked.tracks[:] = piece.tracks
    emptied = np.array([[start_s, end_s]])
    marked.mark(BEATS_MARKED, emptied, YES)
    for track in (P, QRS, T, SPIKE, RAPID):
        marked.mark(track, emptied, NO)

    canvas = _Canvas(rng, marked, start_s, end_s)
    focus = foci[int(rng.integers(len(foci)))]
    own = bool(donor.ventricular) and rng.random() < 0.7
    _fill(canvas, donor, donor.ventricular if own else focus, rhythm)

    kept = ~spans.contains(emptied, piece.beats_s)
    beats = np.column_stack([piece.beats_s, piece.ventricular, piece.paced])[kept]
    beats = np.concatenate([beats, np.reshape(canvas.beats, (-1, 3))])
    beats_s, ventricular, paced = beats[np.argsort(beats[:, 0])].T
    # The emptied stretch would otherwise be known by its silence.
    hiss = ndimage.gaussian_filter1d(rng.standard_normal(marked.leads.shape), rng.uniform(0.4, 3))
    leads = (marked.leads + log_uniform(rng, 0.002, 0.04) * hiss).astype(np.float32)
    anchors_s = np.linspace(max(start_s, 0), min(end_s, piece.duration_s), 8)
    made = Marked(
        leads - baseline(leads, FINE_HZ), marked.tracks, beats_s, ventricular, paced, anchors_s
    )
    mark_runs(made)
    return made


def _fill(canvas: _Canvas, donor: Donor, wide: list[Wave], rhythm: str) -> None:
    rng = canvas.rng
    p_height = max((np.abs(wave.leads).max() for wave in donor.p_waves), default=0) + 1e-6
    p_gain = min(log_uniform(rng, 0.6, 3.0) if rng.random() < 0.5 else 1.0, 0.6 / p_height)

    def one_of(waves: list[Wave]) -> Wave:
        return waves[rng.integers(len(waves))]

    def atria(times_s: Floats) -> None:
        for at_s in times_s if donor.p_waves else ():
            canvas.put(_stretched(one_of(donor.p_waves), p_length), at_s, p_gain)

    def atria_on_their_own() -> None:
        if donor.p_waves and rng.random() < 0.85:
            atria(canvas.times(log_uniform(rng, 0.42, 1.3)))
        else:
            _fibrillate(canvas)

    p_length = rng.uniform(0.6, 1.25)
    t_gain = log_uniform(rng, 1.5, 6) if rng.random() < 0.3 else 1.0
    conducted = [_with_t_wave(wave, t_gain) for wave in donor.conducted]
    pr_s = rng.uniform(0.14, 0.26) if rng.random() < 0.7 else rng.uniform(0.26, 0.45)
    if rhythm in ("standstill", "arrest"):
        if rhythm == "standstill":
            atria_on_their_own()
        for at_s in canvas.times(rng.uniform(3, 9), 0.2) if rng.random() < 0.3 else ():
            canvas.put(_stretched(one_of(wide), rng.uniform(1, 1.6)), at_s, rng.uniform(0.4, 1.2))
    elif rhythm in ("sinus", "second-degree block"):
        p_s = canvas.times(rng.uniform(0.55, 1.2), rng.choice([0.01, 0.05]))
        atria(p_s)
        cycle, growth_s = rng.choice([2, 2, 3, 4, 5]), rng.choice([0, 1]) * rng.uniform(0.02, 0.07)
        n_conducted = cycle if rhythm == "sinus" else rng.choice([1, cycle - 1, cycle - 1])
        for index, at_s in enumerate(p_s):
            if index % cycle < n_conducted and at_s + pr_s < canvas.end_s - 0.3:
                delay_s = pr_s + growth_s * (index % cycle) * (rhythm != "sinus")
                canvas.put(one_of(conducted), at_s + delay_s + 0.04)
    elif rhythm in ("complete block", "junctional"):
        if rhythm == "complete block":
            atria_on_their_own()
        escapes = [one_of(wide)] if rng.random() < 0.4 else conducted
        for at_s in canvas.times(log_uniform(rng, 0.75, 2.6)):
            canvas.put(one_of(escapes), at_s)
    elif rhythm == "supraventricular tachycardia":
        every_s = rng.uniform(0.26, 0.55)
        times_s = canvas.times(every_s, rng.choice([0.01, 0.01, 0.2]))
        if rng.random() < 0.4:
            atria(times_s - rng.uniform(0.14, 0.2))
        for at_s in times_s:
            canvas.put(_hurried(one_of(conducted), every_s), at_s)
    elif rhythm == "ventricular tachycardia":
        _tachycardia(canvas, [one_of(wide), one_of(wide)])
        if rng.random() < 0.4:
            atria(canvas.times(rng.uniform(0.55, 1)))
        canvas.marked.mark(P, np.array([canvas.start_s, canvas.end_s]), UNKNOWN)
    else:
        times_s = canvas.times(rng.uniform(0.5, 1.2), 0.002)
        mode = rng.choice(["ventricles", "both", "tracking", "atria"], p=[0.4, 0.25, 0.2, 0.15])
        lost = rng.random(len(times_s)) < (rhythm == "no capture") * rng.choice([0.4, 1, 1])
        lead_s, shape, gain = rng.uniform(0.13, 0.22), one_of(wide), rng.uniform(0.5, 1.2)
        if mode == "ventricles" and rng.random() < 0.6:
            atria_on_their_own()
        if mode in ("both", "atria"):
            canvas.put_spikes(times_s - lead_s, 2.5)
        if mode != "ventricles":
            atria(times_s - lead_s + 0.02)
        if mode != "atria":
            canvas.put_spikes(times_s, 5)
        shape, delay_s = one_of(conducted) if mode == "atria" else shape, rng.uniform(0, 0.03)
        for at_s in times_s[~lost] + shape.peak_s - shape.parts[QRS][0] + delay_s:
            canvas.put(shape, at_s, gain, float(mode != "atria"))


def _tachycardia(canvas: _Canvas, shapes: list[Wave]) -> None:
    """Of one shape, of two that alternate, or of one that waxes and wanes."""
    rng = canvas.rng
    every_s, widening = log_uniform(rng, 0.23, 0.68), rng.uniform(0.9, 1.35)
    first, second = (_hurried(_stretched(shape, widening), every_s) for shape in shapes)
    times_s = canvas.times(every_s, rng.choice([0.01, 0.03, 0.1]), rng.uniform(0.02, 0.2))
    gains = log_uniform(rng, 0.5, 1.6) * np.exp(rng.normal(0, 0.06, len(times_s)))
    form = rng.random()
    if form < 0.15:
        gains *= 1 + 0.6 * np.sin(times_s * rng.uniform(1, 3))
    elif form < 0.22:
        gains[1::2] *= -rng.uniform(0.6, 1.2)
    for index, (at_s, gain) in enumerate(zip(times_s, gains, strict=True)):
        canvas.put(second if form < 0.35 and index % 2 else first, at_s, gain)


def _fibrillate(canvas: _Canvas) -> None:
    rng, leads = canvas.rng, canvas.marked.leads
    waves = atrial_waves(
        rng, leads.shape[1], rng.uniform(0.18, 0.28) if rng.random() < 0.3 else None
    )
    stretch: Spans = np.array([[canvas.start_s, canvas.end_s]])
    leads += waves * spans.contains(stretch, np.arange(leads.shape[1]) / FINE_HZ)


def _warped(wave: Wave, old_s: Sequence[float], new_s: Sequence[float]) -> Wave:
    """With the times ``old_s`` moved to ``new_s``, and those between them in proportion."""
    at = FINE_HZ * np.interp(np.arange(0, new_s[-1], 1 / FINE_HZ), new_s, old_s)
    leads = np.array([np.interp(at, np.arange(len(row)), row) for row in wave.leads], "float32")
    parts = {
        kind: (float(np.interp(start_s, old_s, new_s)), float(np.interp(end_s, old_s, new_s)))
        for kind, (start_s, end_s) in wave.parts.items()
    }
    return Wave(leads, float(np.interp(wave.peak_s, old_s, new_s)), parts, wave.ventricular)


def _stretched(wave: Wave, factor: float) -> Wave:
    length_s = wave.leads.shape[1] / FINE_HZ
    return _warped(wave, [0, length_s], [0, factor * length_s])


def _hurried(wave: Wave, every_s: float) -> Wave:
    """At a fast rate the T wave comes sooner, and ends about when the next beat starts."""
    length_s, qrs_end_s = wave.leads.shape[1] / FINE_HZ, wave.parts[QRS][1]
    wanted_s = min(length_s, 0.16 + 0.55 * every_s + 0.06 * wave.ventricular)
    shorter_s = min(qrs_end_s, 0.62 * wanted_s)
    return _warped(wave, [0, qrs_end_s, length_s], [0, shorter_s, wanted_s])


def _with_t_wave(wave: Wave, gain: float) -> Wave:
    """With a taller T wave, which stays under three times the height of the usual beat."""
    times_s = np.arange(wave.leads.shape[1]) / FINE_HZ
    share = np.clip((times_s - wave.parts[QRS][1]) / 0.1, 0, 1)
    t_wave = ndimage.gaussian_filter1d(wave.leads * share, 2)
    added = min(gain - 1, 2 / (np.abs(t_wave).max() + 1e-6)) * t_wave
    return Wave((wave.leads + added).astype(np.float32), wave.peak_s, wave.parts, wave.ventricular)


def rebuilt_pieces(
    rng: Generator, sources: Sequence[Marked], count: int, length_s: float = 16.0
) -> list[Marked]:
    """About that many, in the shares of RHYTHMS. Patients count alike, whatever their length."""
    drawn = (
        draw_donor(rng, sources[int(rng.integers(len(sources)))], length_s) for _ in range(count)
    )
    donors = [donor for donor in drawn if donor]
    foci = [donor.ventricular for donor in donors if donor.ventricular]
    rhythms = rng.choice(list(RHYTHMS), len(donors), p=list(RHYTHMS.values()))
    if not foci:
        # Before any ventricular beat has its edges marked, only the other rhythms can be made.
        foci = [donor.conducted for donor in donors if donor.conducted]
        rhythms[rhythms == "ventricular tachycardia"] = "standstill"
    if not foci:
        return []  # A very short training may draw no donor with a whole beat to build from.
    atria = [donor.p_waves for donor in donors if donor.p_waves] or [[]]

    def stood_still(donor: Donor) -> Marked:
        borrowed = replace(donor, p_waves=atria[rng.integers(len(atria))])
        return rebuild(rng, borrowed, foci, "standstill")

    pieces = []
    for donor, rhythm in zip(donors, rhythms, strict=True):
        if len(donor.conducted) < 2:
            pieces.append(stood_still(donor))
            continue
        pieces.append(rebuild(rng, donor, foci, rhythm))
        # The ventricles often stop when a tachycardia or the pacing does.
        stops = rhythm in ("ventricular tachycardia", "paced") and rng.random() < 0.25
        if stops and (again := draw_donor(rng, pieces[-1], length_s)):
            pieces.append(stood_still(again))
    return pieces

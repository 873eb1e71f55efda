"""The patient's own conducted beat, from excerpts of the whole record.

The beats nearby cannot be the measure of what is usual: in a long run they are the run itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.ecg.network.detection import find_beats
from analysis.ecg.network.readings import read_leads
from analysis.ecg.network.timing import aligned, complexes
from analysis.ecg.network.trace import FS_HZ, Trace, read_trace
from analysis.ecg.network.waves import mark_waves
from analysis.ecg.signal import ArrayEcg, Ecg, Lead
from analysis.support.arrays import Bools, Floats, Singles, probability

BEFORE, AFTER = 28, 36
"""A beat's shape is this many samples on either side of its peak."""

QRS = slice(19, 42)
"""The part of a shape that holds its QRS complex."""

FAINT = 0.25
"""A complex under this share of the others' height in every lead may be a P wave."""

_EXCERPTS, _EXCERPT_S = 24, 8.0
_NEAR_A_JOIN_S = 0.7
# The usual beat is the mean of those that correlate this well with the most typical one.
_ALIKE = 0.8


@dataclass(frozen=True, eq=False)
class Usual:
    """The most common of the beats that are likeliest to be conducted. Arrays have a row a lead.

    Attributes:
        clear: Whether the lead shows such beats clearly.
        shapes: Relative to the height of the beats.
        heights: Of the QRS complex, from its lowest point to its highest, in the lead's own unit.
        ventricular: The wave network's log-odds that such a beat is ventricular.
        width_s: Of the QRS complex.
        rr_s: The interval that such a beat ends when the rate is low for this patient.
    """

    clear: Bools
    shapes: Singles
    heights: Floats
    ventricular: Singles
    width_s: float
    rr_s: float


def find_usual(ecg: Ecg, leads: Sequence[int], graph: bytes) -> Usual | None:
    """Find the patient's usual conducted beat, or None if the excerpts hold under two beats."""
    duration_s = max(ecg.leads[lead].duration_s for lead in leads)
    joined = duration_s > _EXCERPTS * _EXCERPT_S
    if joined:
        ecg, leads = _excerpts(ecg, leads, duration_s), range(len(leads))
        duration_s = _EXCERPTS * _EXCERPT_S
    traces = [read_trace(ecg, lead, 0, duration_s) for lead in leads]
    readings = read_leads(graph, traces)
    times_s = find_beats(readings)[0]
    if len(times_s) < 2:
        return None
    times_s, waves = np.sort(aligned(traces, readings, times_s)), mark_waves(readings)
    rr_s, frames = np.diff(times_s, prepend=2 * times_s[0] - times_s[1]), readings.frames(times_s)

    # A conducted beat is likelier to be one that looks so, follows a P wave and is not hurried.
    ventricular, rapid, paced = (
        probability(readings.at_beats(odds, times_s))
        for odds in (readings.ventricular, readings.rapid, readings.paced)
    )
    weights = ((1 - ventricular * (1 - paced)) ** 2 + 1e-3) * (1.01 - rapid) * (1.2 - paced)
    weights *= np.where(waves.pr_s(times_s) < 0.3, 1, 0.3) * np.clip(rr_s, 0.3, 0.8) ** 3
    weights *= (1.001 - readings.error_probability[:, frames].min(axis=0)) ** 2
    heights = qrs_heights(traces, times_s)
    weights[(heights < FAINT * np.quantile(heights, 0.75, axis=1)[:, None]).all(axis=0)] *= 1e-4
    if joined:
        weights[(times_s + _NEAR_A_JOIN_S) % _EXCERPT_S < 2 * _NEAR_A_JOIN_S] *= 1e-3

    rows = complexes(traces, times_s, BEFORE, AFTER)
    of_leads = 1.001 - readings.error_probability[:, frames]
    qrs = (rows[..., QRS] - rows[..., QRS].mean(axis=2, keepdims=True)) * of_leads[..., None]
    qrs = np.concatenate(qrs, axis=1)
    qrs /= np.linalg.norm(qrs, axis=1, keepdims=True) + 1e-9
    alike = qrs @ qrs.T > _ALIKE
    weights *= alike[np.argmax(alike @ weights)] + 1e-6
    clear = of_leads @ weights > 0.4 * weights.sum()
    of_leads = of_leads * weights
    of_leads = (of_leads / of_leads.sum(axis=1, keepdims=True)).astype(np.float32)

    widths_s = np.nan_to_num(np.diff(waves.complexes_at(times_s))[:, 0], nan=0.1)
    return Usual(
        clear,
        np.einsum("lb,lbw->lw", of_leads, rows),
        np.array([_quantile(*pair, 0.5) for pair in zip(heights, of_leads, strict=True)]),
        (of_leads * readings.ventricular[:, frames]).sum(axis=1),
        _quantile(widths_s, weights, 0.5),
        _quantile(rr_s, weights, 0.6),
    )


def qrs_heights(traces: Sequence[Trace], times_s: Floats) -> Floats:
    """Measure each complex from its lowest point to its highest, as (leads, beats)."""
    at = np.rint((times_s - traces[0].start_s) * FS_HZ).astype(int)
    near = np.arange(QRS.start, QRS.stop)[:, None] - BEFORE + at
    return np.array(
        [np.ptp(t.values.take(near, mode="clip"), axis=0) * np.float64(t.unit) for t in traces]
    )


def _quantile(values: Floats, weights: Floats | Singles, share: float) -> float:
    return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))


def _excerpts(ecg: Ecg, leads: Sequence[int], duration_s: float) -> Ecg:
    """Join excerpts from all over the record into one short ECG, with no step between them."""
    signals, described = [], []
    for lead in leads:
        fs_hz = ecg.leads[lead].fs_hz
        lengths = np.diff(np.rint(np.arange(_EXCERPTS + 1) * _EXCERPT_S * fs_hz)).astype(int)
        pieces = []
        for start_s, n in zip(
            np.linspace(0, duration_s - _EXCERPT_S, _EXCERPTS), lengths, strict=True
        ):
            piece = ecg.read(lead, start_s, start_s + _EXCERPT_S + 0.1)[1][:n]
            if len(valid := piece[np.isfinite(piece)]):
                piece = piece - np.median(valid[::8])
            pieces.append(np.pad(piece, (0, n - len(piece)), constant_values=np.nan))
        signals.append(np.concatenate(pieces))
        described.append(Lead("", fs_hz, len(signals[-1])))
    return ArrayEcg(tuple(described), tuple(signals))

"""Beats grouped by the shape of their QRS complex, so that a reviewer can judge each group at once.

Each beat joins the template that it is most like, or starts one.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.ecg.display import Filters, read_filtered
from analysis.ecg.signal import Ecg
from analysis.ecg.types import TYPES, Types
from analysis.support.arrays import Bools, Floats, Ints, Singles
from analysis.support.progress import Progress, no_progress, part_of

DRAWN_S = np.arange(-60, 100) / 200
"""The instants around a beat at which its examples are given."""

_COMPARED_S = np.arange(-10, 17) / 100
_SHIFTS = 3
_ALIKE, _SAME = 0.93, 0.97
_CHUNK_S = 300.0
_MOST_LEADS, _MOST_TEMPLATES, _MOST_FAMILIES = 3, 300, 36
_EXAMPLES_OF_A_TYPE = 16
_SMOOTHED = Filters(muscle=True)


@dataclass(frozen=True, eq=False)
class Families:
    """The beats of a record in groups of one shape, numbered from 0 for the largest.

    Of the beats that fit none, those typed V have the number ``n_families + 1``, and the others
    ``n_families``.

    Attributes:
        times_s, family: Each beat that was grouped, and its family.
        leads: Those that were compared.
        examples: The indices of some beats of each family and type, spread over the record.
        traces: Their signal, as (examples, leads, DRAWN_S).
    """

    times_s: Floats
    family: Ints
    n_families: int
    leads: tuple[int, ...]
    examples: Ints
    traces: NDArray[np.float32]


def group_by_shape(
    ecg: Ecg, times_s: Floats, types: Types, first_lead: int, progress: Progress = no_progress
) -> Families:
    """A shape is judged on the signal alone. The types only choose which groups are kept."""
    leads = _spread_leads(ecg, first_lead)
    sums = np.zeros((0, len(leads) * len(_COMPARED_S)), dtype=np.float32)
    counts, names = np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)
    given, n_named = np.full(len(times_s), -1), 0
    edges = np.unique(
        np.searchsorted(times_s, np.arange(0, times_s.max(initial=0) + 2 * _CHUNK_S, _CHUNK_S))
    )
    for first, past in pairwise(edges):
        progress(0.9 * first / len(times_s), "Grouping the beats by shape")
        shifted = _complexes(ecg, leads, times_s[first:past])
        own, rows, n_new = _assign(shifted, np.divide(sums, counts[:, None], dtype=np.float32))
        sums, counts = np.pad(sums, ((0, n_new), (0, 0))), np.pad(counts, (0, n_new))
        names, n_named = np.r_[names, n_named + np.arange(n_new)], n_named + n_new
        np.add.at(sums, own[own >= 0], rows[own >= 0])
        counts += np.bincount(own[own >= 0], minlength=len(counts))
        given[first:past] = np.r_[names, -1][own]
        # Noise makes templates without end. The least used give way, the oldest of them first.
        kept = np.sort(np.lexsort((-names, -counts))[:_MOST_TEMPLATES])
        kept = kept[counts[kept] > 0]
        sums, counts, names = sums[kept], counts[kept], names[kept]

    by_name = np.full(n_named + 1, -1)
    by_name[names] = _merged(sums / counts[:, None], counts)
    family, n_families = _largest_first(by_name[given], types == "V")
    examples = _examples(family, types)
    traces = _traces(ecg, leads, times_s[examples], part_of(progress, 0.9, 1))
    return Families(times_s, family, n_families, leads, examples, traces)


def _spread_leads(ecg: Ecg, first: int) -> tuple[int, ...]:
    """Choose the leads to compare. Of twelve, V1 and V5 add views from two other sides."""
    wanted = [n for n, lead in enumerate(ecg.leads) if lead.name.upper() in ("V1", "V5")]
    return tuple(dict.fromkeys([first, *wanted, *range(len(ecg.leads))]))[:_MOST_LEADS]


def _complexes(ecg: Ecg, leads: tuple[int, ...], times_s: Floats) -> Singles:
    """Cut out each QRS complex, as (shifts, beats, the leads' samples end to end)."""
    around_s = _COMPARED_S[0] + np.arange(-_SHIFTS, len(_COMPARED_S) + _SHIFTS) / 100
    rows = []
    for lead in leads:
        at_s, values = read_filtered(ecg, lead, times_s[0] - 0.5, times_s[-1] + 0.5, _SMOOTHED)
        wide = (
            np.interp(times_s[:, None] + around_s, at_s, values)
            if len(at_s)
            else 0 * (times_s[:, None] + around_s)
        )
        windows = np.lib.stride_tricks.sliding_window_view(np.nan_to_num(wide), len(_COMPARED_S), 1)
        rows.append(windows - windows.mean(axis=2, keepdims=True))
    return np.ascontiguousarray(np.concatenate(rows, axis=2).transpose(1, 0, 2), dtype=np.float32)


def _likeness(rows: Singles, templates: Singles) -> Singles:
    """1 for the same shape at the same size. A difference in either lowers it."""
    energies = np.vecdot(rows, rows)[..., None] + np.vecdot(templates, templates)
    return np.asarray(2 * (rows @ templates.T) / np.maximum(energies, 1e-30))


def _assign(shifted: Singles, templates: Singles) -> tuple[Ints, Singles, int]:
    """Match the beats to templates, making new ones as needed.

    The results are each beat's template or -1, its samples at the shift that fits best, and the
    number of new templates.
    """
    beats = np.arange(shifted.shape[1])
    best, own = np.full(len(beats), _ALIKE, dtype=np.float32), np.full(len(beats), -1)
    shift = np.full(len(beats), _SHIFTS)

    def offer(some: Singles, first: int, among: Ints) -> None:
        scores = _likeness(shifted[:, among], some).transpose(1, 0, 2).reshape(len(among), -1)
        place, score = scores.argmax(axis=1), scores.max(axis=1)
        better = score > best[among]
        best[among[better]] = score[better]
        shift[among[better]], own[among[better]] = np.divmod(place[better], len(some))
        own[among[better]] += first

    if len(templates):
        offer(templates, 0, beats)
    n_new, live = 0, shifted[_SHIFTS].any(axis=1)
    while len(left := beats[(own < 0) & live]) and n_new < _MOST_TEMPLATES // 10:
        # The beat with the most like it makes a better template than the first does.
        rows = shifted[_SHIFTS, left[:: 1 + len(left) // 200]]
        alike = _likeness(rows, rows) > _ALIKE
        seed = rows[alike[alike.sum(axis=1).argmax()]].mean(axis=0, keepdims=True)
        offer(seed, len(templates) + n_new, left)
        n_new += 1
    return own, shifted[shift, beats], n_new


def _merged(templates: Floats, counts: Ints) -> Ints:
    """Map each template to the largest one that is nearly the same, at any small shift."""
    rows = templates.reshape(
        len(templates), templates.shape[1] // len(_COMPARED_S), len(_COMPARED_S)
    )
    moved = np.array(
        [np.roll(rows, n, 2).reshape(templates.shape) for n in range(-_SHIFTS, _SHIFTS + 1)]
    )
    same = _likeness(moved.astype(np.float32), templates.astype(np.float32)).max(axis=0) > _SAME
    head = np.full(len(templates), -1)
    for template in np.argsort(-counts, kind="stable"):
        if head[template] < 0:
            head[same[template] & (head < 0)] = head[template] = template
    return head


def _largest_first(template: Ints, ventricular: Bools) -> tuple[Ints, int]:
    """Number the groups by size. Single beats, and the smallest groups, join the leftovers.

    Mostly ventricular groups have a limit of their own, so that noise cannot crowd them out.
    """
    grouped = template >= 0
    sizes = np.bincount(template[grouped])
    mostly_v = np.bincount(template[grouped], ventricular[grouped]) > sizes / 2
    order = np.argsort(-sizes, kind="stable")
    order = order[sizes[order] >= (2 if len(template) > 100 else 1)]
    rank = np.where(mostly_v[order], np.cumsum(mostly_v[order]), np.cumsum(~mostly_v[order]))
    order = order[rank <= _MOST_FAMILIES]
    number = np.full(len(sizes) + 1, len(order))
    number[order] = np.arange(len(order))
    family = number[template]
    return family + (ventricular & (family == len(order))), len(order)


def _examples(family: Ints, types: Types) -> Ints:
    chosen = [np.zeros(0, dtype=np.int64)]
    for kind in TYPES:
        own = np.flatnonzero(types == kind)
        for number in np.unique(family[own]):
            members = own[family[own] == number]
            chosen.append(
                members[np.linspace(0, len(members) - 1, _EXAMPLES_OF_A_TYPE).astype(int)]
            )
    return np.unique(np.concatenate(chosen))


def _traces(ecg: Ecg, leads: tuple[int, ...], times_s: Floats, progress: Progress) -> Singles:
    traces = np.zeros((len(times_s), len(leads), len(DRAWN_S)), dtype=np.float32)
    for row, time_s in enumerate(times_s):
        progress(row / len(times_s), "Reading examples")
        for column, lead in enumerate(leads):
            at_s, values = ecg.read(lead, time_s + DRAWN_S[0] - 0.02, time_s + DRAWN_S[-1] + 0.02)
            if (valid := np.isfinite(values)).any():
                trace = np.interp(time_s + DRAWN_S, at_s[valid], values[valid])
                traces[row, column] = trace - np.median(trace)
    return traces

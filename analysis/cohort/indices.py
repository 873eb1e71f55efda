"""How each index is named and written."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from analysis.hrv.names import INDICES as HRV_INDICES
from analysis.support.formatting import MISSING

_AT_LEVEL = re.compile(r"(.+)_j(\d+)")

_LABELS = {
    "w_d": "w_D",
    "af_burden": "AF burden (fraction)",
    "n_episodes": "AF episodes",
    "longest_episode_s": "Longest episode (s)",
    "median_w_d": "Window w_D",
    "median_c1": "Window c1",
    "median_c2": "Window c2",
    "median_c3": "Window c3",
    "surrogate_share_wider": "Windows wider than surrogates (fraction)",
    "surrogate_excess_w_d": "Window w_D beyond surrogates",
    "median_w_d_steady": "Window w_D, steady",
    **{f"median_c{n}_steady": f"Window c{n}, steady" for n in (1, 2, 3)},
    **{key: name.label for key, name in HRV_INDICES.items()},
    **{f"attractor_alpha{n}": f"Attractor α{n}" for n in range(3)},
    **{f"attractor_gamma{n}": f"Attractor γ{n}" for n in (1, 2)},
    **{f"attractor_d{n}": f"Attractor D{n}" for n in range(3)},
    "attractor_width": "Attractor width",
    "attractor_misfit": "Attractor misfit",
    "attractor_delay_ms": "Embedding delay (ms)",
    "attractor_dominant_hz": "Dominant frequency (Hz)",
}


@dataclass(frozen=True)
class Index:
    """``curve`` and ``j`` are set for a curve's value at one level."""

    label: str
    curve: str | None = None
    j: int | None = None


def describe(key: str) -> Index:
    """The index with this key in ``Measures.values``."""
    if found := _AT_LEVEL.fullmatch(key):
        return Index(f"{found[1]}({found[2]})", found[1], int(found[2]))
    return Index(_LABELS.get(key, key))


def in_order(keys: Iterable[str]) -> list[str]:
    """The keys once each, as they first come, but with every curve's levels together at the end."""
    keys = list(dict.fromkeys(keys))
    levels = [(found[1], int(found[2])) for key in keys if (found := _AT_LEVEL.fullmatch(key))]
    curves = list(dict.fromkeys(curve for curve, _ in levels))
    levels.sort(key=lambda level: (curves.index(level[0]), level[1]))
    return [key for key in keys if not _AT_LEVEL.fullmatch(key)] + [f"{c}_j{j}" for c, j in levels]


def format_value(value: float | None) -> str:
    """Three figures, since indices range from thousandths to thousands."""
    if value is None:
        return MISSING
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:z#.3g}" if value else "0"


def listed(names: Sequence[str], most: int = 5) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more

"""Training batches for the atrial network: excerpts of short ECGs, each with its diagnosis."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from analysis.simulation.rhythm.models import log_uniform
from analysis.studies.signals import Recording
from analysis.support.arrays import Singles
from analysis.training.atrial.rebuilt import rebuilt_leads
from analysis.training.strips import Noises, Strip, excerpt, scaled_for_network

_BATCH, _LENGTH = 48, 896
_UNKNOWN = np.nan
_SHOW_FLUTTER = [1, 2, 3, 5, 6, 7]
"""Of the twelve leads, II, III, aVR, aVF, V1 and V2."""

# Each rhythm's targets: AF, flutter, and too noisy to read. Flutter shades into coarse AF, so it is
# not taught as the absence of AF.
_TARGETS: dict[str, tuple[float, ...]] = {
    "AF": (1, 0, 0),
    "AFL": (_UNKNOWN, 1, 0),
    "N": (0, 0, 0),
    "other": (0, 0, 0),
    "noisy": (0, 0, 1),
    # P waves with the intervals of AF. A drawn waveform is no proof either way.
    "erratic": (0.5, 0, 0),
}
_SHARES = {
    ("cinc2017", "AF"): 0.17,
    ("cinc2017", "N"): 0.14,
    ("cinc2017", "other"): 0.25,
    ("cinc2017", "noisy"): 0.045,
    ("chapman", "AF"): 0.08,
    ("chapman", "AFL"): 0.025,
    ("chapman", "other"): 0.09,
    ("ludb", "AF"): 0.01,
    ("ludb", "AFL"): 0.005,
    ("ludb", "other"): 0.06,
    ("aftdb", "AF"): 0.055,
    ("rebuilt", "AF"): 0.025,
    ("rebuilt", "AFL"): 0.06,
    ("rebuilt", "N"): 0.08,
    ("simulated", "AF"): 0.012,
    ("simulated", "AFL"): 0.012,
    ("simulated", "N"): 0.04,
    ("simulated", "erratic"): 0.008,
}


@dataclass(frozen=True, eq=False)
class Examples:
    """The leads of every record, by database and rhythm."""

    groups: dict[tuple[str, str], list[Singles]]
    noises: Noises

    def batch(self, rng: Generator) -> tuple[Singles, Singles]:
        """Excerpts, and three targets for each."""
        keys = list(self.groups)
        shares = np.array([_SHARES[key] for key in keys])
        chosen = rng.choice(len(keys), _BATCH, p=shares / shares.sum())
        inputs, targets = zip(*(self._example(rng, keys[index]) for index in chosen), strict=True)
        return np.array(inputs)[:, None], np.array(targets, dtype=np.float32)

    def _example(self, rng: Generator, key: tuple[str, str]) -> tuple[Singles, tuple[float, ...]]:
        if rng.random() < 0.02:
            return scaled_for_network(rng, self.noises.draw(rng, _LENGTH)), _TARGETS["noisy"]
        group, targets = self.groups[key], _TARGETS[key[1]]
        # The rate of flutter waves is what marks them, so it is changed less.
        pace = 0.07 if key[1] == "AFL" else 0.16
        values = excerpt(rng, group[rng.integers(len(group))], _LENGTH, pace=pace)[0]
        if rng.random() < 0.5:
            values, targets = self.noises.added(rng, values, 0.25), (*targets[:2], _UNKNOWN)
        return scaled_for_network(rng, values, log_uniform(rng, 0.35, 1.3)), targets


def gather_examples(
    real: Sequence[tuple[Recording, Strip]], simulated: Iterable[Strip], noises: Noises
) -> Examples:
    """Sort the strips into their groups."""
    groups = defaultdict(list)
    for recording, strip in real:
        leads = strip.leads[_SHOW_FLUTTER] if recording.rhythm == "AFL" else strip.leads
        groups[recording.database, recording.rhythm].append(leads)
    calm = [strip for recording, strip in real if recording.rhythm in ("N", "other")]
    rng = np.random.default_rng(0)
    chosen = [s for s in calm if len(s.leads) > 1] * 2 + [s for s in calm if len(s.leads) == 1][::5]
    for rhythm, leads in rebuilt_leads(rng, chosen):
        groups["rebuilt", rhythm].append(leads)
    for strip in simulated:
        span = strip.record.rhythms[0]
        groups["simulated", span.label if span.label in _TARGETS else span.rhythm].append(
            strip.leads
        )
    return Examples(dict(groups), noises)

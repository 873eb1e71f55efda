"""The whole attractor analysis of a record, for Python and the command line."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from analysis.attractor.chain import Attractor, measure_attractor
from analysis.attractor.classifier import SIGNATURE_S, Placement, chest_lead, place_lead
from analysis.attractor.embedding import sufficient_degree, trend_shares
from analysis.attractor.excerpt import MAX_DURATION_S, Excerpt, read_excerpt
from analysis.attractor.replication import Replication, replicate_beats
from analysis.attractor.settings import AttractorSettings
from analysis.attractor.spectrum import legendre
from analysis.attractor.surrogates import SurrogateTest, compare_with_surrogates
from analysis.ecg.signal import Ecg
from analysis.errors import InputError
from analysis.record import Record
from analysis.support.arrays import to_plain
from analysis.support.checks import checked
from analysis.support.progress import Progress, no_progress, part_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Excerpts = tuple[Excerpt, Excerpt | None]
"""A lead's span, and its opening if that can be read."""

_DEFAULTS = AttractorSettings()


@dataclass(frozen=True, eq=False)
class AttractorResult:
    """One lead. ``surrogates`` and ``replication`` are None unless they were asked for."""

    attractor: Attractor
    placement: Placement
    surrogates: SurrogateTest | None = None
    replication: Replication | None = None

    def __repr__(self) -> str:
        return (
            f"<AttractorResult of lead {self.attractor.excerpt.lead!r}; to_dict() has its numbers>"
        )

    def to_frame(self) -> "DataFrame":
        """A row for each order: ``q``, the dimension ``d_q``, and the point ``alpha``, ``f``."""
        from pandas import DataFrame

        q, d_q = self.attractor.sums.q, self.attractor.sums.d_q
        alpha, f = legendre(q, d_q)
        return DataFrame({"q": q, "d_q": d_q, "alpha": alpha, "f": f})

    def plot(self) -> "Figure":
        """The attractor, D_q against q, and f(α) with its fit, as a Matplotlib figure."""
        from analysis.attractor.figure import draw  # Matplotlib is slow to load.

        return draw(self.attractor)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, as `fractalbeat attractor --json` prints them for each lead."""
        attractor, test, beats = self.attractor, self.surrogates, self.replication
        excerpt, sums = attractor.excerpt, attractor.sums
        alpha, f = legendre(sums.q, sums.d_q)
        plain: dict[str, Any] = to_plain(
            {
                "lead": excerpt.lead,
                "start_s": excerpt.start_s,
                "duration_s": excerpt.duration_s,
                "fs_hz": excerpt.fs_hz,
                "settings": asdict(attractor.settings),
                **attractor.indices,
                "skipped": attractor.failure,
                "flaw": attractor.flaw,
                "sufficient_degree": sufficient_degree(trend_shares(excerpt.values)),
                "lowest_fitted_q": attractor.fit and attractor.fit.lowest_q,
                "warnings": attractor.warnings
                + ((beats.warning,) if beats and beats.warning else ()),
                "scaling_range": sums.scaling_range,
                "q": sums.q,
                "d_q": sums.d_q,
                "alpha": alpha,
                "f": f,
                "classification": asdict(self.placement),
                "surrogates": test and asdict(test) | {"saturated_d2": test.saturated_d2},
                "replication": beats
                and asdict(beats)
                | {"mean_alpha1": beats.mean_alpha1, "difference": beats.difference},
            }
        )
        return plain


@checked
def analyze_attractor(
    record: Record,
    lead: str | None = None,
    *,
    start_s: float = 0.0,
    duration_s: float = MAX_DURATION_S,
    settings: AttractorSettings = _DEFAULTS,
    surrogates: bool = False,
    replication: bool = False,
) -> AttractorResult:
    """Measure the multifractal spectrum of one ECG lead's attractor, after Shekatkar et al. 2017.

    Parameters
    ----------
    record : Record
        It must have an ECG.
    lead : str, optional
        The lead's name. By default, the first lead.
    start_s, duration_s : float
        The span to take, of 5 to 60 s. It is cut at the record's end.
    settings : AttractorSettings
        The classifier ignores them, and uses those of its training.
    surrogates : bool
        Whether to test D2 against surrogates, which takes many times as long.
    replication : bool
        Whether to compare α1 with that of replicated beats.

    Returns
    -------
    AttractorResult
        With ``to_dict()``, ``to_frame()`` and ``plot()``.

    Raises
    ------
    InputError
        If there is no such lead or span, or the signal is flat or lost in it.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> phase_s = np.arange(0, 20, 1 / 250) % 0.8  # A simulated ECG at 75 bpm.
    >>> waves = [(0.2, 0.02, 0.15), (0.36, 0.011, 1.1), (0.63, 0.045, 0.3)]  # P, R and T.
    >>> mv = sum(height * np.exp(-0.5 * ((phase_s - at) / sd) ** 2) for at, sd, height in waves)
    >>> mv += np.random.default_rng(0).normal(0, 0.01, len(mv))
    >>> record = fractalbeat.record_from_ecg(mv, 250, unit="mV")
    >>> fractalbeat.analyze_attractor(record, duration_s=10).to_frame().empty
    False
    """
    try:
        if record.ecg is None:
            raise InputError("it has no ECG signal; the attractor needs the waveform itself")
        excerpts = read_lead(record.ecg, lead, start_s, duration_s)
        return analyze_lead(*excerpts, settings, surrogates, replication)
    except InputError as error:
        raise InputError(f"{record.name}: {error}") from None


def read_lead(ecg: Ecg, lead: str | None, start_s: float, duration_s: float) -> Excerpts:
    """What the analysis needs of one lead."""
    excerpt = read_excerpt(ecg, lead, start_s, duration_s)
    try:
        return excerpt, read_excerpt(ecg, lead, 0.0, SIGNATURE_S)
    except InputError:
        return excerpt, None


def analyze_lead(
    excerpt: Excerpt,
    opening: Excerpt | None,
    settings: AttractorSettings,
    surrogates: bool = False,
    replication: bool = False,
    progress: Progress = no_progress,
) -> AttractorResult:
    """As ``analyze_attractor``, from what ``read_lead`` gives."""
    progress(0.0, f"Lead {excerpt.lead}")
    attractor = measure_attractor(excerpt, settings)
    return AttractorResult(
        attractor,
        place_lead(excerpt, opening),
        compare_with_surrogates(attractor, part_of(progress, 0.1, 0.9)) if surrogates else None,
        replicate_beats(attractor, part_of(progress, 0.9, 1)) if replication else None,
    )


def read_leads(
    ecg: Ecg, leads: Sequence[str], start_s: float, duration_s: float
) -> tuple[list[Excerpts], dict[str, str]]:
    """``read_lead`` for each lead that can be read, and the reason for each of the others."""
    excerpts, refusals = [], {}
    for lead in leads:
        try:
            excerpts.append(read_lead(ecg, lead, start_s, duration_s))
        except InputError as error:
            refusals[lead] = str(error)
    return excerpts, refusals


def analyze_leads(
    excerpts: Sequence[Excerpts],
    settings: AttractorSettings,
    surrogates: bool = False,
    replication: bool = False,
    progress: Progress = no_progress,
) -> tuple[list[AttractorResult], dict[str, str]]:
    """``analyze_lead`` for each lead that allows it, and the reason for each of the others."""
    results, refusals = [], {}
    for index, (excerpt, opening) in enumerate(excerpts):
        share = part_of(progress, index / len(excerpts), (index + 1) / len(excerpts))
        try:
            results.append(analyze_lead(excerpt, opening, settings, surrogates, replication, share))
        except InputError as error:
            refusals[excerpt.lead] = str(error)
    return results, refusals


def chest_leads(ecg: Ecg) -> list[str]:
    """The record's own names for those of V1 to V6 that it has, in that order."""
    found = {chest_lead(lead.name): lead.name for lead in reversed(ecg.leads)}
    return [found[name] for name in sorted(filter(None, found))]

"""The inverse-Gaussian point-process model of the heartbeat (Barbieri et al. 2005).

Its mean is linear in the last intervals, or the Laguerre-Volterra series of Catrambone et al.

At each instant the model is fitted to the window that ends there, with the open interval
censored. The window's content changes only when a beat enters or leaves it, so one regression
for each such change serves every instant up to the next. Two departures: the likelihood of the
complete intervals is taken as quadratic in the one direction in which censoring moves it; and
a replaced interval serves as history but is never itself predicted.
"""

import math
from dataclasses import asdict, astuple, dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.errors import InputError
from analysis.hrv.cleaning import Cleaned
from analysis.point_process.inverse_gaussian import WindowFits, fit_censored, fit_complete
from analysis.point_process.regressors import laguerre_volterra, linear
from analysis.support import spans
from analysis.support.arrays import Floats, Ints
from analysis.support.checks import check_fields, checked
from analysis.support.formatting import format_duration, format_percent, short_repr
from analysis.support.progress import Progress, no_progress
from analysis.support.spans import Spans

FORMS = ("linear", "laguerre")
MAX_DURATION_S = 3 * 86_400
_USUAL_WINDOW_S, _SHORTEST_WINDOW_S = 60.0, 30.0
_LEAST_DEVIATION_S = 1e-4
_VALUES_AT_ONCE = 100_000


@dataclass(frozen=True)
class ModelSettings:
    """The choices in ``fit_heartbeat_model``.

    Parameters
    ----------
    order : int
        How many past intervals the linear mean depends on.
    window_s : float, optional
        The length of the local window. By default 60 s, or a third of a short series but 30 s
        at least.
    decay_per_s : float
        A beat's weight is exp(-decay_per_s * its age in seconds).
    step_s : float
        How often the heart rate is sampled for ``multiscale_of_heart_rate``.
    form : {"linear", "laguerre"}
        The form of the mean. "laguerre" uses the next three settings in place of ``order``.
    n_linear, n_quadratic : int
        How many Laguerre filters enter alone, and how many in products.
    alpha : float
        The memory of those filters, between 0 and 1.

    Raises
    ------
    InputError
        If a value is out of range. The message gives the range.

    Examples
    --------
    >>> import fractalbeat
    >>> fractalbeat.ModelSettings(form="laguerre").n_linear
    4
    """

    order: int = 9
    window_s: float | None = None
    decay_per_s: float = 0.02
    step_s: float = 0.005
    form: str = "linear"
    n_linear: int = 4
    n_quadratic: int = 2
    alpha: float = 0.2

    def __post_init__(self) -> None:
        check_fields(self)
        if not isinstance(self.order, Integral) or not 1 <= self.order <= 20:
            raise InputError(f"the order is {self.order}; give a whole number from 1 to 20")
        if self.window_s is not None and not 10 <= self.window_s <= 600:
            raise InputError(f"the model's window is {self.window_s} s; give 10 to 600 s")
        if not 0 <= self.decay_per_s <= 0.1:
            raise InputError(f"the decay is {self.decay_per_s} per second; give 0 to 0.1")
        if not 0.001 <= self.step_s <= 0.25:
            raise InputError(f"the grid step is {self.step_s} s; give 0.001 to 0.25 s")
        if self.form not in FORMS:
            raise InputError(f"the model's form is {self.form!r}; choose {' or '.join(FORMS)}")
        for name, most in (("n_linear", 12), ("n_quadratic", 4)):
            if not isinstance(count := getattr(self, name), Integral) or not 1 <= count <= most:
                raise InputError(f"{name} is {count}; give a whole number from 1 to {most}")
        if not 0 <= self.alpha <= 0.9:
            raise InputError(f"the Laguerre filters' alpha is {self.alpha}; give 0 to 0.9")

    @property
    def n_terms(self) -> int:
        """How many coefficients the mean has, besides its constant."""
        products = self.n_quadratic * (self.n_quadratic + 1) // 2
        return self.order if self.form == "linear" else self.n_linear + products


@dataclass(frozen=True, eq=False)
class Moments:
    """The law of the coming interval at each of some instants; NaN where there is no fit."""

    time_s: Floats
    mean_rr_s: Floats
    shape_s: Floats

    @property
    def sd_rr_s(self) -> Floats:
        """The interval's standard deviation."""
        return np.asarray(np.sqrt(self.mean_rr_s**3 / self.shape_s))

    @property
    def mean_hr_bpm(self) -> Floats:
        """The mean of 60 over the interval."""
        return 60 * (1 / self.mean_rr_s + 1 / self.shape_s)

    @property
    def sd_hr_bpm(self) -> Floats:
        """The standard deviation of 60 over the interval."""
        return np.asarray(60 * np.sqrt(2 + self.shape_s / self.mean_rr_s) / self.shape_s)


@dataclass(frozen=True, eq=False)
class HeartbeatModel:
    """A fitted model, which ``at`` evaluates at any instants.

    Attributes:
        window_s: The window that was used.
        fitted: The time on which the model is defined. Each piece's first window is not.
        coefficients: The mean over time of the constant (s) and of each term's factor.
        from_s, fits: When each regression takes over, and its result with the weights of then.
        open_since_s: The last beat before each; NaN if the open interval is not a sinus one.
    """

    name: str
    settings: ModelSettings
    window_s: float
    fitted: Spans
    coefficients: Floats
    from_s: Floats
    fits: WindowFits
    open_since_s: Floats
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return short_repr(self, "name", "window_s", "warnings")

    def at(self, times_s: ArrayLike, progress: Progress = no_progress) -> Moments:
        """The instantaneous moments at these times, counted from the record's start."""
        times_s = np.asarray(times_s, dtype=float).ravel()
        mean_s, shape_s = np.full((2, len(times_s)), np.nan)
        for done in range(0, len(times_s), _VALUES_AT_ONCE):
            progress(done / len(times_s), "Instantaneous heart rate")
            now_s = times_s[done : done + _VALUES_AT_ONCE]
            inside = np.flatnonzero(spans.contains(self.fitted, spans.just_after(now_s)))
            now_s = now_s[inside]
            row = np.searchsorted(self.from_s, spans.just_after(now_s), side="right") - 1
            aged = np.exp(-self.settings.decay_per_s * (now_s - self.from_s[row]))
            fits = WindowFits(
                self.fits.mean_s[row],
                self.fits.weight[row] * aged,
                self.fits.deviance[row] * aged,
                self.fits.leeway[row] / aged,
            )
            mean_s[done + inside], shape_s[done + inside] = fit_censored(
                fits, now_s - self.open_since_s[row]
            )
        return Moments(times_s, mean_s, shape_s)

    def grid(self, every: int = 1) -> list[Floats]:
        """For each stretch on which the model is defined, every so many instants of its grid."""
        step_s = every * self.settings.step_s
        return [np.arange(start_s, end_s - 1e-6, step_s) for start_s, end_s in self.fitted]

    def settings_used(self) -> dict[str, Any]:
        """The settings as flat JSON values, with the window that was used."""
        return asdict(self.settings) | {"window_s": self.window_s}


@checked
def fit_heartbeat_model(
    cleaned: Cleaned, settings: ModelSettings | None = None, progress: Progress = no_progress
) -> HeartbeatModel:
    """Fit the inverse-Gaussian point-process model of Barbieri et al. 2005 along a series.

    Parameters
    ----------
    cleaned : Cleaned
        From ``clean_intervals``; up to three days of it.
    settings : ModelSettings, optional
    progress : callable, optional
        Called now and then with the fraction that is done and a few words.

    Returns
    -------
    HeartbeatModel
        Its ``at(times_s)`` gives ``mean_rr_s``, ``sd_rr_s``, ``mean_hr_bpm`` and ``sd_hr_bpm``.
        They are NaN where there is no fit, as in the first window.

    Raises
    ------
    InputError
        If the series is too long, or no window of it can be fitted.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> noise_ms = np.random.default_rng(0).normal(0, 5, 2000)
    >>> rr_ms = 800 + 30 * np.sin(1.3 * np.arange(2000)) + noise_ms  # Simulated sinus rhythm.
    >>> record = fractalbeat.record_from_intervals(rr_ms)
    >>> cleaned = fractalbeat.clean_intervals(record)
    >>> model = fractalbeat.fit_heartbeat_model(cleaned)
    >>> round(model.at(np.arange(100, 1500)).mean_hr_bpm.mean())
    75
    """
    settings = settings or ModelSettings()
    first, past = cleaned.pieces.T
    piece_spans = np.column_stack([cleaned.start_s[first], cleaned.end_s[past - 1]])
    if spans.total_s(piece_spans) > MAX_DURATION_S:
        raise InputError(
            f"{cleaned.name}: the heartbeat model takes up to {MAX_DURATION_S // 86_400} days at a "
            "time; choose a shorter span"
        )
    longest_s = float(np.ptp(piece_spans, axis=1).max())
    # Steps of 5 s give recordings of nearly one length the same window.
    adapted_s = min(max(5.0 * round(longest_s / 15), _SHORTEST_WINDOW_S), _USUAL_WINDOW_S)
    window_s = settings.window_s or adapted_s
    reach = spans.merge(piece_spans + np.array([window_s, 0.0]))
    if not len(reach):
        raise InputError(
            f"{cleaned.name}: the longest unbroken stretch lasts {format_duration(longest_s)}, and "
            f"the model's window is {window_s:g} s; choose a longer span or a shorter window"
        )

    changes_s = np.unique(np.r_[cleaned.end_s, cleaned.start_s + window_s])
    inside = spans.contains(reach, changes_s[:-1])
    from_s, to_s = changes_s[:-1][inside], changes_s[1:][inside]
    oldest = np.searchsorted(cleaned.start_s + window_s, from_s, side="right")
    coming = np.searchsorted(cleaned.end_s, from_s, side="right")
    fits, coefficients = _regress(cleaned, settings, from_s, oldest, coming, progress)

    good = fits.mean_s**3 * fits.deviance > _LEAST_DEVIATION_S**2 * fits.weight
    if not good.any():
        raise InputError(
            f"{cleaned.name}: no window of {window_s:g} s holds {_fewest_rows(settings)} sinus "
            "intervals that vary, besides their history; lengthen the window or lower the order"
        )
    fitted = spans.merge(np.column_stack([from_s, to_s])[good])
    censored = ~cleaned.replaced[coming] & (cleaned.start_s[coming] == cleaned.end_s[coming - 1])
    warnings = []
    if settings.window_s is None and window_s < _USUAL_WINDOW_S:
        warnings.append(
            f"The series is short, so the model's window is {window_s:g} s in place of "
            f"{_USUAL_WINDOW_S:g} s. Compare only fits with the same window."
        )
    if (missed := 1 - spans.total_s(fitted) / spans.total_s(reach)) > 0.01:
        warnings.append(
            f"The model has no fit for {format_percent(missed)} of the time: too few sinus "
            "intervals in the window, or no variability."
        )
    return HeartbeatModel(
        name=cleaned.name,
        settings=settings,
        window_s=window_s,
        fitted=fitted,
        coefficients=np.average(coefficients[good], axis=0, weights=(to_s - from_s)[good]),
        from_s=from_s,
        fits=fits,
        open_since_s=np.where(censored, cleaned.start_s[coming], np.nan),
        warnings=tuple(warnings),
    )


def _fewest_rows(settings: ModelSettings) -> int:
    """With fewer intervals than this to predict, the fit would only memorise them."""
    return math.ceil(1.5 * (settings.n_terms + 2))


def _regress(
    cleaned: Cleaned,
    settings: ModelSettings,
    at_s: Floats,
    oldest: Ints,
    coming: Ints,
    progress: Progress,
) -> tuple[WindowFits, Floats]:
    """Fit each window, which holds the intervals from ``oldest`` to just before ``coming``."""
    rr_s, n_columns = cleaned.rr_s, settings.n_terms + 1
    if settings.form == "linear":
        terms = linear(rr_s, settings.order)
    else:
        counts = settings.n_linear, settings.n_quadratic
        terms = laguerre_volterra(rr_s, cleaned.pieces, *counts, settings.alpha)
    columns = np.full((4, len(at_s)), np.nan)
    coefficients = np.full((len(at_s), n_columns), np.nan)
    first = np.minimum(oldest + terms.history, coming)
    n_sinus = np.r_[0, np.cumsum(~cleaned.replaced)]
    todo = np.flatnonzero(n_sinus[coming] - n_sinus[first] >= _fewest_rows(settings))
    if not len(todo):
        return WindowFits(*columns), coefficients

    at_once = max(_VALUES_AT_ONCE // (int((coming - first).max()) * n_columns), 1)
    for done in range(0, len(todo), at_once):
        progress(done / len(todo), "Fitting the heartbeat model")
        block = todo[done : done + at_once]
        rows = coming[block, None] - 1 - np.arange((coming - first)[block].max())
        used = rows >= first[block, None]
        rows = np.maximum(rows, first[block, None])
        weights = np.exp(-settings.decay_per_s * (at_s[block, None] - cleaned.end_s[rows]))
        weights *= used & ~cleaned.replaced[rows]
        seen, coming_row = terms.design[rows], terms.design[coming[block]]
        if settings.form == "laguerre":
            # A parabola from a minute of beats is wild beyond them, so it is not extrapolated.
            own = seen[..., 1 + settings.n_linear :]
            products = coming_row[:, 1 + settings.n_linear :]
            np.clip(products, own.min(axis=1), own.max(axis=1), out=products)
        offsets_s = terms.offset_s[rows], terms.offset_s[coming[block]]
        fits, coefficients[block] = fit_complete(seen, rr_s[rows], weights, coming_row, *offsets_s)
        columns[:, block] = astuple(fits)
    coefficients[:, 0] -= terms.centre_s * coefficients[:, 1:].sum(axis=1)
    return WindowFits(*columns), coefficients

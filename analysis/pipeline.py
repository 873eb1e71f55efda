"""Record + Settings -> Result."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from analysis.findings.finding import Finding, Findings
from analysis.findings.search import Search
from analysis.hrv.cleaning import cleaned_outside_af
from analysis.multifractal.windows import analyze_windows
from analysis.record import Record
from analysis.result import Result
from analysis.rhythm import classifier
from analysis.rhythm.detector import detect
from analysis.rhythm.episodes import Detection
from analysis.settings import Settings
from analysis.support.checks import checked


@checked
def analyze(record: Record, settings: Settings | None = None) -> Result:
    """Find a record's AF episodes and other findings, and measure the spectrum of each window.

    The windows follow Gadhoumi et al. 2018. No rhythm label of the file is used.

    Parameters
    ----------
    record : Record
        From ``read_record``, ``record_from_intervals`` or ``record_from_ecg``.
    settings : Settings, optional

    Returns
    -------
    Result
        What cannot be computed is None in it, with the reason.

    Raises
    ------
    InputError
        If an argument has the wrong type.

    Examples
    --------
    >>> import numpy as np, fractalbeat
    >>> noise_ms = np.random.default_rng(0).normal(0, 5, 2000)
    >>> rr_ms = 800 + 30 * np.sin(1.3 * np.arange(2000)) + noise_ms  # Simulated sinus rhythm.
    >>> record = fractalbeat.record_from_intervals(rr_ms)
    >>> fractalbeat.analyze(record).af_burden
    0.0
    """
    settings = settings or Settings()
    # The windows wait for the episodes only to be cleaned. NumPy lets two threads work at once,
    # and each is given about half of the work.
    with ThreadPoolExecutor(1) as pool:
        uncleaned = pool.submit(_as_recorded, record, settings)
        cautions = pool.submit(
            lambda: (*classifier.cautions(record, settings), *detect.cautions(record))
        )
        detection = detect.detect_af(record, settings.threshold)
        findings = _findings(record, settings, detection)
    windows = uncleaned.result() | _cleaned(record, settings, detection.episodes)
    return result_of(record, settings, detection, windows, cautions.result(), findings)


def result_of(
    record: Record,
    settings: Settings,
    detection: Detection,
    windows: dict[str, Any],
    cautions: tuple[str, ...],
    findings: Findings | None = None,
) -> Result:
    """The result that has these episodes and windows, with the other findings that follow."""
    return Result(
        record=record,
        settings=settings,
        **windows,
        detection=detection,
        findings=findings or _findings(record, settings, detection),
        analysable=detection.analysable,
        cautions=cautions,
    )


def measure_windows(
    record: Record, settings: Settings, episodes: Sequence[Finding]
) -> dict[str, Any]:
    """The fields of a Result that hold its windows and their probabilities."""
    return _as_recorded(record, settings) | _cleaned(record, settings, episodes)


def _findings(record: Record, settings: Settings, detection: Detection) -> Findings:
    return Search(
        record, settings.events, detection.episodes, detection.flutter, detection.brief_af
    ).everything()


def _as_recorded(record: Record, settings: Settings) -> dict[str, Any]:
    """Cleaning would erase any AF that the detector has missed, so the classifiers see none."""
    windows = analyze_windows(record, settings)
    p_af, p_af_paper = classifier.classify_windows(windows)
    return {"windows": windows, "window_p_af": p_af, "window_p_af_paper": p_af_paper}


def _cleaned(record: Record, settings: Settings, episodes: Sequence[Finding]) -> dict[str, Any]:
    if not settings.cleaned:
        return {}
    return {"windows": analyze_windows(record, settings, cleaned_outside_af(record, episodes))}

"""Record + Settings -> Result."""

from analysis.multifractal.windows import analyze_windows
from analysis.record import Record
from analysis.result import Result
from analysis.rhythm import classifier
from analysis.rhythm.brief_runs import brief_af_cautions
from analysis.rhythm.detector import detect as detector
from analysis.settings import Settings


def analyze(record: Record, settings: Settings | None = None) -> Result:
    """Measure every window of a record, classify each, and find the AF episodes."""
    settings = settings or Settings()
    windows = analyze_windows(record, settings)
    detection = detector.detect_af(record, settings.threshold)
    return Result(
        record=record,
        settings=settings,
        windows=windows,
        window_p_af=classifier.classify_windows(windows),
        detection=detection,
        episodes=detection.episodes,
        analysable=detection.analysable,
        cautions=(
            *classifier.cautions(record, settings),
            *detector.cautions(record),
            *brief_af_cautions(record, detection),
        ),
    )

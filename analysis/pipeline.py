"""Record + Settings -> Result."""

from analysis.multifractal.windows import analyze_windows
from analysis.record import Record
from analysis.result import Result
from analysis.rhythm import classifier
from analysis.rhythm.detector import detect
from analysis.rhythm.events.find import find_events
from analysis.rhythm.events.gaps import find_unread
from analysis.settings import Settings
from analysis.support import spans


def analyze(record: Record, settings: Settings | None = None) -> Result:
    """Measure every window of a record, classify each, and find the AF episodes and the events."""
    settings = settings or Settings()
    windows = analyze_windows(record, settings)
    detection = detect.detect_af(record, settings.threshold)
    return Result(
        record=record,
        settings=settings,
        windows=windows,
        window_p_af=classifier.classify_windows(windows),
        detection=detection,
        episodes=detection.episodes,
        analysable=detection.analysable,
        cautions=(*classifier.cautions(record, settings), *detect.cautions(record)),
        events=find_events(
            record, detection, detection.episodes, settings.events, spans.no_spans()
        ),
        unread=find_unread(record, spans.no_spans()),
    )

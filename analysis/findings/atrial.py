"""The finders of atrial flutter and of brief AF, which the AF detector has suspected."""

from analysis.findings.finding import Finding, time_of
from analysis.findings.search import Search, finds
from analysis.support import spans
from analysis.support.spans import Spans


@finds("flutter")
def _flutter(search: Search) -> list[Finding]:
    return [Finding("flutter", *row) for row in _unnamed(search, search.flutter).tolist()]


@finds("brief_af")
def _brief_af(search: Search) -> list[Finding]:
    doubt = None if search.record.waveform else "from intervals alone; it may be ectopic beats"
    rows = _unnamed(search, search.brief_af).tolist()
    return [Finding("brief_af", start_s, end_s, doubt=doubt) for start_s, end_s in rows]


def _unnamed(search: Search, rows: Spans) -> Spans:
    """Drop the stretches that lie mostly in a ventricular run, marked noise or any episode."""
    ventricular = search.time_of("ventricular_run")
    named = spans.merge(time_of(search.episodes), search.dismissed, ventricular)
    return rows[spans.overlap_s(named, *rows.T) < (rows[:, 1] - rows[:, 0]) / 2]

"""The finders of ventricular couplets, bigeminy and trigeminy."""

import numpy as np

from analysis.findings.finding import Finding
from analysis.findings.runs import runs_as_findings
from analysis.findings.search import Search, finds
from analysis.record import Record
from analysis.support import spans

# By the usual definition, a pattern must repeat this many times to be bigeminy or trigeminy.
_FEWEST_CYCLES = 3


@finds("couplet")
def _couplets(search: Search) -> list[Finding]:
    record = search.record
    if not record.typed_by:
        return []
    runs = record.runs_of(record.beat_types == "V", 2)
    pairs = runs[runs[:, 1] - runs[:, 0] == 1]
    return runs_as_findings(record, "couplet", pairs, [""] * len(pairs))


@finds("bigeminy")
def _bigeminy(search: Search) -> list[Finding]:
    return _every_nth_beat(search.record, "bigeminy", 2)


@finds("trigeminy")
def _trigeminy(search: Search) -> list[Finding]:
    return _every_nth_beat(search.record, "trigeminy", 3)


def _every_nth_beat(record: Record, kind: str, cycle: int) -> list[Finding]:
    """Where single V beats come ``cycle`` beats apart, from the first of them to the last."""
    if not record.typed_by:
        return []
    ventricular = record.beat_types == "V"
    beside = np.r_[False, ventricular[:-1]] | np.r_[ventricular[1:], False]
    places = np.flatnonzero(ventricular)
    single = ~beside[places]
    # A gap or noise between two of them may hide other beats.
    follows_usable = np.zeros(len(ventricular), dtype=bool)
    follows_usable[record.rr_end_beat] = record.rr_usable
    n_gaps = np.cumsum(~follows_usable)[places]
    linked = (np.diff(places) == cycle) & (np.diff(n_gaps) == 0) & single[1:] & single[:-1]
    runs = spans.runs(linked)
    runs = places[runs[runs[:, 1] - runs[:, 0] + 1 >= _FEWEST_CYCLES]]
    return runs_as_findings(record, kind, runs, [""] * len(runs))

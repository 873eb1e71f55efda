"""As much of a case as fits on two pages."""

import datetime as dt

from analysis.review.case import Case
from dashboard.report.blocks import Report
from dashboard.report.content import Room, compose
from dashboard.report.overview import overview
from dashboard.report.pdf import count_pages
from dashboard.report.strips import close_ups

MOST_PAGES = 2

# The reviewer's own words are the last to give way.
_ROOMS = (
    Room(episodes=80, changes=20, close_ups=5, characters=6000),
    Room(episodes=50, changes=12, close_ups=4, characters=6000),
    Room(episodes=40, changes=10, close_ups=3, characters=6000),
    Room(episodes=34, changes=8, close_ups=3, characters=6000),
    Room(episodes=28, changes=8, close_ups=3, characters=6000),
    Room(episodes=20, changes=6, close_ups=3, characters=6000),
    Room(episodes=12, changes=4, close_ups=2, characters=6000),
    Room(episodes=10, changes=3, close_ups=1, characters=6000),
    Room(episodes=10, changes=3, close_ups=1, characters=2500),
    Room(episodes=6, changes=0, close_ups=1, characters=600),
)


def make_report(case: Case) -> Report:
    """The fullest report that keeps to MOST_PAGES."""
    figures, made_at = (overview(case), close_ups(case)), dt.datetime.now(dt.UTC)
    for room in _ROOMS:
        report = compose(case, *figures, room, made_at)
        if count_pages(report) <= MOST_PAGES:
            break
    return report

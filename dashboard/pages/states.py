"""What stands in for content that is still being computed, or cannot be."""

import logging
from collections.abc import Callable
from typing import Any

from dash import html
from dash.exceptions import PreventUpdate

from analysis.errors import InputError
from dashboard.pages.components import button, notice
from dashboard.server.jobs import Job, UnfinishedError

PAGE_REFRESH = "refresh"
"""The store that draws the whole page again when its data changes."""


def guarded(build: Callable[[], Any], retry: str = PAGE_REFRESH) -> Any:
    """What ``build`` returns, or else a progress panel or a message.

    ``retry`` is the id of a store that is an Input of the calling callback. The panel changes
    its data when the job ends, so that the callback runs again and finds the result.
    """
    try:
        return build()
    except UnfinishedError as unfinished:
        return job_panel(unfinished.job, retry)
    except InputError as error:
        return notice(as_sentence(str(error)), "error")
    except PreventUpdate:
        raise
    except Exception as error:
        logging.getLogger(__name__).exception("A page could not be drawn")
        message = f"This could not be shown ({type(error).__name__}). The server's log says why."
        return notice(message, "error")


def job_panel(job: Job, retry: str) -> html.Div:
    """A job's progress with a Cancel button, or its end with a button to run it again."""
    data: dict[str, Any] = {"data-job": job.key, "data-retry": retry, "data-state": job.state}
    again = button("Run again", name="forget")
    if job.state == "cancelled":
        parts = [html.P("Cancelled."), again]
    elif job.state == "failed":
        parts = [notice(as_sentence(str(job.error)), "error"), again]
    else:
        label: dict[str, Any] = {"aria-label": "Progress"}
        parts = [
            html.P(job.step, role="status"),
            html.Progress(value=str(job.fraction), max="1", **label),
            button("Cancel", name="cancel"),
        ]
    return html.Div(parts, className="job", key=f"{job.key}-{job.state}", **data)


def as_sentence(message: str) -> str:
    """An error's line, closed with a full stop."""
    return message if message.endswith((".", "?")) else f"{message}."

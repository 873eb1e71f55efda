"""The report as a file."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from analysis.errors import InputError
from analysis.report.content import make_report
from analysis.report.html import render_html
from analysis.report.pdf import render_pdf
from analysis.result import Result
from analysis.review.case import Case
from analysis.review.details import LABELS, Details
from analysis.support.checks import checked
from analysis.support.files import write_whole

KINDS = ("pdf", "html")


@checked
def write_report(
    result: Result,
    path: str | os.PathLike[str],
    *,
    details: Mapping[str, str] | None = None,
    appendix: bool = True,
) -> None:
    """Save the report of a record.

    Parameters
    ----------
    result : Result
        What ``analyze`` returned.
    path : str or path
        Where to write it. The ending, .pdf or .html, chooses the format.
    details : dict of str, optional
        Any of ``name``, ``identifier``, ``birth_date``, ``sex``, ``indication``, ``referrer``,
        ``conclusion``, ``start_date`` and ``start_time``. Dates and the time are in ISO 8601.
    appendix : bool
        Whether to print the multifractal appendix.

    Raises
    ------
    InputError
        If a detail cannot be used, or the file cannot be written.

    Examples
    --------
    >>> import os, fractalbeat
    >>> result = fractalbeat.analyze(fractalbeat.record_from_intervals([812, 790, 805] * 50))
    >>> fractalbeat.write_report(result, "report.html", details={"name": "Simulated"})
    >>> os.path.exists("report.html")
    True
    """
    given = {} if details is None else details
    if not isinstance(given, Mapping) or not all(
        name in LABELS and isinstance(text, str) for name, text in given.items()
    ):
        raise InputError(f"details cannot be used; give a dict of texts, of {', '.join(LABELS)}")
    typed = Details(**given)
    if not appendix:
        typed = replace(typed, without_appendix="yes")
    result = replace(result, record=typed.with_start(result.record))
    save(Case(result.record.name, "", result, details=typed), Path(path))


def kind_of(path: Path) -> str:
    """One of KINDS."""
    if (kind := path.suffix.lower().removeprefix(".")) not in KINDS:
        raise InputError(f"{path.name}: a report is PDF or HTML; end its name with .pdf or .html")
    return kind


def save(case: Case, path: Path) -> None:
    """Write a case's report."""
    content = render(case, kind_of(path))
    try:
        write_whole(path, content)
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be written ({error.strerror}); check its folder"
        ) from None


def render(case: Case, kind: str) -> bytes:
    """The file's bytes."""
    report = make_report(case)
    return render_pdf(report) if kind == "pdf" else render_html(report).encode()

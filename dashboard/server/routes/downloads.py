"""A record's report and exports, as they stand after its review."""

import io
import re
import unicodedata
from collections.abc import Callable
from dataclasses import replace

from flask import Blueprint, Response, abort, request, send_file

from analysis.exports.annotations import ANNOTATOR, annotation_file
from analysis.exports.tables import episodes_csv, events_csv, result_json, windows_csv
from analysis.review.case import Case
from dashboard.server import trail
from dashboard.store import seals
from dashboard.urls import open_record
from dashboard.workspace.erasing import remains
from dashboard.workspace.opening import opener
from dashboard.workspace.stores import stores
from dashboard.workspace.surrogates import surrogate_columns

routes = Blueprint("downloads", __name__, url_prefix="/api/download")

ANNOTATIONS = f"annotations.{ANNOTATOR}"


def _report(case: Case, kind: str) -> bytes:
    # ReportLab is loaded by the first report, so that the server starts without it.
    from analysis.report.write import render

    return render(case, kind)


# Without the byte-order mark, Excel reads a CSV file in the computer's legacy encoding.
_FILES: dict[str, tuple[str, Callable[[Case], bytes]]] = {
    "report.pdf": ("application/pdf", lambda case: _report(case, "pdf")),
    "report.html": ("text/html", lambda case: _report(case, "html")),
    "windows.csv": ("text/csv", lambda case: windows_csv(case).encode("utf-8-sig")),
    "episodes.csv": ("text/csv", lambda case: episodes_csv(case).encode("utf-8-sig")),
    "events.csv": ("text/csv", lambda case: events_csv(case).encode("utf-8-sig")),
    "result.json": ("application/json", lambda case: result_json(case).encode()),
    ANNOTATIONS: ("application/octet-stream", annotation_file),
}


@routes.get("/<entry_id>/<file>")
def download(entry_id: str, file: str) -> Response:
    """One of the files. With ``?view`` the browser shows it, where it would save it."""
    if file not in _FILES:
        abort(404)
    if file.startswith("report.") and (signed := _signed_report_without_files(entry_id, file)):
        return signed
    opened, (mimetype, write) = open_record({"id": entry_id, "query": request.args}), _FILES[file]
    case = opened.case
    if file.startswith("report."):
        # Only the report knows what was typed about the patient.
        case = replace(opener().with_typed_clock(opened).case, details=opened.review.details)
    if file == ANNOTATIONS:
        # wfdb finds an annotation file by the name of the record's own files.
        name = f"{_stem(case.result.record.name)}.{ANNOTATOR}"
    else:
        name = f"{_stem(case.name)}-{file}"
    if opened.version and file.startswith("report."):
        content = seals.member(opened.version.content(), file)
    elif file == "windows.csv" and "surrogates" in request.args:
        content = windows_csv(case, surrogate_columns(opened)).encode("utf-8-sig")
    else:
        content = write(case)
    trail.note("export", opened.entry, file + (f", version {case.version}" if case.version else ""))
    return send_file(io.BytesIO(content), mimetype, "view" not in request.args, name)


def _signed_report_without_files(entry_id: str, file: str) -> Response | None:
    """A seal holds its own report, and so outlives the record's files."""
    library, review = stores().library, stores().reviews.get(entry_id)
    if not review.versions or ((entry := library.get(entry_id)) and entry.path.exists()):
        return None
    asked = request.args.get("version")
    version = (
        next((v for v in review.versions if str(v.number) == asked), None)
        if asked
        else review.sealed
    )
    gone = next((each for each in remains(stores(), True) if each.id == entry_id), None)
    if not (gone and version):
        return None
    content = io.BytesIO(seals.member(version.content(), file))
    note = trail.note_of("export", detail=f"{file}, version {version.number}")
    stores().audit.add(note.about(gone.id, gone.name))
    name = f"{_stem(gone.name)}-{file}"
    return send_file(content, _FILES[file][0], "view" not in request.args, name)


def _stem(name: str) -> str:
    """Letters of any script, digits, hyphens and underscores, which every file system takes."""
    return re.sub(r"[^\w-]+", "_", unicodedata.normalize("NFC", name))[:50].strip("_-") or "record"

"""What the review bar reads and writes."""

from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from flask import Blueprint, g, request

from analysis.errors import InputError
from analysis.review.actions import Action, plan_edit
from analysis.review.details import LABELS
from analysis.review.diary import diary_of
from analysis.review.edits import Edit, clean_text, format_stamp
from analysis.support.formatting import clip
from dashboard.server import trail
from dashboard.server.rights import current_user, may, signed_in_user
from dashboard.shapes import plan_retyping
from dashboard.store.accounts import REVIEWER
from dashboard.store.note import Note
from dashboard.store.reviews import ConflictError, Step
from dashboard.urls import open_record, settings_to_query
from dashboard.workspace.opened import Opened
from dashboard.workspace.opening import opener
from dashboard.workspace.sealing import finish
from dashboard.workspace.stores import stores

routes = Blueprint("review", __name__, url_prefix="/api/review")

_MOST_AT_ONCE, _LONGEST_NAME = 500, 64
_FIELD_TYPES = (
    dict.fromkeys(("name", "text", "finding", "label", "only", "when", "signer"), str)
    | dict.fromkeys(("target", "shape"), int)
    | dict.fromkeys(("cursor_s", "mark_s"), float)
    | {"starts_s": list}
)


def open_requested(entry_id: str) -> Opened:
    """The record under the settings in the request's address, and on its typed clock."""
    return opener().with_typed_clock(open_record({"id": entry_id, "query": request.args}))


def review_state(opened: Opened) -> dict[str, Any]:
    """What the bar shows."""
    review, case, clock = opened.review, opened.case, opened.result.record.start_time
    return {
        "revision": review.revision,
        "status": case.status,
        "sealed": bool(review.sealed),
        "fixed": opened.superseded or not may(REVIEWER),
        "seen": opened.key,
        "settings": settings_to_query(opened.result.settings),
        "doubts": case.doubts,
        "undo": review.done[-1].describe(clock) if review.done else None,
        "redo": review.undone[-1].describe(clock) if review.undone else None,
        "last": _describe(opened, review.history[-1]) if review.history else None,
        "n_notes": len(case.notes),
        "n_unchecked": case.result.summary.n_unchecked,
        "unchecked": [
            {"name": tally.name, "count": tally.count, "severity": tally.gravest.severity}
            for tally in case.result.summary.unchecked
        ],
        "account": signed_in_user(),
    }


@routes.get("/<entry_id>/history")
def history(entry_id: str) -> dict[str, Any]:
    """Every step, with renames and changes of reading, the latest first.

    ``number`` is set where its edit can be removed.
    """
    opened = open_requested(entry_id)
    in_force = {e.number for e in opened.review.edits if e.kind not in ("finish", "reopen")}
    standing = {e.number for e in opened.review.edits} | {
        e.number for e in opened.review.done if e.kind in ("withdraw", "details")
    }
    if opened.locked or not may(REVIEWER):
        in_force = set()
    steps: list[dict[str, Any]] = [
        {
            "what": _describe(opened, step),
            "note": step.edit.text if step.edit.kind == "note" and step.action == "edit" else None,
            "who": step.author,
            "at": step.at,
            "void": step.action == "edit" and step.edit.number not in standing,
            "number": step.edit.number
            if step.action == "edit" and step.edit.number in in_force
            else None,
        }
        for step in opened.review.history
    ]
    steps += [
        {"what": line.detail, "who": line.who, "at": line.at}
        for line in stores().audit.of_record(entry_id, trail.IN_HISTORY)
    ]
    steps.sort(key=lambda step: step["at"])
    return {"steps": [step | {"when": format_stamp(step["at"])} for step in reversed(steps)]}


@routes.get("/<entry_id>/details")
def details(entry_id: str) -> dict[str, Any]:
    """What has been typed for the report, and which parts of the start the file itself gives."""
    opened = open_requested(entry_id)
    record = opened.unedited
    return {
        "revision": opened.review.revision,
        "details": asdict(opened.review.details),
        "labels": LABELS,
        "in_file": [name for name in ("start_time", "start_date") if getattr(record, name)],
    }


@routes.post("/<entry_id>")
def act(entry_id: str) -> tuple[dict[str, Any], int]:
    """Save one action, unless the page that sent it has not seen the latest revision."""
    revision, action = _parse(request.get_json(silent=True))
    g.signer = clip(clean_text(action.signer), _LONGEST_NAME)

    def plan(opened: Opened) -> Edit | str:
        if action.name in ("undo", "redo"):
            return action.name
        if action.name == "finish" and action.text not in ("", opened.key):
            raise InputError(
                "Not finished: the analysis has changed since this page showed it. Reload the "
                "page, and check it again."
            )
        if action.name == "retype_shape":
            return plan_retyping(opened, action)
        return plan_edit(opened.result, action, diary_of(opened.review.edits))

    return save(entry_id, revision, plan)


def save(
    entry_id: str, revision: int, plan: Callable[[Opened], Edit | str]
) -> tuple[dict[str, Any], int]:
    """Store the edit that ``plan`` gives, or "undo" or "redo", and answer with the new state."""
    opened, reviews = open_requested(entry_id), stores().reviews
    try:
        if opened.superseded:
            raise InputError("This is an earlier version, which cannot be changed.")
        # The store checks too, but the action must not be read against episodes never shown.
        if revision != opened.review.revision:
            raise ConflictError(opened.review)
        if isinstance(edit := plan(opened), str):
            stack = opened.review.done if edit == "undo" else opened.review.undone
            if not stack:
                raise InputError(f"There is nothing to {edit}.")
            step = reviews.undo if edit == "undo" else reviews.redo
            step(entry_id, revision, current_user(), _note("edit", opened, edit, stack[-1]))
        else:
            duration_s = opened.result.record.duration_s
            edit = replace(edit, checksum=opened.checksum, duration_s=duration_s)
            if edit.kind == "finish" and not opened.review.sealed:
                # Without the typed clock, which only the report and the clinical tabs may have.
                untimed = open_record({"id": entry_id, "query": request.args})
                if (untimed.key, untimed.review.revision) != (opened.key, revision):
                    raise ConflictError(untimed.review)
                finish(stores(), untimed, edit, _note("seal", opened, "edit", edit))
            else:
                note = _note("edit", opened, "edit", edit)
                reviews.add(entry_id, edit, revision, current_user(), note)
    except ConflictError as conflict:
        return {"error": str(conflict), "state": review_state(open_requested(entry_id))}, 409
    if opened.review.sealed:
        # Reopened: the page is drawn anew, and must not wait here for today's analysis.
        return review_state(opened) | {
            "sealed": False,
            "revision": reviews.get(entry_id).revision,
        }, 200
    return review_state(open_requested(entry_id)), 200


def _note(action: str, opened: Opened, step_action: str, edit: Edit) -> Note:
    """The audit trail's entry for a step that is about to be stored."""
    return trail.note_of(action, opened.entry, _describe(opened, Step(step_action, edit, "", "")))


def _parse(body: Any) -> tuple[int, Action]:
    fields = {k: v for k, v in body.items() if v is not None} if isinstance(body, dict) else {}
    revision = fields.pop("revision", None)
    if not (isinstance(revision, int) and "name" in fields and all(map(_fits, fields.items()))):
        raise InputError("The server cannot read this edit; reload the page and make it again.")
    return revision, Action(**fields)


def _fits(field: tuple[str, Any]) -> bool:
    kind, value = _FIELD_TYPES.get(field[0]), field[1]
    if kind is float:
        return _is_time(value)
    if kind is list:
        return type(value) is list and len(value) <= _MOST_AT_ONCE and all(map(_is_time, value))
    return type(value) is kind


def _is_time(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e12


def _describe(opened: Opened, step: Step) -> str:
    clock = opened.result.record.start_time
    words = step.edit.describe(clock)
    if step.edit.kind == "withdraw":
        for earlier in opened.review.history:
            if earlier.edit.number == step.edit.target:
                words = f"Removed “{earlier.edit.describe(clock)}”"
    return {"edit": "", "undo": "Undid: ", "redo": "Redid: "}[step.action] + words

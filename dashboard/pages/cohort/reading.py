"""How a cohort's files are read: what they leave open, and what the user has said of them."""

from collections import defaultdict
from typing import Any

from dash import html

from analysis.cohort.parallel import Failure
from analysis.errors import Question
from analysis.readers import ReadOptions
from analysis.support.formatting import count_of
from dashboard.cohort_work import Work
from dashboard.pages.components import button, card, field, notice, select, text_input
from dashboard.server.rights import may
from dashboard.store.accounts import REVIEWER

ANSWERS = ("fs_hz", "unit", "column", "kind", "sheet")
"""The read options that answer a question. The others are choices, made on a record's page."""


def open_questions(work: Work) -> tuple[tuple[Question, ...], list[str]]:
    """The commonest set of questions that files left open, and the records that ask it."""
    askers = defaultdict(list)
    for record, outcome in work.outcomes.items():
        if isinstance(outcome, Failure) and outcome.questions:
            askers[outcome.questions].append(record)
    return max(askers.items(), key=lambda item: len(item[1]), default=((), []))


def answers_given(work: Work) -> dict[str, list[str]]:
    """The records that were given each set of answers, by those answers in words."""
    given = defaultdict(list)
    for task in work.tasks:
        answers = {name: getattr(task.request.options, name) for name in ANSWERS}
        if words := ReadOptions(**answers).describe():
            given[words].append(task.record)
    return given


def answer_notices(work: Work) -> list[html.Div]:
    """A wrong rate changes every index without a sign, so each answer stays in view."""
    return [
        notice(
            [
                f"{count_of(len(records), 'file')} read as someone answered: {words}. ",
                button("Answer again", {"cohort-reading": words}, disabled=not may(REVIEWER)),
            ]
        )
        for words, records in answers_given(work).items()
    ]


def questions_card(work: Work) -> html.Section | None:
    """One form for all the files that leave the same thing open. Nothing is preselected."""
    questions, records = open_questions(work)
    if not questions:
        return None
    fields = []
    for question in questions:
        control_id = {"cohort-answer": question.option}
        control = (
            select(control_id, dict(question.choices), None, placeholder="Choose")
            if question.choices
            else text_input(control_id, debounce=False)
        )
        fields.append(field(question.prompt, control))
    example: Any = work.outcomes[records[0]]
    save = button(
        f"Read all {len(records):,} so",
        {"cohort-reading": ""},
        primary=True,
        disabled=not may(REVIEWER),
    )
    return card(
        f"How should {count_of(len(records), 'file')} be read?",
        html.P(f"For example, {example.reason.partition('; give --')[0]}."),
        html.Div([*fields, save], className="controls"),
        class_name="cohort-questions",
    )

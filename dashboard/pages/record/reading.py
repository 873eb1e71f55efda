"""How a record's file was read, the choices in that, and the form for an ambiguous file."""

import time
from dataclasses import asdict
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update

from analysis.errors import AmbiguousInputError, Excerpt, InputError, Question
from analysis.readers import ReadOptions
from analysis.readers.options import RATE_AS_BEFORE, RATE_QUESTION
from dashboard.figures.record.column import column_figure, sparkline
from dashboard.figures.theme import CONFIG
from dashboard.pages.components import button, card, field, notice, select, text_input
from dashboard.pages.states import PAGE_REFRESH, as_sentence
from dashboard.server import changes
from dashboard.server.rights import may
from dashboard.store.accounts import REVIEWER
from dashboard.store.library.catalogue import Entry
from dashboard.urls import href, open_record
from dashboard.workspace.opened import Opened
from dashboard.workspace.stores import stores

_BEST = ("", "The best one")


def summary(opened: Opened) -> html.Details:
    """One line on how the file was read, which opens into all of it and the choices."""
    line = html.Span("Read as " + " · ".join(opened.unedited.reading))
    return html.Details(
        [
            html.Summary(line, id="reading"),
            html.Div(id="reading-form", className="menu-panel wide"),
        ],
        className="menu reading",
    )


def refusal(entry: Entry, error: InputError) -> html.Section:
    """Why the file was not read, with the questions that would settle it."""
    back = dcc.Link("Back to the library", href=href())
    if not isinstance(error, AmbiguousInputError):
        message = notice(as_sentence(str(error)), "error")
        return card(
            "This record cannot be read", message, *_form(entry, ()), back, class_name="form"
        )
    # The message's remedy names command-line flags, which the form replaces.
    cause = str(error).rpartition("; give --")[0] or str(error)
    preview = html.Pre("\n".join(error.preview), className="preview", tabIndex=0)
    rows = [html.H3("Its first rows"), preview] if error.preview else []
    form = _form(entry, error.questions, error.excerpts)
    return card(
        "How should this file be read?",
        html.P(as_sentence(cause)),
        *([_plot(error.series)] if error.series else []),
        # Beside a plot of each channel, the rows are the lesser help.
        *([*form, *rows] if error.excerpts else [*rows, *form]),
        class_name="form",
    )


def _plot(series: tuple[float, ...]) -> html.Figure:
    config: Any = CONFIG | {"staticPlot": True}
    graph = dcc.Graph(
        figure=column_figure(series), config=config, responsive=True, style={"height": 170}
    )
    words = f"The first {len(series):,} values. Intervals are ragged; a sampled signal has waves."
    return html.Figure([graph, html.Figcaption(words, className="caption")], style={"margin": 0})


def register(app: Dash) -> None:
    """Fill the panel when it is opened, and save answers."""

    @app.callback(
        Output("reading-form", "children"),
        Input("reading", "n_clicks"),
        State("record", "data"),
        prevent_initial_call=True,
    )
    def fill(_: int, record: dict[str, Any]) -> list[Any]:
        opened = open_record(record)
        facts = html.Ul([html.Li(phrase) for phrase in opened.unedited.reading])
        form = _form(opened.entry, _choices(opened))
        if form and opened.locked:
            return [
                html.H2("How the file was read"),
                facts,
                notice("Reopen the review to change it."),
            ]
        if form and opened.review.edits and may(REVIEWER):
            form.insert(
                0,
                notice(
                    "This record has review edits. They keep their times, "
                    "so check them after a change here.",
                    "warning",
                ),
            )
        return [html.H2("How the file was read"), facts, *form]

    @app.callback(
        Output(PAGE_REFRESH, "data", allow_duplicate=True),
        Output("reading-error", "children"),
        Input({"reading-button": ALL}, "n_clicks"),
        State({"read-option": ALL}, "value"),
        State("reading-entry", "data"),
        prevent_initial_call=True,
    )
    def save(clicks: list[int | None], values: list[Any], entry_id: str) -> tuple[Any, Any]:
        if not any(clicks):
            return no_update, no_update
        names = [state["id"]["read-option"] for state in ctx.states_list[0]]
        answers = dict(zip(names, values, strict=True))
        try:
            entry = stores().entry(entry_id)
            reset = ctx.triggered_id["reading-button"] == "reset"
            changes.read_as(entry, ReadOptions() if reset else entry.options.answered(answers))
        except InputError as error:
            return no_update, notice(as_sentence(str(error)), "error")
        return time.time(), None


def _choices(opened: Opened) -> tuple[Question, ...]:
    record, questions = opened.unedited, []
    if len(record.annotators) > 1:
        annotators = (_BEST, *((name, f".{name}") for name in record.annotators))
        questions.append(Question("annotator", "Beat annotations", annotators))
    if record.ecg and (record.detected_on is None or opened.entry.options.detect_beats):
        sources = (("", "From the file"), ("true", "Detected in the ECG"))
        questions.append(Question("detect_beats", "Beats", sources))
    own = record.ecg.leads if record.ecg else ()
    if len(own) > 1 or record.other_channels:
        leads = (
            ("", "All that are ECG, the clearest counting most"),
            *((lead.name, lead.name) for lead in own),
            *((name, f"{name} (not taken for ECG)") for name in record.other_channels),
        )
        questions.append(Question("lead", "Leads to read", leads))
    if opened.entry.options.fs_hz or any(RATE_AS_BEFORE in phrase for phrase in record.reading):
        questions.append(RATE_QUESTION)
    return tuple(questions)


def _form(
    entry: Entry, questions: tuple[Question, ...], excerpts: tuple[Excerpt, ...] = ()
) -> list[Any]:
    buttons = (
        [button("Read the file", {"reading-button": "save"}, primary=True)] if questions else []
    )
    if entry.options != ReadOptions():
        buttons.append(button("Forget my choices", {"reading-button": "reset"}))
    if not buttons:
        return []
    if not may(REVIEWER):
        return [html.P("A reviewer can say how it is read.", className="caption")]
    given = asdict(entry.options) | {"detect_beats": "true" if entry.options.detect_beats else ""}
    return [
        dcc.Store(id="reading-entry", data=entry.id),
        *(_field(question, given[question.option], excerpts) for question in questions),
        html.Div(id="reading-error"),
        html.Div(buttons, className="row"),
    ]


def _field(question: Question, given: Any, excerpts: tuple[Excerpt, ...]) -> Any:
    """Nothing is preselected for an open question: a default would be a silent guess."""
    control_id = {"read-option": question.option}
    if not question.choices:
        return field(question.prompt, text_input(control_id, given, debounce=False))
    if excerpts:
        return _channels_field(question, given, excerpts)
    options = [{"value": value, "label": label} for value, label in question.choices]
    if len(options) > 8:
        return field(
            question.prompt, select(control_id, options, given or "", placeholder="Choose")
        )
    choices = dcc.RadioItems(options, given or "", id=control_id)
    return html.Fieldset([html.Legend(question.prompt, className="field-label"), choices])


def _channels_field(question: Question, given: Any, excerpts: tuple[Excerpt, ...]) -> html.Fieldset:
    """A choice among channels, each with its plot."""
    by_answer = {excerpt.answer: excerpt for excerpt in excerpts}
    options: list[Any] = []
    for value, label in question.choices:
        parts: list[Any] = [html.Span(label)]
        if value in by_answer:
            parts.append(html.Img(src=sparkline(by_answer[value].values), alt=""))
        options.append({"value": value, "label": html.Span(parts, className="channel")})
    longest = max(excerpts, key=lambda excerpt: excerpt.duration_s or 0)
    shown = f"{longest.duration_s:.0f} s" if longest.duration_s else "some rows"
    words = (
        f"Each plot shows {shown}, at its own scale. A channel that is chosen is read whatever it "
        "shows, so choose none if the file holds no heart signal."
    )
    return html.Fieldset(
        [
            html.Legend(question.prompt, className="field-label"),
            html.P(words, className="caption"),
            dcc.RadioItems(options, given or "", id={"read-option": question.option}),
        ],
        className="channels",
    )

"""The parts from which every page is built. Their look is in assets/shared/style.css."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, Literal

from dash import dcc, html

from dashboard.figures.theme import CONFIG

Children = Any


def term(label: Children, explanation: str) -> html.Span:
    """A technical term, with one plain sentence that shows on hover and on focus."""
    attributes: dict[str, Any] = {"data-tip": explanation}
    return html.Span(label, className="term", tabIndex=0, **attributes)


def notice(message: Children, kind: Literal["info", "warning", "error"] = "info") -> html.Div:
    """A message in a tinted box."""
    role = "alert" if kind == "error" else "status"
    return html.Div(message, className=f"notice notice-{kind}", role=role)


def empty_state(title: str, *explanation: Children) -> html.Div:
    """What stands where there is nothing to show: why, and what to do."""
    return html.Div([html.H2(title), *map(html.P, explanation)], className="empty")


def button(label: Children, id: Any = None, *, primary: bool = False, **props: Any) -> html.Button:
    """A button."""
    if id is not None:
        props["id"] = id
    kind = "button primary" if primary else "button"
    return html.Button(label, className=kind, type="button", **props)


def remedy_button(label: str, values: Iterable[tuple[Any, Any]]) -> html.Button:
    """A button that gives each control, by its id, a value. assets/record/remedy.js works it."""
    data: dict[str, Any] = {"data-set": json.dumps([[id, str(value)] for id, value in values])}
    return html.Button(label, className="link", type="button", **data)


def asking_button(label: str, about: str = "", **form: Any) -> html.Button:
    """A button that opens a small form and posts it. assets/shared/dialog.js lists its keys."""
    data: dict[str, Any] = {"data-ask": json.dumps({"confirm": label} | form)}
    if about:
        data["aria-label"] = f"{label}: {about}"
    return html.Button(label, className="button small", type="button", **data)


def field(label: Children, control: Any, hint: str = "") -> html.Label:
    """A control under its label."""
    parts = [html.Span(label, className="field-label"), control]
    return html.Label([*parts, html.Small(hint)] if hint else parts, className="field")


def select(id: Any, options: Any, value: Any, **props: Any) -> dcc.Dropdown:
    """A choice that cannot be left empty. It can be searched when it is long."""
    props = {"clearable": False, "searchable": len(options) > 12} | props
    return dcc.Dropdown(id=id, options=options, value=value, **props)


def text_input(id: Any, value: Any = "", **props: Any) -> dcc.Input:
    """A box for text or a number, which reports on Enter or on leaving it.

    Numbers are text too: a browser's number box reports a typing mistake as an empty value,
    which would silently become the default. Read it with ``parse_number``.
    """
    props.setdefault("debounce", True)
    props.setdefault("autoComplete", "off")
    return dcc.Input(id=id, value="" if value is None else str(value), type="text", **props)


def menu(label: Children, *content: Children, wide: bool = False) -> html.Details:
    """A button that opens a panel below it. Escape or a click elsewhere closes it."""
    panel = html.Div(list(content), className="menu-panel wide" if wide else "menu-panel")
    return html.Details([html.Summary(label, className="button"), panel], className="menu")


def drawer(label: Children, *content: Children, **props: Any) -> html.Details:
    """A menu whose panel fills the window's right side. ``props`` go to its button."""
    close = html.Button("Close", className="button small close", type="button")
    panel = html.Div([close, *content], className="menu-panel")
    summary = html.Summary(label, className="button", **props)
    return html.Details([summary, panel], className="menu drawer")


def stat(label: Children, value: Children, detail: Children = None) -> html.Div:
    """A figure under its name. Put several in a ``stats`` row."""
    parts = [html.Span(label, className="stat-label"), html.Strong(value)]
    return html.Div([*parts, html.Small(detail)] if detail else parts, className="stat")


def card(
    title: Children, *content: Children, actions: Sequence[Any] = (), class_name: str = ""
) -> html.Section:
    """A titled panel."""
    head = html.Div([html.H2(title), *actions], className="card-head")
    return html.Section([head, *content], className=f"card {class_name}".strip())


def save_buttons(file_name: str) -> html.Span:
    """Buttons that save the figure of the card that they stand in."""
    buttons = []
    for kind in ("svg", "png"):
        attributes: dict[str, Any] = {
            "data-save": kind,
            "data-name": file_name,
            "aria-label": f"Save {file_name} as {kind.upper()}",
        }
        buttons.append(html.Button(kind.upper(), className="quiet", type="button", **attributes))
    return html.Span(buttons, className="save")


def figure_card(
    title: Children,
    figure: Any,
    file_name: str,
    *,
    height: int = 300,
    caption: Children = None,
    id: Any = None,
    class_name: str = "",
) -> html.Section:
    """A figure with its title, a caption, and buttons that save it as SVG or PNG."""
    props = {} if id is None else {"id": id}
    config: Any = CONFIG
    graph = dcc.Graph(
        figure=figure, config=config, responsive=True, style={"height": height}, **props
    )
    content = [graph, html.P(caption, className="caption")] if caption else [graph]
    return card(title, *content, actions=[save_buttons(file_name)], class_name=class_name)


def table(header: Sequence[Children], rows: Iterable[Sequence[Children]]) -> html.Div:
    """A small table: the first column names the row, the others are figures."""
    head = html.Thead(html.Tr([html.Th(cell, scope="col") for cell in header]))
    body = [html.Tr([html.Th(row[0], scope="row"), *map(html.Td, row[1:])]) for row in rows]
    return html.Div(html.Table([head, html.Tbody(body)]), className="table-scroll", tabIndex=0)

"""A part of a page that stays closed until it is wanted."""

from typing import Any

from dash import html


def fold(title: str, *content: Any, hint: str = "") -> html.Details:
    """``hint`` says what is inside. assets/shared/fold.js keeps it open when it is drawn anew."""
    summary = html.Summary([html.Strong(title), html.Span(hint, className="muted")])
    name: dict[str, Any] = {"data-fold": title}
    return html.Details(
        [summary, html.Div(list(content), className="stack")], className="fold", **name
    )

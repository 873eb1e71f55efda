"""The records whose files have gone, with their signed reports."""

from collections.abc import Sequence
from typing import Any

from dash import Dash, Input, Output, html

from dashboard.pages.components import asking_button, card, table
from dashboard.server.rights import may
from dashboard.store.accounts import ADMIN
from dashboard.urls import href
from dashboard.workspace.erasing import Remains, remains, touches
from dashboard.workspace.stores import stores

_LISTED = 200


def layout() -> html.Div:
    """A callback fills it, since a large folder must not hold up the page."""
    return html.Div(id="library-gone")


def register(app: Dash) -> None:
    """Add that callback."""

    @app.callback(Output("library-gone", "children"), Input("library-gone", "id"))
    def show(_: str) -> Any:
        return gone_card("Reviews whose files have gone", remains(stores(), only_reviewed=True))


def gone_card(title: str, gone: Sequence[Remains]) -> html.Section | None:
    """A row for each, or nothing if there is none. Only an admin can erase."""
    if not gone:
        return None
    header = ["Record", "What is held", "Signed reports", *(["Actions"] if may(ADMIN) else [])]
    caption = (
        "Their files were removed, moved or changed. A review comes back with its files, if they "
        "are put back as they were."
    )
    if len(gone) > _LISTED:
        caption += f" These are the first {_LISTED} of {len(gone):,}; `fractalbeat bin` lists all."
    rows = [_row(each)[: len(header)] for each in gone[:_LISTED]]
    return card(
        title, table(header, rows), html.P(caption, className="caption"), class_name="admin"
    )


def _row(gone: Remains) -> list[Any]:
    held = " ".join(touches(stores(), gone.id)) or "Its name, and its cached results."
    reports = [
        html.A(
            f"Version {version.number}" + ("" if version == gone.review.sealed else ", reopened"),
            href=href(
                "api", "download", gone.id, "report.pdf", query={"version": str(version.number)}
            ),
        )
        for version in gone.review.versions
    ]
    erase = asking_button(
        "Erase",
        gone.name,
        title=f"Erase {gone.name}?",
        text=f"All that is held about it goes for good. {held}",
        kind="danger",
        path=f"api/admin/bin/{gone.id}/erase",
    )
    name = " · ".join(filter(None, (gone.name, gone.review.details.patient)))
    return [name, held, html.Div(reports or "None", className="row"), erase]

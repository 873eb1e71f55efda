"""Who is asking, and the role that each route and callback needs.

What is not listed here is for admins alone, so that forgetting one opens nothing.
"""

import getpass
from contextlib import suppress
from typing import Any

from flask import current_app, g, has_request_context, request

from analysis.errors import InputError
from dashboard.store.accounts import ADMIN, REVIEWER, ROLES, VIEWER


def _table(names: dict[str, str]) -> dict[str, str]:
    return {name: role for role, listed in names.items() for name in listed.split()}


ROUTES = _table(
    {
        VIEWER: """healthz sign_in sign_out change_password
            library.listing library.findings jobs.status jobs.cancel jobs.forget
            rhythm.record rhythm.spectra rhythm.surrogates rhythm.timeline rhythm.window
            ecg.beats ecg.findings ecg.median_beat ecg.member ecg.samples ecg.shapes
            review.details review.history downloads.download cohort.records cohort.export""",
        REVIEWER: """upload.begin upload.write upload.finish upload.cancel
            library.start_download library.follow_download library.cancel_download
            library.rename library.touches library.delete review.act ecg.import_diary
            cohort.create cohort.rename cohort.delete cohort.change cohort.by_folder
            cohort.table""",
        ADMIN: """admin.add_account admin.set_role admin.set_password admin.remove_account
            admin.restore admin.erase admin.export_audit""",
    }
)
"""By Flask's name for the endpoint."""

CALLBACKS = _table(
    {
        VIEWER: """shell:show_page library.page:show_demo library.gone:show
            cohort.page:offer_groups cohort.page:show_index cohort.page:show_results
            cohort.page:start record.page:follow_review record.seal:show_difference
            record.reading:fill record.settings_drawer:fill
            record.settings_drawer:apply record.settings_drawer:set_threshold
            record.sinus.tab:show record.sinus.tab:download record.sinus.cleaning:show
            record.sinus.cleaning:take_view record.heartbeat_model:zoom
            record.attractor.tab:show record.attractor.tab:export""",
        REVIEWER: "record.reading:save cohort.page:answer",
    }
)
"""By the module within dashboard.pages, and the function."""


class ForbiddenError(InputError):
    """The account's role does not allow this."""


def signed_in_user() -> str | None:
    """The account that made this request; None on a server without sign-in."""
    return g.get("user") if has_request_context() else None


def current_user() -> str:
    """Whom to credit with a change: the account, a name that was typed, or the server's user."""
    typed = g.get("signer") if has_request_context() else None
    with suppress(KeyError, OSError):
        return signed_in_user() or typed or getpass.getuser()
    return "local user"


def signed_in_role() -> str:
    """Without sign-in, whoever is at the machine may do everything."""
    role: str = g.get("role", ADMIN) if has_request_context() else ADMIN
    return role


def may(role: str) -> bool:
    """Whether this request has that role's rights."""
    return ROLES.index(signed_in_role()) >= ROLES.index(role)


def require(role: str) -> None:
    """Raise unless it has."""
    if not may(role):
        raise ForbiddenError(
            f"Not allowed: this takes the role {role}, and your account's is {signed_in_role()}. "
            "An admin can change that"
        )


def callback_name(function: Any) -> str:
    """As CALLBACKS has it."""
    return f"{function.__module__.removeprefix('dashboard.pages.')}:{function.__name__}"


def role_needed() -> str:
    """For the request that is being handled."""
    endpoint = request.endpoint or ""
    if endpoint.endswith("/_dash-update-component"):
        body = request.get_json(silent=True)
        output = body.get("output") if isinstance(body, dict) else None
        found = current_app.extensions["dash"].callback_map.get(str(output), {}).get("callback")
        return CALLBACKS.get(callback_name(found), ADMIN) if found else ADMIN
    # Dash names its own endpoints by their paths. They give the empty page and its scripts.
    if not endpoint or (endpoint.startswith("/") or "dash_assets" in endpoint):
        return VIEWER if not endpoint or request.method in ("GET", "HEAD") else ADMIN
    return ROUTES.get(endpoint, ADMIN)

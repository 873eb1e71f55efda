"""The sign-in page, its cookie, and the limit on attempts."""

import math
import sqlite3
import threading
import time
from collections.abc import Callable
from importlib.resources import files
from urllib.parse import quote, urlencode

from flask import Flask, Response, g, jsonify, make_response, render_template_string, request

from analysis.errors import InputError
from analysis.support.formatting import count_of
from dashboard.server import trail
from dashboard.server.rights import require, role_needed
from dashboard.server.routes.messages import field
from dashboard.store.accounts import ADMIN, SIGN_IN_LIFETIME_S, Accounts, account_name
from dashboard.store.room import with_room
from dashboard.workspace.stores import stores

COOKIE = "fractalbeat_sign_in"
ATTEMPT_WINDOW_S = 300
ATTEMPTS_PER_NAME = 5
ATTEMPTS_PER_ADDRESS = 30
_OPEN_ENDPOINTS = ("healthz", "sign_in")
_MAX_FORM_BYTES = 16_384


class Attempts:
    """Counts recent attempts to sign in, for each name and each address."""

    def __init__(self) -> None:
        self._recent: list[tuple[float, str, str]] = []
        self._lock = threading.Lock()

    def begin(self, name: str, address: str) -> float:
        """Count an attempt and return 0, or return the seconds until one is allowed.

        It counts before the password is checked, so that parallel guesses gain nothing.
        """
        now = time.monotonic()
        with self._lock:
            self._recent = [row for row in self._recent if row[0] > now - ATTEMPT_WINDOW_S]
            by_name = [when for when, who, _ in self._recent if who == name]
            by_address = [when for when, _, where in self._recent if where == address]
            for times, limit in ((by_name, ATTEMPTS_PER_NAME), (by_address, ATTEMPTS_PER_ADDRESS)):
                if len(times) >= limit:
                    return times[0] + ATTEMPT_WINDOW_S - now
            self._recent.append((now, name, address))
        return 0.0

    def forgive(self, name: str, address: str) -> None:
        """Forget the attempts of someone who has now signed in."""
        with self._lock:
            self._recent = [row for row in self._recent if row[1:] != (name, address)]


def install_sign_in(app: Flask, accounts: Accounts, prefix: str) -> Callable[[], Response | None]:
    """Add the routes, and return the guard that turns away whoever is not signed in."""
    attempts = Attempts()

    def check(name: str, password: str, what: str) -> Response | None:
        """The refusal, unless the password is right. What was typed as a name may be a password."""
        address = trail.client_address()
        if wait_s := attempts.begin(name, address):
            minutes = count_of(math.ceil(wait_s / 60), "minute")
            response = _refusal(f"Too many attempts. Try again in {minutes}.", 429)
            response.headers["Retry-After"] = str(math.ceil(wait_s))
            return response
        if not accounts.accepts(name, password):
            trail.note(f"{what} failed", who=name if name in accounts.names() else "(unknown name)")
            return _refusal("The name or the password is wrong.", 401)
        attempts.forgive(name, address)
        return None

    def admit(name: str, response: Response) -> Response:
        note = trail.note_of("sign-in", who=name)
        try:
            if accounts.roles().get(name) == ADMIN:
                token = with_room(stores().config.data_dir, lambda: accounts.sign_in(name, note))
            else:
                token = accounts.sign_in(name, note)
        except sqlite3.Error:
            problem = "Its disk may be full. An admin can still sign in, and erase records."
            return _refusal(f"The server could not save your sign-in. {problem}", 507)
        except InputError:
            problem = "Its disk is full. Whoever runs it must free a megabyte there."
            return _refusal(f"The server could not save your sign-in. {problem}", 507)
        _set_cookie(response, token, SIGN_IN_LIFETIME_S, prefix)
        return response

    @app.route(f"{prefix}sign-in", methods=["GET", "POST"])
    def sign_in() -> Response:
        if request.method != "POST":
            return _page()
        request.max_content_length = _MAX_FORM_BYTES
        name = account_name(request.form.get("name", ""))
        onward = jsonify(name=name) if _from_script() else _redirect(_destination(prefix))
        return check(name, request.form.get("password", ""), "sign-in") or admit(name, onward)

    @app.post(f"{prefix}api/password")
    def change_password() -> Response:
        """Every other sign-in of the account ends."""
        current, new, again = (field(name, str) for name in ("current", "new", "again"))
        if new != again:
            raise InputError("The two new passwords differ; type them again")
        if refusal := check(g.user, current, "password change"):
            if refusal.status_code == 401:
                raise InputError("The present password is wrong; type it again")
            return refusal
        note = trail.note_of("account", detail=f"Changed the password of {g.user}")
        accounts.set_password(g.user, new, note)
        return admit(g.user, jsonify({}))

    @app.post(f"{prefix}sign-out")
    def sign_out() -> Response:
        accounts.sign_out(request.cookies[COOKIE])
        trail.note("sign-out")
        response = _redirect(f"{prefix}sign-in")
        _set_cookie(response, "", 0, prefix)
        return response

    def guard() -> Response | None:
        if request.endpoint in _OPEN_ENDPOINTS:
            return None
        if account := accounts.signed_in(request.cookies.get(COOKIE, "")):
            g.user, g.role = account
            require(role_needed())
            return None
        wants_page = "text/html" in request.headers.get("Accept", "")
        if wants_page and request.endpoint == "sign_out":
            return _redirect(f"{prefix}sign-in")
        if wants_page and request.method == "GET":
            query = request.query_string.decode(errors="replace")
            wanted = quote(request.path) + (f"?{query}" if query else "")
            return _redirect(f"{prefix}sign-in?{urlencode({'next': wanted})}")
        return Response(f"Sign in first, at {prefix}sign-in\n", 401, mimetype="text/plain")

    return guard


def _from_script() -> bool:
    return request.is_json or request.headers.get("Accept") == "application/json"


def _refusal(problem: str, status: int) -> Response:
    return make_response({"error": problem}, status) if _from_script() else _page(problem, status)


def _page(problem: str = "", status: int = 200) -> Response:
    template = files(__package__).joinpath("sign_in.html").read_text(encoding="utf-8")
    name = request.form.get("name", "") if problem else ""
    return Response(render_template_string(template, problem=problem, name=name), status)


def _destination(prefix: str) -> str:
    """Where the visitor was going, provided that it is a page of this server."""
    wanted = request.args.get("next", "")
    local = wanted.startswith(prefix) and not wanted.startswith("//") and "\\" not in wanted
    return wanted if local and wanted.isprintable() else prefix


def _redirect(path: str) -> Response:
    return Response(status=303, headers={"Location": path}, mimetype="text/plain")


def _set_cookie(response: Response, token: str, lifetime_s: int, prefix: str) -> None:
    stated = (request.headers.get(name, "") for name in ("X-Forwarded-Proto", "Origin"))
    secure = any(value.startswith("https") for value in stated)
    response.set_cookie(
        COOKIE, token, lifetime_s, path=prefix, secure=secure, httponly=True, samesite="Lax"
    )

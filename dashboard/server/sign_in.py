"""The sign-in page, its cookie, and the limit on attempts."""

import math
import sqlite3
import threading
import time
from collections.abc import Callable
from importlib.resources import files
from urllib.parse import quote, urlencode

from flask import Flask, Response, g, render_template_string, request

from analysis.support.formatting import count_of
from dashboard.store.accounts import SIGN_IN_LIFETIME_S, Accounts, account_name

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

    @app.route(f"{prefix}sign-in", methods=["GET", "POST"])
    def sign_in() -> Response:
        if request.method != "POST":
            return _page()
        request.max_content_length = _MAX_FORM_BYTES
        name, address = account_name(request.form.get("name", "")), _client_address()
        if wait_s := attempts.begin(name, address):
            minutes = count_of(math.ceil(wait_s / 60), "minute")
            response = _page(f"Too many attempts. Try again in {minutes}.", 429)
            response.headers["Retry-After"] = str(math.ceil(wait_s))
            return response
        if not accounts.accepts(name, request.form.get("password", "")):
            return _page("The name or the password is wrong.", 401)
        attempts.forgive(name, address)
        try:
            token = accounts.sign_in(name)
        except sqlite3.Error:
            return _page("The server could not save your sign-in. Its disk may be full.", 507)
        response = _redirect(_destination(prefix))
        _set_cookie(response, token, SIGN_IN_LIFETIME_S, prefix)
        return response

    @app.post(f"{prefix}sign-out")
    def sign_out() -> Response:
        accounts.sign_out(request.cookies[COOKIE])
        response = _redirect(f"{prefix}sign-in")
        _set_cookie(response, "", 0, prefix)
        return response

    def guard() -> Response | None:
        if request.endpoint in _OPEN_ENDPOINTS:
            return None
        g.user = accounts.signed_in(request.cookies.get(COOKIE, ""))
        if g.user is not None:
            return None
        if request.method == "GET" and "text/html" in request.headers.get("Accept", ""):
            query = request.query_string.decode(errors="replace")
            wanted = quote(request.path) + (f"?{query}" if query else "")
            return _redirect(f"{prefix}sign-in?{urlencode({'next': wanted})}")
        return Response(f"Sign in first, at {prefix}sign-in\n", 401, mimetype="text/plain")

    return guard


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


def _client_address() -> str:
    """Tells apart the clients of one proxy. Forging it evades no limit on a name."""
    forwarded = request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip()
    return f"{request.remote_addr} {forwarded[:64]}"

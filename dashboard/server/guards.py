"""Who may ask the server for what, and the headers on every answer."""

import ipaddress
from pathlib import PurePosixPath
from urllib.parse import urlsplit

from flask import Flask, Response, current_app, request

from dashboard.config import Config
from dashboard.server.sign_in import install_sign_in
from dashboard.store.accounts import Accounts

_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), microphone=(), geolocation=()",
}
# Flask and Dash ask the system for these, and Windows' registry may call a script plain text.
_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".map": "application/json",
}
_CODE_TYPES = ("text/css", "text/javascript", "application/javascript")
_KEEP_ASSETS_S = 24 * 3600
# Plotly writes styles inline, and draws exported images from data: and blob: addresses.
# Its WebGL traces need eval, as do browser drivers. Injected markup still runs no script.
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-eval' {hashes}; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; font-src 'self' data:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def install_guards(flask_app: Flask, config: Config) -> None:
    """Add /healthz, and guard every other route, whether it is added before or after this."""
    sign_in = needs_sign_in(config)

    def health() -> Response:
        return _plain("ok", 200)

    for prefix in {"/", config.url_prefix}:
        flask_app.add_url_rule(f"{prefix}healthz", "healthz", health)

    def guard() -> Response | None:
        if not sign_in and not _comes_from_this_machine():
            return _plain(
                "Without sign-in, Fractalbeat answers only this machine, as localhost or "
                "127.0.0.1. To serve others through a proxy, start it with --sign-in.",
                403,
            )
        if _is_cross_site():
            return _plain(
                "Refused: the request came from another site. A proxy must pass on the Host "
                "header unchanged, with its port.",
                403,
            )
        return None

    guards = [guard]
    if sign_in:
        accounts = flask_app.extensions["accounts"] = Accounts(config.data_dir)
        guards.append(install_sign_in(flask_app, accounts, config.url_prefix))
    # Ahead of Dash's own hooks, which would otherwise work for a stranger.
    flask_app.before_request_funcs.setdefault(None, [])[:0] = guards
    flask_app.after_request(_add_headers)


def needs_sign_in(config: Config) -> bool:
    """Whether only people with an account may use this server."""
    return config.sign_in or not is_loopback(config.host)


def is_loopback(host: str) -> bool:
    """Whether a name or address can only mean this machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _comes_from_this_machine() -> bool:
    """Another Host name means DNS rebinding; a forwarded address, a proxy that lets others in."""
    forwarded = request.headers.get("X-Forwarded-For")
    names = [name.strip() for name in forwarded.split(",")] if forwarded else []
    names.append(_host_name(f"//{request.headers.get('Host', '')}"))
    if origin := request.headers.get("Origin"):
        names.append(_host_name(origin))
    return all(map(is_loopback, names))


def _host_name(address: str) -> str:
    try:
        return "" if "@" in address else urlsplit(address).hostname or ""
    except ValueError:
        return ""


def _is_cross_site() -> bool:
    """Browsers state a request's source in headers that no page can forge."""
    headers = request.headers
    site = headers.get("Sec-Fetch-Site")
    if site == "same-origin":
        return False
    if site not in (None, "none"):
        # Following a link to a record is harmless: the linking page cannot read the answer.
        return request.method != "GET" or headers.get("Sec-Fetch-Dest") != "document"
    # Over plain HTTP to another machine, browsers send only Origin.
    origin = headers.get("Origin")
    return origin is not None and origin.partition("://")[2].lower() != request.host.lower()


def _add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    own_type = _TYPES.get(PurePosixPath(request.path).suffix)
    dash = current_app.extensions["dash"]
    root = dash.config.routes_pathname_prefix
    static = (f"{root}assets/", f"{root}_dash-component-suites/")
    is_static = request.path.startswith(static) and response.status_code < 400
    if own_type and is_static:
        response.mimetype = own_type
    hashes = dash.csp_hashes() if response.mimetype == "text/html" else []
    response.headers.setdefault("Content-Security-Policy", _POLICY.format(hashes=" ".join(hashes)))
    if response.mimetype not in _CODE_TYPES and not request.path.endswith("/assets/icon.svg"):
        # Patient data stays out of the browser's cache and any proxy's.
        response.headers["Cache-Control"] = "no-store"
    elif is_static and "m" in request.args:
        # Dash puts the time of each asset's last change into its address, as "m".
        response.headers["Cache-Control"] = f"max-age={_KEEP_ASSETS_S}"
    return response


def _plain(text: str, status: int) -> Response:
    return Response(text + "\n", status, mimetype="text/plain")

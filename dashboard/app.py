"""Builds the application from its pages, routes and guards."""

from importlib import import_module
from pathlib import Path
from typing import Any

from dash import Dash
from dash.fingerprint import build_fingerprint
from flask import Flask
from plotly import __version__ as plotly_version

from analysis.errors import InputError
from dashboard.config import Config
from dashboard.pages import shell
from dashboard.server.guards import install_guards
from dashboard.server.jobs import UnfinishedError
from dashboard.server.rights import ForbiddenError
from dashboard.server.routes import (
    admin,
    cohort,
    downloads,
    ecg,
    jobs,
    library,
    review,
    rhythm,
    upload,
)
from dashboard.workspace.opening import Opener
from dashboard.workspace.stores import MissingRecordError

_ROUTES = (
    upload,
    library,
    rhythm,
    ecg,
    review,
    downloads,
    cohort,
    jobs,
    admin,
)
_ASSETS = Path(__file__).parents[1] / "assets"
_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="PREFIXassets/icon.svg">{%css%}</head>
<body>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def create_app(config: Config) -> Dash:
    """The dashboard. Its ``server`` is the WSGI application."""
    # Plotly's encoder uses pandas once it is in sys.modules, even while another thread is still
    # importing it. And the first record should not have to wait for SciPy.
    for name in ("pandas", "scipy.stats"):
        import_module(name)
    server = Flask("fractalbeat", static_folder=None)
    server.extensions["opener"] = Opener(config)
    server.extensions["opener"].stores.library.ensure_demos()
    install_guards(server, config)
    for module in _ROUTES:
        prefix = config.url_prefix.rstrip("/") + (module.routes.url_prefix or "")
        server.register_blueprint(module.routes, url_prefix=prefix)
    server.register_error_handler(InputError, _refusal)
    server.register_error_handler(UnfinishedError, _not_ready)

    # assets/base.js loads Plotly from here. The version in the name lets browsers keep it.
    plotly_js = build_fingerprint("package_data/plotly.min.js", plotly_version, 0)
    app = Dash(
        "fractalbeat",
        server=server,  # type: ignore[arg-type]
        title="Fractalbeat",
        update_title="",
        index_string=_INDEX.replace("PREFIX", config.url_prefix),
        assets_folder=str(_ASSETS),
        url_base_pathname=config.url_prefix,
        meta_tags=[{"name": "plotly", "content": f"_dash-component-suites/plotly/{plotly_js}"}],
        suppress_callback_exceptions=True,
        add_log_handler=False,
        enable_mcp=False,
        shared_storage=None,
    )
    server.extensions["dash"] = app
    app.layout = shell.layout()
    shell.register(app)
    return app


def _refusal(error: InputError) -> tuple[dict[str, Any], int]:
    statuses: dict[type, int] = {MissingRecordError: 404, ForbiddenError: 403}
    return {"error": str(error)}, statuses.get(type(error), 400)


def _not_ready(unfinished: UnfinishedError) -> tuple[dict[str, Any], int]:
    error = unfinished.job.error if unfinished.job.state == "failed" else None
    return {"error": str(error or "The record has not been read yet; reload its page")}, 409

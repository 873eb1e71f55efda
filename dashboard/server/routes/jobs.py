"""What a progress panel asks of the server."""

from typing import Any

from flask import Blueprint

from dashboard.workspace.computing import computer

routes = Blueprint("jobs", __name__, url_prefix="/api/jobs")


@routes.get("/<key>")
def status(key: str) -> dict[str, Any]:
    job = computer().jobs.get(key)
    if job is None:
        return {"state": "gone"}
    step = "Waiting for other work to finish" if job.state == "waiting" else job.step
    return {"state": job.state, "fraction": job.fraction, "step": step}


@routes.post("/<key>/cancel")
def cancel(key: str) -> dict[str, Any]:
    computer().jobs.cancel(key)
    return status(key)


@routes.post("/<key>/forget")
def forget(key: str) -> dict[str, Any]:
    computer().jobs.forget(key)
    return status(key)

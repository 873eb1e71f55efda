"""`fractalbeat serve`."""

import argparse
import ctypes
import errno
import logging
import os
import platform
import re
import signal
import socket
import sys
import tempfile
import threading
import zoneinfo
from multiprocessing.util import get_temp_dir
from pathlib import Path

from analysis.cli.terminal import one_line
from analysis.errors import InputError
from analysis.support.locations import default_data_dir
from dashboard.config import Config
from dashboard.store.data_folder import RESTORING, is_data_folder, locked
from dashboard.store.note import Note

_THREADS = 24
_M_ARENA_MAX = -8
_MAX_REQUEST_BYTES = 64 * 2**20
_IN_MEMORY_BYTES = 2 * 2**20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host", default=Config.host, help="default %(default)s; any other machine must sign in"
    )
    parser.add_argument(
        "--port", type=int, default=Config.port, help="default %(default)s; 0 takes a free one"
    )
    parser.add_argument(
        "--records", type=Path, metavar="DIR", help="also list this folder's records, read-only"
    )
    parser.add_argument(
        "--data-dir", type=Path, metavar="DIR", help="where uploads, reviews and accounts are kept"
    )
    parser.add_argument(
        "--url-prefix", default="/", metavar="PATH", help="serve under a path, such as /ecg/"
    )
    parser.add_argument(
        "--sign-in", action="store_true", help="require sign-in on loopback too, behind a proxy"
    )


def run(args: argparse.Namespace) -> None:
    # Requests and jobs already fill the cores. Set before NumPy loads, or it has no effect.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Taken out of the environment, so that no worker process inherits it.
    password = os.environ.pop("FRACTALBEAT_PASSWORD", "")
    config = _config(args, sign_in=args.sign_in or bool(password))
    if (config.data_dir / RESTORING).exists():
        raise InputError(f"{config.data_dir}: a restore was cut short; empty it and restore again")
    _warn_of_an_unknown_zone()
    with locked(config.data_dir):
        _serve(config, password)


def _serve(config: Config, password: str) -> None:
    import waitress

    from dashboard.app import create_app
    from dashboard.server import upkeep
    from dashboard.server.guards import needs_sign_in

    _share_freed_memory()
    is_new = not is_data_folder(config.data_dir)
    if needs_sign_in(config):
        _ensure_an_account(config, password)
    with _listen(config.host, config.port) as listener:
        # Waitress warns whenever a request has to wait for a thread, which is no fault.
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        flask_app = create_app(config).server
        opener = flask_app.extensions["opener"]
        upkeep.before_serving(opener)
        _keep_temporary_files_in(config.data_dir / "incoming")
        threading.Thread(target=upkeep.while_serving, args=(opener,), daemon=True).start()
        server = waitress.create_server(
            flask_app,
            sockets=[listener],
            threads=_THREADS,
            connection_limit=400,
            asyncore_use_poll=hasattr(os, "fork"),
            # Waitress takes in a whole request before any guard sees it. Uploads come in small
            # pieces, so the limit can be low, and no piece goes through the temporary folder.
            max_request_body_size=_MAX_REQUEST_BYTES,
            inbuf_overflow=_IN_MEMORY_BYTES,
            outbuf_overflow=_MAX_REQUEST_BYTES,  # Answers must not need a disk, which may be full.
            recv_bytes=2**17,
            # The guards read the X-Forwarded headers, but never to grant anything.
            clear_untrusted_proxy_headers=False,
            ident="Fractalbeat",
        )
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
        address = _address(config, listener.getsockname()[1])
        note = "Sign-in is required. " if needs_sign_in(config) else ""
        print(f"Fractalbeat is at {address}")
        where = f"{config.data_dir}, a new data folder" if is_new else config.data_dir
        print(one_line(f"{note}Data is kept in {where}. Ctrl+C stops."), flush=True)
        server.run()


def _warn_of_an_unknown_zone() -> None:
    """The system takes a zone that it does not know for UTC, without a word."""
    zone = os.environ.get("TZ", "").lstrip(":")
    # A value with a digit may be a rule, such as CET-1CEST, and needs no file.
    if (
        re.fullmatch(r"\D+", zone)
        and zone != "UTC"
        and not any(Path(folder, zone).is_file() for folder in zoneinfo.TZPATH)
    ):
        warning = f"TZ is {zone}, which this system does not know; give one such as Europe/Berlin"
        print(one_line(f"{warning}. Until then, times are in UTC."), file=sys.stderr)


def _keep_temporary_files_in(folder: Path) -> None:
    """An unpacked recording is patient data, so it belongs in the data folder, a job's too."""
    # The socket through which jobs are started holds no data. It stays in the system's folder,
    # since a socket's path must be short and some volumes cannot hold one.
    get_temp_dir()
    tempfile.tempdir = os.environ["TMPDIR"] = str(folder)


def _share_freed_memory() -> None:
    """glibc gives each thread its own heap, and each would keep the peak of its largest record."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _config(args: argparse.Namespace, sign_in: bool) -> Config:
    if not 0 <= args.port <= 65535:
        raise InputError(f"--port {args.port}: not a port; give a number from 1 to 65535")
    if args.records is not None and not args.records.is_dir():
        raise InputError(f"{args.records}: not a folder; give --records a folder of records")
    steps = [step for step in args.url_prefix.split("/") if step]
    if not all(re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._~-]*", step) for step in steps):
        raise InputError(
            f"--url-prefix {args.url_prefix}: not a plain path; give one such as /fractalbeat/"
        )
    return Config(
        data_dir=(args.data_dir or default_data_dir()).resolve(),
        records_dir=args.records and args.records.resolve(),
        host=args.host,
        port=args.port,
        url_prefix="/" + "".join(f"{step}/" for step in steps),
        sign_in=sign_in,
    )


def _ensure_an_account(config: Config, password: str) -> None:
    from dashboard.store.accounts import ADMIN, Accounts
    from dashboard.store.audit import SERVER, Audit

    accounts = Accounts(config.data_dir)
    if accounts.names():
        if password and not accounts.accepts("admin", password):
            print(
                "FRACTALBEAT_PASSWORD only sets up the first account, and there is one already. "
                "`fractalbeat user password NAME` changes a password.",
                file=sys.stderr,
            )
        if ADMIN not in accounts.roles().values():
            print(
                "No account is an admin, so nobody can manage accounts or the bin in the page. "
                "`fractalbeat user role NAME --role admin` makes one.",
                file=sys.stderr,
            )
    elif password:
        Audit(config.data_dir)  # This makes its file, in a folder that has none yet.
        accounts.add("admin", password, ADMIN, Note(SERVER, "account", "Added admin as admin"))
    else:
        raise InputError(
            f"{config.host}: serving others needs sign-in, and there is no account; set "
            "FRACTALBEAT_PASSWORD to create 'admin', or run `fractalbeat user add NAME`"
        )


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"port {port} is in use, perhaps by another Fractalbeat; stop that, or choose "
                "another with --port"
            ) from error
        raise InputError(
            f"{host}, port {port}: cannot listen there ({error.strerror}); check --host and --port"
        ) from error


def _address(config: Config, port: int) -> str:
    host = {"0.0.0.0": "127.0.0.1", "": "127.0.0.1", "::": "::1"}.get(config.host, config.host)
    return f"http://{f'[{host}]' if ':' in host else host}:{port}{config.url_prefix}"

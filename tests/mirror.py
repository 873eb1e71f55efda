"""A stand-in for PhysioNet on loopback, with its layout and made-up files."""

import hashlib
import socket
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote


class Mirror(ThreadingHTTPServer):
    """`pages` maps a path to its bytes, or to a status. `asked` lists every request's path."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.pages, self.asked, self.cut_short = {}, [], set()

    def publish(self, database, files, version="1.0.0"):
        base = f"/files/{database}/{version}/"
        sums = "".join(f"{hashlib.sha256(body).hexdigest()} {n}\n" for n, body in files.items())
        self.pages |= {base + name: body for name, body in files.items()}
        self.pages[base + "SHA256SUMS.txt"] = sums.encode()
        self.pages[f"/content/{database}/"] = f"<p>Version: {version}</p>".encode()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = unquote(self.path)
        self.server.asked.append(path)
        page = self.server.pages.get(path, 404)
        if isinstance(page, int):
            self.send_error(page)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(page)))
        self.end_headers()
        self.wfile.write(page[: len(page) // 2] if path in self.server.cut_short else page)

    def log_message(self, *_):
        pass


@contextmanager
def running_mirror():
    with Mirror() as mirror:
        threading.Thread(target=mirror.serve_forever, args=[0.01], daemon=True).start()
        yield mirror
        mirror.shutdown()


@contextmanager
def closed_port():
    """An address on loopback that refuses connections: it is held, and never listened on."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"

"""The set-up of docs/running/lab.md: its nginx block, with TLS and a prefix, in a real nginx."""

import os
import re
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from dashboard.store.accounts import Accounts
from tests.browser.harness import ROOT, free_port
from tests.dashboard.serving import Client, serving
from tests.dashboard.uploading import wfdb_files, write_files

PASSWORD = "correct horse"
NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")
_TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")


@contextmanager
def running_nginx(folder, upstream_port):
    """Gives its address without TLS, and with it."""
    manual = (ROOT / "docs/running/lab.md").read_text(encoding="utf-8")
    port, tls_port = free_port(), free_port()
    block = (
        re.search(r"```nginx\n(.*?)```", manual, re.S)[1]
        .replace("listen 443", f"listen 127.0.0.1:{port}; listen 127.0.0.1:{tls_port}")
        .replace(":8050", f":{upstream_port}")
        .replace("/etc/ssl/", f"{folder}/")
    )
    certificate = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout lab.key -out lab.crt"
    subprocess.run(["openssl", *certificate.split()], cwd=folder, check=True, capture_output=True)
    paths = "".join(f"{name}_temp_path {name};" for name in _TEMPORARY)
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}"
        f"http {{ access_log off; {paths} {block} }}"
    )
    with subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as nginx:
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if nginx.poll() is not None or not probe.connect_ex(("127.0.0.1", port)):
                        break
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}", f"https://127.0.0.1:{tls_port}"
        finally:
            nginx.terminate()


@pytest.mark.skipif(not NGINX, reason="needs nginx")
def test_sign_in_upload_and_review_behind_nginx_under_a_prefix(browser, tmp_path):
    def sign_in(password):
        page.get_by_label("Name").fill("admin")
        page.get_by_label("Password").fill(password)
        page.keyboard.press("Enter")

    flags = ("--host", "0.0.0.0", "--url-prefix", "/fractalbeat")
    with (
        serving(tmp_path / "data", *flags, env={"FRACTALBEAT_PASSWORD": PASSWORD}) as server,
        running_nginx(tmp_path, server.config.port) as (site, tls_site),
        browser.new_context(ignore_https_errors=True) as context,
    ):
        assert Client(server.url).get("/fractalbeat/api/library").status_code == 401
        page, faults = context.new_page(), []
        page.set_default_timeout(120_000)
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on(
            "request",
            lambda r: re.match(f"{site}/fractalbeat|data:", r.url) or faults.append(r.url),
        )
        page.goto(f"{site}/fractalbeat")
        sign_in("wrong")
        expect(page.get_by_role("alert")).to_have_text("The name or the password is wrong.")
        sign_in(PASSWORD)
        page.set_input_files("#upload-files", write_files(tmp_path, wfdb_files(n=6000)))
        expect(page.locator("#headline")).to_contain_text("6,000 beats")
        expect(page.locator(".js-plotly-plot").first).to_be_visible()

        entry_id = re.search(r"/fractalbeat/record/(\w+)", page.url)[1]
        note = {"revision": 0, "name": "note", "text": "seen"}
        page.evaluate(
            "([id, note]) => fractalbeat.request(`api/review/${id}`, note)", [entry_id, note]
        )
        history = context.request.get(f"{site}/fractalbeat/api/review/{entry_id}/history").json()
        assert history["steps"][0]["who"] == "admin"

        # A sign-in that has ended is renewed where the user is.
        page.wait_for_load_state("networkidle")
        Accounts(tmp_path / "data").set_password("admin", "another password")
        page.evaluate("fractalbeat.trigger('refresh')")
        sign_in("another password")
        expect(page.get_by_role("dialog")).to_have_count(0)
        expect(page.locator("#headline")).to_contain_text("6,000 beats")
        assert [fault for fault in faults if "401" not in fault] == []
        page.get_by_role("button", name="Sign out").click()
        expect(page.get_by_role("heading")).to_have_text("Sign in to Fractalbeat")

        # Chromium drops requests at random under a self-signed certificate, so no page is drawn.
        form = {"name": "admin", "password": "another password"}
        answer = context.request.post(
            f"{tls_site}/fractalbeat/sign-in", form=form, headers={"Origin": tls_site}
        )
        assert (answer.status, answer.url) == (200, f"{tls_site}/fractalbeat/")
        assert [cookie["secure"] for cookie in context.cookies()] == [True]

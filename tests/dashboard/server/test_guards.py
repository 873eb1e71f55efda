import io
import re
import time
from types import SimpleNamespace

import pytest

import app
from dashboard.app import create_app
from dashboard.config import Config
from dashboard.server import sign_in
from dashboard.server.rights import ROUTES, current_user
from dashboard.store import accounts
from dashboard.store.accounts import Accounts

PASSWORD = "correct horse"
PAGE = {"Accept": "text/html"}


def make_server(data_dir, **settings):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("analysis.simulation.demos.DEMOS", ())
        server = create_app(Config(data_dir, **settings)).server
    server.add_url_rule(settings.get("url_prefix", "/") + "who", view_func=current_user)
    return server


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    return make_server(tmp_path_factory.mktemp("desk")).test_client()


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.setitem(ROUTES, "current_user", "viewer")
    Accounts(tmp_path).add("tester", PASSWORD)
    return make_server(tmp_path, host="0.0.0.0", url_prefix="/ecg/").test_client()


def enter(client, name="tester", password=PASSWORD, **options):
    return client.post("/ecg/sign-in", data={"name": name, "password": password}, **options)


def every_request(client):
    """Each method of each route in the table, with something in the place of each variable."""
    for rule in client.application.url_map.iter_rules():
        for method in rule.methods:
            yield method, re.sub(r"<[^>]+>", "x", rule.rule)


def test_every_route_but_health_and_sign_in_needs_an_account(lab):
    requests = set(every_request(lab))
    assert {("POST", "/ecg/_dash-update-component"), ("PUT", "/ecg/api/upload/x")} < requests
    lab.set_cookie(sign_in.COOKIE, "made-up")
    answered = {path for m, path in requests if lab.open(path, method=m).status_code != 401}
    assert answered == {"/healthz", "/ecg/healthz", "/ecg/sign-in"}
    assert lab.get("/ecg/healthz").status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "rebound.example:8050"},
        {"Host": "localhost.example"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": "http://localhost:9999"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
        {"X-Forwarded-For": "192.0.2.7"},
    ],
)
def test_on_loopback_every_route_refuses_other_hosts_and_sites(desk, headers):
    answers = {desk.open(p, method=m, headers=headers).status_code for m, p in every_request(desk)}
    assert answers == {403}


@pytest.mark.parametrize("host", ["localhost:8050", "127.0.0.1:8050", "[::1]:8050", "LOCALHOST"])
def test_on_loopback_the_machines_own_names_need_no_sign_in(desk, host):
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert desk.get("/api/library", headers=headers).status_code == 200


def test_a_link_from_another_site_may_be_followed_but_its_form_may_not_be_sent(desk):
    headers = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert desk.get("/record/x", headers=headers).status_code == 200
    assert desk.post("/api/library/x/delete", headers=headers).status_code == 403


def test_answers_carry_the_security_headers(desk):
    headers = desk.get("/").headers
    scripts = re.search(r"script-src [^;]+", headers["Content-Security-Policy"])[0]
    assert "unsafe-inline" not in scripts
    assert "default-src 'self'" in headers["Content-Security-Policy"]
    assert (headers["X-Frame-Options"], headers["X-Content-Type-Options"]) == ("DENY", "nosniff")
    assert desk.get("/api/library").headers["Cache-Control"] == "no-store"


def test_signing_in_leads_back_to_the_page_and_names_the_user(lab):
    form = lab.get("/ecg/record/7?j1=2", headers=PAGE).location
    answer = lab.post(form, data={"name": " Tester", "password": PASSWORD})
    assert answer.location == "/ecg/record/7?j1=2"
    cookie = lab.get_cookie(sign_in.COOKIE, path="/ecg/")
    assert (cookie.http_only, cookie.same_site, cookie.secure) == (True, "Lax", False)
    assert lab.get("/ecg/who").text == "tester"
    assert lab.post("/ecg/sign-out", headers={"Origin": "http://other.example"}).status_code == 403

    lab.post("/ecg/sign-out")
    lab.set_cookie(sign_in.COOKIE, cookie.value, path="/ecg/")
    assert lab.get("/ecg/who").status_code == 401


def test_sign_in_never_leads_to_another_site(tmp_path):
    Accounts(tmp_path).add("tester", PASSWORD)
    client = make_server(tmp_path, sign_in=True).test_client()
    for target in ("https://a.example/", "//a.example", "/\\a.example", "/\t/a.example"):
        form = {"name": "tester", "password": PASSWORD}
        assert client.post("/sign-in", query_string={"next": target}, data=form).location == "/"


def test_the_cookie_is_secure_behind_tls_and_expires(lab, monkeypatch):
    enter(lab, headers={"X-Forwarded-Proto": "https"})
    assert lab.get_cookie(sign_in.COOKIE, path="/ecg/").secure
    assert lab.get("/ecg/who").status_code == 200
    later = time.time() + accounts.SIGN_IN_LIFETIME_S
    monkeypatch.setattr(accounts, "time", SimpleNamespace(time=lambda: later))
    assert lab.get("/ecg/who").status_code == 401


def test_attempts_are_limited_for_a_time_whatever_address_is_claimed(lab, monkeypatch):
    for n in range(sign_in.ATTEMPTS_PER_NAME):
        guess = enter(lab, password="wrong", headers={"X-Forwarded-For": f"192.0.2.{n}"})
        assert guess.status_code == 401
    assert enter(lab).status_code == 429
    later = time.monotonic() + sign_in.ATTEMPT_WINDOW_S
    monkeypatch.setattr(sign_in, "time", SimpleNamespace(monotonic=lambda: later))
    assert enter(lab).status_code == 303


def test_one_address_cannot_try_a_password_on_every_name():
    attempts = sign_in.Attempts()
    assert not any(attempts.begin(str(n), "here") for n in range(sign_in.ATTEMPTS_PER_ADDRESS))
    assert attempts.begin("another", "here") > 0
    assert attempts.begin("another", "there") == 0


def test_a_typed_name_stays_text(lab):
    page = enter(lab, name='"><b>{{7*7}}').text
    assert "<b>" not in page
    assert "{{7*7}}" in page


def test_the_user_command_manages_accounts_and_ends_their_sign_ins(
    lab, tmp_path, monkeypatch, capsys
):
    def user(*arguments, typed=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed + "\n"))
        status = app.main(["user", *arguments, "--data-dir", str(tmp_path)])
        return status, "".join(capsys.readouterr())

    assert "too short" in user("add", "nurse", typed="short")[1]
    assert "not a valid name" in user("add", "a b", typed=PASSWORD)[1]
    assert "exists" in user("add", "TESTER", typed=PASSWORD)[1]
    assert user("remove", "nobody")[0] == 2
    assert user("add", "Nurse", typed="first password")[0] == 0
    assert user("list") == (0, "nurse\ntester\n")
    assert user("role", "nurse") == (0, "reviewer\n")
    user("role", "nurse", "--role", "viewer")
    assert user("list", "--role", "viewer") == (0, "nurse\n")

    enter(lab, "nurse", "first password")
    token = lab.get_cookie(sign_in.COOKIE, path="/ecg/").value
    stored = (tmp_path / "accounts.sqlite").read_bytes()
    assert b"first password" not in stored
    assert token.encode() not in stored

    user("password", "nurse", typed="second password")
    assert lab.get("/ecg/who").status_code == 401
    enter(lab, "nurse", "second password")
    assert lab.get("/ecg/who").text == "nurse"
    user("remove", "nurse")
    assert lab.get("/ecg/who").status_code == 401


def test_a_browser_may_keep_an_asset_only_under_the_address_that_changes_with_it(desk):
    dated = re.search(r"/assets/base\.js\?m=[\d.]+", desk.get("/").text)[0]
    assert desk.get(dated).headers["Cache-Control"] == "max-age=86400"
    assert desk.get("/assets/base.js").headers["Cache-Control"] == "no-cache"
    assert desk.get("/api/library?m=1").headers["Cache-Control"] == "no-store"

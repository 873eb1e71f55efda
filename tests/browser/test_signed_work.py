"""Signing, roles, the bin and a sign-in that ends, as the people of a lab meet them."""

import shutil

import pytest
from playwright.sync_api import expect

from dashboard.store.accounts import Accounts
from tests.browser.rhythm_tab import settle
from tests.browser.test_accessibility import serious_violations
from tests.dashboard.lab import PASSWORD
from tests.dashboard.serving import serving
from tests.dashboard.test_stored_folder import STORED


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Upgraded from format 1, with three finished reviews."""
    folder = shutil.copytree(STORED / "v1-finished", tmp_path_factory.mktemp("lab") / "data")
    with serving(folder, env={"FRACTALBEAT_PASSWORD": PASSWORD}) as server:
        yield server


def sign_in(page, address, name):
    page.goto(address)
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")


def test_a_sealed_review_shows_what_is_new_and_reopening_keeps_it(page, lab):
    sign_in(page, lab.record_url("simulated-detected"), "admin")
    seal = page.locator("#seal")
    expect(seal).to_contain_text("Version 1, signed by admin")
    expect(page.locator("#alerts")).to_contain_text("Pause, 14.0 s (found on the upgrade")
    seal.get_by_text("Show both").click()
    expect(seal.get_by_role("row", name="AF burden")).to_contain_text("40.9 %")
    assert serious_violations(page) == []
    page.keyboard.press("Escape")
    page.get_by_role("link", name="Open today's").click()
    expect(seal).to_contain_text("not what was signed")

    page.get_by_role("button", name="Reopen").click()
    expect(seal).to_contain_text("Finishing seals version 2")
    settle(page)
    page.get_by_role("button", name="Finish").click()
    expect(page.get_by_role("dialog")).to_contain_text("You sign as admin")
    page.get_by_role("button", name="seal").click()
    expect(seal).to_contain_text("Version 2, signed by admin")
    seal.get_by_role("link", name="Version 1").click()
    expect(seal).to_contain_text("An earlier version")
    expect(page.locator("#headline")).to_contain_text("40.9 %")
    page.get_by_role("link", name="ECG", exact=True).click()
    expect(page.locator("#ecg")).not_to_have_attribute("aria-busy", "true")
    expect(page.get_by_role("button", name="Finish")).to_have_attribute("aria-disabled", "true")


def test_a_note_that_is_being_typed_survives_the_end_of_the_sign_in(page, lab):
    page.allowed.append("401")
    accounts = Accounts(lab.config.data_dir)
    accounts.add("doctor", PASSWORD)
    sign_in(page, lab.record_url("simulated-annotated"), "doctor")
    page.get_by_role("button", name="Reopen").click()
    expect(page.locator("#seal")).to_contain_text("Reopened")
    settle(page)

    def type_and_lose_the_sign_in(text):
        page.get_by_label("Note for the report").fill(text)
        accounts.set_password("doctor", PASSWORD)
        page.get_by_role("button", name="Save note").click()
        page.get_by_text("Your sign-in has ended").wait_for()

    page.get_by_role("button", name="Notes").click()
    page.get_by_text("Reopened the review").wait_for()
    type_and_lose_the_sign_in("A long thought")
    page.keyboard.press("Escape")
    for password in ("wrong", PASSWORD):
        page.get_by_label("Password", exact=True).fill(password)
        page.get_by_role("button", name="Sign in").click()
        if password == "wrong":
            page.get_by_text("password is wrong").wait_for()
    expect(page.locator(".review-history q")).to_have_text("A long thought")

    type_and_lose_the_sign_in("Another")
    sign_in(page, page.url.partition("#")[0], "doctor")
    settle(page)
    page.get_by_role("button", name="Notes").click()
    expect(page.get_by_label("Note for the report")).to_have_value("Another")


def test_an_admin_restores_a_record_adds_a_viewer_and_reads_the_trail(page, lab):
    sign_in(page, lab.url, "admin")
    dialog = page.get_by_role("dialog")
    page.get_by_label("Delete simulated-threshold").click()
    expect(dialog).to_contain_text("holds work by admin")
    dialog.get_by_role("button", name="Delete").click()
    page.get_by_role("link", name="Bin (1)").click()
    page.get_by_label("Restore: simulated-threshold").click()
    dialog.get_by_role("button", name="Restore").click()
    page.get_by_text("The bin is empty").wait_for()

    page.get_by_role("link", name="Accounts").click()
    page.get_by_role("button", name="Add an account").click()
    dialog.get_by_label("Name").fill("student")
    dialog.get_by_label("Password").fill("first password")
    dialog.get_by_label("Role").select_option("viewer")
    dialog.get_by_role("button", name="Add an account").click()
    expect(page.get_by_role("row", name="student")).to_contain_text("viewer")
    assert serious_violations(page) == []
    page.get_by_role("link", name="Audit trail").click()
    page.get_by_label("Search").fill("bin threshold")
    page.get_by_role("button", name="Search").click()
    expect(page.locator(".admin tbody tr")).to_have_count(2)
    assert serious_violations(page) == []

    page.get_by_role("button", name="Sign out").click()
    page.get_by_label("Name").fill("student")
    page.get_by_label("Password").fill("first password")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="simulated-threshold").wait_for()
    for hidden in ("Delete", "Rename", "Choose files", "Admin"):
        expect(page.get_by_text(hidden, exact=True).locator("visible=true")).to_have_count(0)
    page.get_by_role("button", name="Change password").click()
    for label, text in (("Present", "first password"), ("New", PASSWORD), ("Once", PASSWORD)):
        dialog.get_by_label(label).fill(text)
    page.keyboard.press("Enter")
    expect(dialog).to_have_count(0)
    assert Accounts(lab.config.data_dir).accepts("student", PASSWORD)

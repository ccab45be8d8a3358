"""`lifeclose open` as a process of its own, used in headless Chromium."""

import os
import shutil
import signal
import subprocess
from contextlib import contextmanager

import psutil
import pytest

from lifeclose import Office
from support.folders import ROOT
from support.small_office import JANUARY, command_line, wait_until

pytestmark = [pytest.mark.flow, pytest.mark.long]
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
# Far above any need, so that a loaded machine does not fail a test.
PATIENCE = 900_000


@pytest.fixture(scope="module")
def browser():
    if not (path := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@contextmanager
def opened(browser, folder):
    """The server's process, and a tab that has followed its link. The tab must ask nothing of another host."""
    with psutil.Popen(command_line("open", folder, "--no-browser"), stdout=subprocess.PIPE, text=True) as process:
        try:
            link, requested, errors = process.stdout.readline().strip(), [], []
            assert {found.laddr.ip for found in process.net_connections() if found.status == "LISTEN"} == {"127.0.0.1"}
            with browser.new_page() as tab:
                tab.set_default_timeout(PATIENCE / 5)
                tab.on("request", lambda request: requested.append(request.url))
                tab.on("pageerror", lambda error: errors.append(error))
                tab.goto(link)
                yield process, tab
            assert [url for url in requested if not url.startswith(link.partition("?")[0])] == errors == []
        finally:
            if process.poll() is None:
                process.send_signal(signal.SIGINT)


def use(tab, role, name):
    """By keyboard."""
    with tab.expect_navigation():
        tab.get_by_role(role, name=name, exact=True).first.press("Enter")


def look_at(tab, heading):
    """The page has no serious fault by axe, and fits a wide and a narrow window."""
    from axe_playwright_python.sync_playwright import Axe

    tab.get_by_role("heading", level=1, name=heading).wait_for()
    faults = Axe().run(tab).response["violations"]
    assert [(one["id"], one["nodes"][0]["html"]) for one in faults if one["impact"] in ("serious", "critical")] == []
    for width in (800, 1280):
        tab.set_viewport_size({"width": width, "height": 900})
        assert tab.evaluate("document.documentElement.scrollWidth") <= width, heading
        if pictures := os.environ.get("PICTURES_OF_PAGES"):
            tab.screenshot(path=f"{pictures}/{heading}-{width}.png", full_page=True)


def close(tab, date):
    use(tab, "link", "Close")
    tab.get_by_label("Valuation date").fill(date)
    use(tab, "button", "Run the close")


def await_run(tab, number):
    tab.get_by_role("heading", level=1, name=f"Run 000{number}").wait_for(timeout=PATIENCE)


def test_the_burial_fund_goes_from_an_empty_folder_to_a_signed_second_close(browser, server, tmp_path):
    raw = ROOT / "tests/offices/burial_fund"
    with opened(browser, tmp_path / "new") as (_, tab):
        for folder in ("", "2024", "2025"):
            tab.get_by_label("Files", exact=True).set_input_files(
                list((raw / folder).glob("*.*" if folder else "*.xlsx"))
            )
            tab.get_by_label("Into the folder").fill(folder)
            use(tab, "button", "Add the files")
        look_at(tab, "Files")
        use(tab, "link", "2025/VERTRAG.csv")
        look_at(tab, "VERTRAG.csv")
        tab.go_back()
        use(tab, "link", "Next: see how these files are read")
        look_at(tab, "How your files are read")
        tab.get_by_label("issue_date = Beginn Scheibe").check()
        tab.get_by_label("KL kind").fill("endowment")
        use(tab, "button", "Show the config")
        use(tab, "button", "Save")
        open_questions = tab.locator(".verdict").inner_text()
        assert "Choice status_codes is open" in open_questions
        assert "issue_date" not in open_questions and "product_kinds" not in open_questions

        use(tab, "link", "the config's text")
        look_at(tab, "The config as text")
        tab.get_by_label("close.toml").fill((raw / "close.toml").read_text(encoding="utf-8"))
        use(tab, "button", "Show the change")
        look_at(tab, "Save this change")
        use(tab, "button", "Save")
        look_at(tab, "Figures")
        assert "They agree." in tab.inner_text("main")
        for number, date in enumerate(("2024-12-31", "2025-12-31"), 1):
            close(tab, date)
            await_run(tab, number)
            assert tab.inner_text("h1").endswith("published"), tab.inner_text("main")
        tab.get_by_label("Who signs").fill("The actuary")
        use(tab, "button", "Sign off")
        look_at(tab, "signed")
    office = Office(tmp_path / "new")
    assert ([one["by"] for one in office.run().sign_offs], office.verify().problems) == (["The actuary"], [])


def test_a_held_close_is_reviewed_and_accepted_and_a_close_outlasts_the_server(browser, closed):
    closed.write_text("edition = 2\n" + closed.read_text())
    with opened(browser, closed) as (process, tab):
        for role, name in [("link", "Settings"), ("link", "bases"), ("link", "standard")]:
            use(tab, role, name)
        look_at(tab, "bases.standard")
        tab.get_by_label("interest (needed)").fill("0.015")
        use(tab, "button", "Show the change")
        use(tab, "button", "Save")
        use(tab, "link", "Close")
        look_at(tab, "Close")
        close(tab, JANUARY)
        await_run(tab, 3)
        look_at(tab, "held")
        assert "interest\t0.025\t0.015" in tab.locator(".finding", has_text="[changed_interest]").inner_text()
        for box in tab.get_by_role("checkbox").all():
            box.press("Space")
        tab.locator("#accept").get_by_label("Your name").fill("The actuary")
        tab.locator("#accept").get_by_label("Reason").fill("The board lowered the rate")
        use(tab, "button", "Accept the ticked findings")
        assert tab.inner_text("h1") == f"Run 0003-{JANUARY}: published"
        for role, name, heading in [
            ("link", "Policies", "policies.csv"),
            ("link", "P001", "Policy P001"),
            ("link", "History", "History"),
            ("button", "Show the movement", "Movement"),
            ("link", "History", "History"),
            ("button", "Compare them", "Two runs compared"),
            ("link", "History", "History"),
            ("button", "Verify", "Verification"),
            ("link", "Settings", "Settings"),
            ("link", "Search the published tables", "Published tables"),
        ]:
            use(tab, role, name)
            look_at(tab, heading)

        close(tab, JANUARY)
        process.send_signal(signal.SIGINT)
        wait_until(lambda: process.poll() is not None, "the server to stop", PATIENCE / 1000)
    assert (Office(closed).run(4).status, Office(closed).verify().problems) == ("published", [])

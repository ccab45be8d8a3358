"""The page in headless Chromium."""

import os
import shutil

import pytest

REPORTS = ("demo", "failed", "rejected", "single", "fund", "huge")
# A4 less the page's margins, in CSS pixels.
PRINT_WIDTH = round(180 / 25.4 * 96)
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

TEXT_OUTSIDE_CHARTS = """[...document.querySelectorAll("svg text")].filter(text => {
    const inner = text.getBoundingClientRect(), outer = text.ownerSVGElement.getBoundingClientRect();
    return inner.left < outer.left - 1 || inner.right > outer.right + 1
        || inner.top < outer.top - 1 || inner.bottom > outer.bottom + 1;
}).map(text => text.textContent)"""
TABLES_TOO_WIDE = """[...document.querySelectorAll(".scroll")]
    .filter(frame => frame.scrollWidth > frame.clientWidth + 1).map(frame => frame.ariaLabel)"""


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        assert not os.environ.get("CI"), "CI must install Chromium"
        pytest.skip("there is no Chromium on PATH to open the report in")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def tab(browser):
    with browser.new_page() as page:
        yield page


def show(tab, report, width, height=800):
    address = (report.folder / "report.html").as_uri()
    tab.set_viewport_size({"width": width, "height": height})
    tab.goto(address)
    return address


@pytest.mark.parametrize("name", REPORTS)
def test_page_stands_alone_and_fits_screen_and_paper(tab, name, request):
    requests, messages = [], []
    tab.on("request", lambda sent: requests.append(sent.url))
    tab.on("console", lambda message: messages.append(message.text))
    tab.on("pageerror", messages.append)
    address = show(tab, request.getfixturevalue(name), 1280)
    assert tab.evaluate(TEXT_OUTSIDE_CHARTS) == []

    for width, media in ((1280, "screen"), (390, "screen"), (PRINT_WIDTH, "print")):
        tab.set_viewport_size({"width": width, "height": 800})
        tab.emulate_media(media=media)
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
    assert tab.evaluate(TABLES_TOO_WIDE) == []
    assert requests == [address]
    assert messages == []


@pytest.mark.parametrize("width", [390, 1280])
def test_first_screen_has_the_verdict_and_the_answers(tab, demo, width):
    show(tab, demo, width, height=700)
    answers = tab.locator(".answers")
    assert tab.locator(".verdict").inner_text().split()[1] == "Published."
    assert answers.locator("dt").all_inner_texts() == [
        "Reserve",
        "Movement",
        "Checks",
        "Is it enough?",
        "To hold against chance",
    ]
    box = answers.bounding_box()
    assert box["y"] + box["height"] < 700

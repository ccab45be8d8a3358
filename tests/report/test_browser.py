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
LABELS_ON_BARS = """[...document.querySelectorAll("svg text")].filter(text => {
    const label = text.getBoundingClientRect();
    return [...text.ownerSVGElement.querySelectorAll("path[clip-path]")].some(shape => {
        const bar = shape.getBoundingClientRect(), middle = (label.top + label.bottom) / 2;
        const plot = document.querySelector(shape.getAttribute("clip-path").slice(4, -1) + " rect");
        const {a: scale, e: shift} = text.ownerSVGElement.getScreenCTM();
        const start = shift + scale * plot.x.baseVal.value, end = start + scale * plot.width.baseVal.value;
        const isBar = getComputedStyle(shape).fill != "none" && bar.height < 3 * label.height;
        return isBar && bar.top < middle && middle < bar.bottom
            && label.right > Math.max(bar.left, start) && label.left < Math.min(bar.right, end);
    });
}).map(text => text.textContent)"""
# The reader's own, and the widest that any system has, with and without serifs and of fixed width.
FONTS = ("", "DejaVu Sans, Verdana", "DejaVu Serif, Georgia", "monospace")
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

    for font in FONTS:
        tab.evaluate("font => document.body.style.fontFamily = font", font)
        for width, media in ((1280, "screen"), (390, "screen"), (PRINT_WIDTH, "print")):
            tab.set_viewport_size({"width": width, "height": 800})
            tab.emulate_media(media=media)
            assert tab.evaluate("document.documentElement.scrollWidth") <= width, (font, media)
        for faults in (TABLES_TOO_WIDE, TEXT_OUTSIDE_CHARTS, LABELS_ON_BARS):
            assert tab.evaluate(faults) == [], font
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

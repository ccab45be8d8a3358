"""The manual's examples run, its commands exist, and its links lead somewhere."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
import typer

from benchmarks.papers.__main__ import tables
from lifeclose.cli.main import app
from lifeclose.intake.config import read_config
from support.quick_close import lifeclose

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?```(\w*)\n(.*?)```", re.DOTALL)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.flow
@pytest.mark.parametrize("page", ["first-close.md", "pension-fund.md", "python-api.md"])
def test_a_tutorial_runs_from_top_to_bottom(page, tmp_path, monkeypatch, server):
    monkeypatch.chdir(tmp_path)
    names = {}
    for name, language, content in BLOCK.findall(text(ROOT / "docs" / page)):
        if name:
            (tmp_path / name).write_text(content, encoding="utf-8")
        elif language == "python":
            exec(content, names)
        for line in content.splitlines() * (language == "sh"):
            program, *arguments = shlex.split(line, comments=True)
            outcome = lifeclose(*arguments)
            assert (program, outcome.status, bool(outcome.out)) == ("lifeclose", 0, True), outcome.err


@every_page
def test_each_command_shown_is_one_that_lifeclose_takes(page):
    commands = typer.main.get_command(app).commands
    code = "\n".join(content for _, language, content in BLOCK.findall(text(page)) if language != "text")
    for line in re.findall(r"^(?:\$ )?lifeclose ([a-z].*)$", code, re.MULTILINE):
        name, *arguments = shlex.split(line, comments=True)
        commands[name].make_context(name, arguments)


@every_page
def test_each_piece_of_config_shown_is_valid(page):
    least = {"bases": {"standard": {"interest": 0.02, "mortality": 0.01}}}
    for _, language, content in BLOCK.findall(text(page)):
        if language == "toml":
            assert read_config(least | tomllib.loads(content)).bases


@every_page
def test_each_link_leads_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)$", text(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text(PAGES[0])] == []


def test_the_page_on_the_papers_shows_todays_figures():
    assert tables() in text(ROOT / "docs" / "papers.md")

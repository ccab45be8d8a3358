"""Tables set out for reading, and the published ones searched by their words."""

import html
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lifeclose.actuarial.tables import RateTable
from lifeclose.errors import InputError
from lifeclose.intake.files import SOA_PREFIX, InputFiles, published_tables_folder, readable
from lifeclose.intake.settings.tables import TableSettings
from lifeclose.intake.tables.headings import words_in
from lifeclose.intake.tables.published_table import Part
from lifeclose.intake.tables.reading import read_table
from lifeclose.intake.tables.xtbml import read_xtbml

# Every published file has said what it is within this many bytes.
_HEAD_BYTES = 16_384
_COUNTRIES = {
    "swiss": "switzerland",
    "schweiz": "switzerland",
    "suisse": "switzerland",
    "deutschland": "germany",
    "french": "france",
    "dutch": "netherlands",
    "british": "united kingdom",
    "uk": "united kingdom",
    "us": "united states",
    "usa": "united states",
}


@dataclass(frozen=True)
class Entry:
    id: int
    source: str
    name: str
    country: str
    content: str
    description: str


class Rates(NamedTuple):
    """Each row opens with its age, or whatever the first column names; None is a blank."""

    title: str
    columns: list[str]
    rows: list[list[float | None]]


class Shown(NamedTuple):
    entry: Entry
    rates: list[Rates]
    notes: list[str]


def search(text: str) -> list[Entry]:
    """The tables in which each word of `text` begins a word; those that match by name come first."""
    wanted = words_in(text)
    entries = map(_entry, published_tables_folder().glob("t*.xml"))
    found = [e for e in entries if _has_all(wanted, f"{e.name} {e.country} {e.content} {e.description}")]
    return sorted(found, key=lambda entry: (not _has_all(wanted, entry.name), entry.id))


def _has_all(wanted: list[str], text: str) -> bool:
    """Letters and digits count as separate words, so that "GKM95" finds "GKM_95"."""
    words = f" {_split_digits(' '.join(words_in(text)))} "
    return all(
        f" {_COUNTRIES[word]} " in words or f" {word} " in words
        if word in _COUNTRIES
        else f" {_split_digits(word)}" in words
        for word in wanted
    )


def _split_digits(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z])", " ", text)


def _entry(path: Path) -> Entry:
    """From the file's head alone, since parsing all the files would take a hundred times as long."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES).decode(errors="ignore")

    def text(tag: str) -> str:
        found = re.search(rf"<{tag}(?: [^>]*)?>([^<]*)", head)
        return " ".join(html.unescape(found[1]).split()) if found else ""

    number = int(path.stem[1:])
    tags = ("TableName", "Nation", "ContentType", "TableDescription")
    return Entry(number, f"{SOA_PREFIX}{number}", *map(text, tags))


def show(source: str) -> Shown:
    """The rates as a close reads them as mortality; or why it would not, with the figures as published."""
    path = InputFiles(Path()).fetch(source)
    entry = _entry(path)
    try:
        reading = read_table(path, entry.source, TableSettings(source=source), mortality=True)
    except InputError as error:
        parts = read_xtbml(path.read_text("utf-8-sig"), source).parts
        return Shown(entry, [_as_published(part, n) for n, part in enumerate(parts, 1)], error.problems)
    return Shown(entry, as_read(reading.table), reading.decisions + reading.warnings)


def show_file(path: Path, settings: TableSettings) -> Shown:
    """What a close reads from a user's own table as mortality."""
    reading = read_table(readable(path), path.name, settings, mortality=True)
    entry = Entry(0, str(path), reading.table.name, "", "", "")
    return Shown(entry, as_read(reading.table), reading.decisions + reading.warnings)


def as_read(table: RateTable) -> list[Rates]:
    if (by_service := table.by_service) is not None:
        if (by_service == by_service[0]).all():
            return [
                Rates(
                    "Rates by service",
                    ["years of service", "rate"],
                    [list(r) for r in enumerate(by_service[0].tolist())],
                )
            ]
        served = range(len(table.ultimate))
        rows = [
            [age, *by_service[age, served].tolist()] for age in range(table.first_age, table.first_age + len(served))
        ]
        return [Rates("Rates by entry age and service", ["entry age", *(f"{years} served" for years in served)], rows)]
    if by_year := table.by_year:
        years = [str(year) for year in range(by_year.first_year, by_year.first_year + len(by_year.rates))]
        rows = [[age, *rates] for age, rates in enumerate(by_year.rates.T.tolist(), table.first_age)]
        return [Rates("Rates by age and year", ["age", *years], rows)]
    ultimate: list[list[float | None]] = [list(row) for row in enumerate(table.ultimate.tolist(), table.first_age)]
    if table.select is None:
        return [Rates("Rates by age", ["age", "q"], ultimate)]
    years = [f"year {year + 1}" for year in range(table.select.shape[1])]
    select = [
        [age, *(None if np.isnan(rate) else rate for rate in row)]
        for age, row in enumerate(table.select.tolist(), table.first_select_age)
    ]
    return [
        Rates("Select rates", ["entry age", *years], select),
        Rates("Ultimate rates", ["age", "q"], ultimate),
    ]


def _as_published(part: Part, number: int) -> Rates:
    steps = sorted(part.columns)
    names = [f"{part.axes[-1]} {step}" for step in steps] if len(steps) > 1 else ["value"]
    positions = sorted(set().union(*part.columns.values()))
    rows = [[row, *(part.columns[step].get(row) for step in steps)] for row in positions]
    return Rates(f"Part {number}: {part.description}", [part.axes[0], *names], rows)

"""`lifeclose tables`: find a published table, or show one's rates."""

import os
import re
import tomllib
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lifeclose.cli.options import JsonOption
from lifeclose.cli.printing import show, show_json, show_table, tell
from lifeclose.errors import InputError
from lifeclose.paths import home_expanded

if TYPE_CHECKING:
    from lifeclose.intake.tables.catalogue import Shown


def tables(
    search: Annotated[
        list[str], typer.Argument(metavar="SEARCH", help="Words of a name or country; an id, or soa:ID; or a file.")
    ],
    setting: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="For a file: a key of its [tables] entry.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Find published tables by name or country, or show the rates that are read from one, or from a file."""
    text = " ".join(search).strip()
    from lifeclose.intake.tables import catalogue

    if text.lower().startswith("soa:") or _is_published_id(text):
        source = text if ":" in text else f"soa:{text}"
        _show_rates(_as_set(source, setting) if setting else catalogue.show(source), as_json)
    elif setting or os.path.isfile(home_expanded(text)) or re.search(r"\.(csv|txt|xml|xls.?|ods)$", text.lower()):  # noqa: PTH113
        _show_rates(_as_set(text, setting or []), as_json)
    else:
        _show_matches(text, as_json)


def _as_set(source: str, settings: list[str]) -> "Shown":
    from lifeclose.intake.config import read_config
    from lifeclose.intake.files import InputFiles
    from lifeclose.intake.tables.catalogue import show_file

    entry: dict[str, Any] = {"source": source}
    for setting in settings:
        try:
            entry |= tomllib.loads(setting)
        except tomllib.TOMLDecodeError:  # The shell has taken the quotation marks off.
            key, _, value = setting.partition("=")
            entry[key.strip()] = value.strip()
    config = read_config({"tables": {"shown": entry}, "bases": {"": {"interest": 0, "mortality": 0}}}, "--set")
    if idle := entry.keys() & {"scale", "improvement", "base_year", "improvement_form"}:
        raise InputError(
            f"--set {min(idle)}: this shows the rates as they are read. lifeclose explain shows them as used."
        )
    return show_file(InputFiles(Path()).fetch(source), config.tables["shown"])


def _is_published_id(text: str) -> bool:
    from lifeclose.intake.files import published_tables_folder

    return bool(re.fullmatch("[0-9]{1,9}", text)) and (published_tables_folder() / f"t{text}.xml").is_file()


def _show_matches(text: str, as_json: bool) -> None:
    from lifeclose.intake.tables import catalogue

    found = catalogue.search(text)
    if as_json:
        show_json([asdict(entry) for entry in found])
    elif found:
        rows = [(entry.source, entry.name, entry.country, entry.content) for entry in found]
        show_table(("Source", "Name", "Country", "Content"), rows, text_columns=4)
        tell(f"{len(found):,} found. To see the rates: lifeclose tables {found[0].source}")
    else:
        tell(f'No published table matches "{text}". Try fewer words, or the country\'s name in English.')
        tell("To see what is read from a file of your own: lifeclose tables FILE")


def _show_rates(shown: "Shown", as_json: bool) -> None:
    entry, parts, notes = shown
    if as_json:
        show_json({**asdict(entry), "rates": [part._asdict() for part in parts], "notes": notes})
        return
    show(
        f"{entry.source}  {entry.name} ({entry.country}; {entry.content})\n{entry.description}"
        if entry.id
        else entry.name
    )
    for part in parts:
        show(f"\n{part.title}")
        rows = [["" if value is None else f"{value:.10g}" for value in row] for row in part.rows]
        show_table(part.columns, rows, text_columns=0)
    for note in notes:
        tell(note)

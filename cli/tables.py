"""`lifeclose tables`: find a published table, or show one's rates."""

import os
import re
import tomllib
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lifeclose.cli.options import JsonOption
from lifeclose.cli.printing import show, show_json, show_table, tell
from lifeclose.paths import home_expanded

if TYPE_CHECKING:
    from lifeclose.intake.tables.catalogue import Shown


def tables(
    search: Annotated[
        list[str], typer.Argument(metavar="SEARCH", help="Words of a name or country; an id, or soa:ID; or a file.")
    ],
    setting: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="For a file: a key of its entry in a config.")
    ] = None,
    as_json: JsonOption = False,
    use: Annotated[
        str | None, typer.Option("--as", help="The key that would name it: mortality, curve, lapse, withdrawal, ...")
    ] = None,
    date: Annotated[str | None, typer.Option(help="For a file of many curves: the valuation date.")] = None,
    edition: Annotated[int, typer.Option(min=1, max=3, help="Read it as a config of this edition would.")] = 3,
) -> None:
    """Find published tables by name or country, or show the rates that are read from one, or from a file or a curve."""
    from lifeclose.intake.setup import read_date
    from lifeclose.intake.tables import catalogue
    from lifeclose.intake.tables.showing import show_assumption

    text, has_options = " ".join(search).strip(), bool(setting or use or date)
    is_published = text.lower().startswith("soa:") or _is_published_id(text)
    source = f"soa:{text}" if is_published and ":" not in text else text
    is_file = os.path.isfile(home_expanded(text)) or re.search(r"\.(csv|txt|xml|xls.?|ods|zip)$", text.lower())  # noqa: PTH113
    if is_published and not has_options:
        _show_rates(catalogue.show(source), as_json)
    elif has_options or is_file:
        _show_rates(show_assumption(source, _keys(setting or []), use, read_date(date), edition), as_json)
    else:
        _show_matches(text, as_json)


def _keys(settings: list[str]) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for setting in settings:
        try:
            keys |= tomllib.loads(setting)
        except tomllib.TOMLDecodeError:  # The shell has taken the quotation marks off.
            key, _, value = setting.partition("=")
            keys[key.strip()] = value.strip()
    return keys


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

"""`lifeclose tables`: find a published table, or show one's rates."""

import re
from dataclasses import asdict
from typing import Annotated

import typer

from lifeclose.cli.options import JsonOption
from lifeclose.cli.printing import show, show_json, show_table, tell


def tables(
    search: Annotated[
        list[str], typer.Argument(metavar="SEARCH", help="Words of a name or country; or an id, or soa:ID.")
    ],
    as_json: JsonOption = False,
) -> None:
    """Find published tables by name or country, or show one's rates."""
    text = " ".join(search).strip()
    if text.lower().startswith("soa:") or _is_published_id(text):
        _show_rates(text if ":" in text else f"soa:{text}", as_json)
    else:
        _show_matches(text, as_json)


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
        tell("A table file of your own is named in the config. lifeclose explain then shows the rates read from it.")


def _show_rates(source: str, as_json: bool) -> None:
    from lifeclose.intake.tables import catalogue

    entry, parts, notes = catalogue.show(source)
    if as_json:
        show_json({**asdict(entry), "rates": [part._asdict() for part in parts], "notes": notes})
        return
    show(f"{entry.source}  {entry.name} ({entry.country}; {entry.content})\n{entry.description}")
    for part in parts:
        show(f"\n{part.title}")
        rows = [["" if value is None else f"{value:.10g}" for value in row] for row in part.rows]
        show_table(part.columns, rows, text_columns=0)
    for note in notes:
        tell(note)

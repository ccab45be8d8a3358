"""The cells of the office's files that a row was read from."""

from collections.abc import Iterator
from typing import NamedTuple

from lifeclose.database import Connection, records, table_names
from lifeclose.intake.portfolio.origins import origins_of


class RawCell(NamedTuple):
    field: str
    text: str
    place: str


def raw_cells(connection: Connection, line: int) -> Iterator[RawCell]:
    """A run of an earlier release has no origins, and gives only the texts."""
    if origins := origins_of(connection, line):
        for field, formula, cells in origins:
            if formula:
                yield RawCell(field, "", f"by the formula {' '.join(formula.split())}")
            for cell in (cell for cell in cells if cell.text or formula):
                sheet = f', sheet "{cell.sheet}"' if cell.sheet else ""
                where = f"line {cell.line}" if cell.line else "no row"
                yield RawCell(field, cell.text or "", f'{cell.file}{sheet}, {where}, column "{cell.header}"')
    elif "raw" in table_names(connection):
        for written in records(connection.execute("SELECT * FROM raw WHERE line = ?", [line])):
            yield from (RawCell(name, str(text), "") for name, text in written.items() if name != "line" and text)

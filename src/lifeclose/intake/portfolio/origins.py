"""Where each field of a row came from: its file, sheet, line and cell, and any formula."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pyarrow as pa

from lifeclose.database import Connection, records, registered, table_names
from lifeclose.source_lines import place_of_line

_SCHEMA = pa.schema(
    {
        **dict.fromkeys(("section", "source", "field", "formula", "file", "sheet", "header"), pa.string()),
        **dict.fromkeys(("raw_column", "line_column"), pa.string()),
        "part_no": pa.int64(),
    }
)


class CellOrigin(NamedTuple):
    """A column of a file. `file_no` is 0 for the source's own, and counts its lookups from 1."""

    file: str
    sheet: str | None
    header: str
    lookup: str | None = None
    file_no: int = 0

    @property
    def place(self) -> str:
        return self.file if self.sheet is None else f'{self.file}, sheet "{self.sheet}"'

    @property
    def raw_column(self) -> str:
        """Its name in the table `raw`."""
        if self.lookup or self.header.lower() == "line":
            return f"{self.lookup or ''}[{self.header}]"
        return self.header

    @property
    def line_column(self) -> str:
        return f"line in {self.lookup}" if self.lookup else "line"


class FieldOrigin(NamedTuple):
    """`part_no` counts the parts that stand side by side in a row, from 0."""

    field: str
    part_no: int
    formula: str | None
    cells: tuple[CellOrigin, ...]

    @property
    def wording(self) -> str:
        """The formula, or the header as a formula would name it."""
        if self.formula:
            return self.formula
        return self.cells[0].raw_column if self.cells[0].lookup else self.cells[0].header


class Cell(NamedTuple):
    """`line` is None where an optional lookup has no row."""

    file: str
    sheet: str | None
    line: int | None
    header: str
    text: str | None


class Origin(NamedTuple):
    field: str
    formula: str | None
    cells: list[Cell]


def store_origins(connection: Connection, section: str, source: str | None, origins: Iterable[FieldOrigin]) -> None:
    """Add to the table `origins`, with one row for each cell of each field. `[booked]` has no `source`."""
    rows = [
        {"section": section, "source": source, "field": one.field, "part_no": one.part_no, "formula": one.formula}
        | (
            {key: getattr(cell, key) for key in ("file", "sheet", "header", "raw_column", "line_column")}
            if cell
            else {}
        )
        for one in origins
        for cell in one.cells or [None]
    ]
    with registered(connection, new_origins=pa.Table.from_pylist(rows, _SCHEMA)):
        connection.execute("CREATE TABLE IF NOT EXISTS origins AS FROM new_origins LIMIT 0")
        connection.execute("INSERT INTO origins FROM new_origins")


def origins_of(connection: Connection, line: int) -> list[Origin]:
    """Of the row with this stored line. A run of a release that kept no origins has none."""
    if not {"origins", "raw"} <= table_names(connection):
        return []
    place = place_of_line(connection, line)
    found = [
        origin
        for raw in records(connection.execute("FROM raw WHERE line = ?", [line]))
        for origin in _of_row(connection, "source = ? AND part_no = ?", [place.source, place.part_no], raw, place.line)
    ]
    if "raw_booked" in table_names(connection):
        of_the_policy = "SELECT booked.line FROM booked JOIN policies USING (policy_id) WHERE policies.line = ?"
        booked = f"FROM raw_booked WHERE line IN ({of_the_policy})"
        for raw in records(connection.execute(booked, [line])):
            found += _of_row(connection, "section = 'booked' AND field = ?", ["booked_reserve"], raw, raw["line"])
    return found


def _of_row(
    connection: Connection, where: str, values: list[object], raw: dict[str, object], line: int
) -> Iterator[Origin]:
    cells = {name.lower(): value for name, value in raw.items()} | {"line": line}
    origins: dict[str, Origin] = {}
    for row in records(connection.execute(f"FROM origins WHERE {where} ORDER BY rowid", values)):
        origin = origins.setdefault(row["field"], Origin(row["field"], row["formula"], []))
        if row["file"] is not None:
            own_line, text = cells.get(row["line_column"].lower()), cells.get(row["raw_column"].lower())
            own_line = own_line if isinstance(own_line, int) else None
            origin.cells.append(
                Cell(row["file"], row["sheet"], own_line, row["header"], None if text is None else str(text))
            )
    yield from origins.values()

"""The portfolio in a workbook: which sheet, and from which row."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from lifeclose.database import Connection
from lifeclose.errors import InputError
from lifeclose.intake.portfolio.header_and_rows import (
    BATCH_ROWS,
    COLUMNS_OF_A_PORTFOLIO,
    HEADER_SEARCH_ROWS,
    Header,
    Source,
    cell_text,
    find_header,
    load_batches,
    mixed_column,
    numbers_as_headers,
)
from lifeclose.intake.portfolio.mapping import listed
from lifeclose.intake.reader.records import check_row_limits
from lifeclose.intake.reader.workbook import Workbook
from lifeclose.intake.settings.input_files import FileSettings, PortfolioSettings


@dataclass(kw_only=True)
class SheetSource(Source):
    rows: list[list[Any]]
    header_line: int

    def load(self, connection: Connection, positions: Mapping[str, int]) -> None:
        load_batches(connection, self._batches(positions))

    def whole_rows(self, lines: Collection[int]) -> dict[int, list[str]]:
        return {line: [cell_text(cell) or "" for cell in self.rows[line - 1]] for line in lines}

    def _batches(self, positions: Mapping[str, int]) -> Iterator[pa.Table]:
        lines = []
        for line, row in enumerate(self.rows[self.header_line :], self.header_line + 1):
            check_row_limits(row, f"{self.label}, line {line}")
            if any(not isinstance(cell, str) or cell.strip() for cell in row):
                lines.append(line)
        for start in range(0, max(len(lines), 1), BATCH_ROWS):
            batch = lines[start : start + BATCH_ROWS]
            arrays = {"line": pa.array(batch, pa.int64()), "fault": pa.nulls(len(batch), pa.string())}
            for name, at in positions.items():
                arrays |= mixed_column(name, [self.rows[line - 1][at] for line in batch])
            yield pa.table(arrays)


def open_sheet(path: Path, label: str, settings: FileSettings, wanted: Collection[str]) -> Source:
    workbook = Workbook(path, label)
    names, chosen = workbook.names, workbook.sheets(settings.sheet)
    sheets = {name: workbook.rows(name) for name in chosen}
    found = {name: find_header(rows[:HEADER_SEARCH_ROWS], wanted) for name, rows in sheets.items()}
    found = {name: one for name, one in found.items() if one.words}
    if not settings.header:
        found = {name: Header(0, 0, 0) for name, rows in sheets.items() if rows}
    if not found:
        raise InputError(f"{label}: the {'workbook' if chosen == names else 'sheet'} is empty, or has no header.")
    enough = min(0.6 * max(one.known for one in found.values()), COLUMNS_OF_A_PORTFOLIO)
    sheet, *rivals = (name for name, one in found.items() if one.known >= enough)
    if rivals:
        what = "portfolio" if isinstance(settings, PortfolioSettings) else "table"
        raise InputError(
            f"{label}: each of the sheets {listed([sheet, *rivals])} could hold the {what}. "
            f'Set sheet under [{settings.section}], for example sheet = "{sheet}".'
        )
    rows, header_line = sheets[sheet], found[sheet].position + 1 if settings.header else 0
    if settings.header:
        headers, header = (
            [(cell_text(cell) or "").strip() for cell in rows[header_line - 1]],
            f"the header in row {header_line}",
        )
    else:
        headers, header = numbers_as_headers(len(rows[0])), "no header"
    decisions = [f'Read from the workbook\'s sheet "{sheet}", with {header}.']
    if workbook.hides_errors:
        decisions.append("In this kind of workbook an error such as #REF! may be read as an empty cell. Prefer xlsx.")
    if others := [name for name in names if name != sheet]:
        decisions.append(f"Sheets not read: {listed(others)}.")
    title = "\n".join(
        " ".join(filter(None, map(cell_text, row))) for row in [[sheet], *rows[: max(header_line - 1, 0)]]
    )
    return SheetSource(
        label,
        headers,
        decisions,
        title=title,
        counts_from_1904=workbook.counts_from_1904,
        first_rows=rows[header_line : header_line + HEADER_SEARCH_ROWS],
        idle_settings=("encoding", "delimiter"),
        last_line=len(rows),
        sheet=sheet,
        rows=rows,
        header_line=header_line,
    )

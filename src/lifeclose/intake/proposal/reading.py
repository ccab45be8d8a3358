"""A file's tables: each sheet of a workbook, or the one table of a text or Parquet file."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from lifeclose.errors import InputError
from lifeclose.intake.portfolio.header_and_rows import HEADER_SEARCH_ROWS, cell_text, find_header
from lifeclose.intake.portfolio.sources import open_source
from lifeclose.intake.portfolio.words import says_nothing
from lifeclose.intake.proposal.tables import Field, Table, kind_of
from lifeclose.intake.proposal.vocabulary import KNOWN_HEADERS, Kind
from lifeclose.intake.reader.notation import TOTAL, tidy
from lifeclose.intake.reader.records import DELIMITERS, check_row_limits, split_records
from lifeclose.intake.reader.text_file import TextFile
from lifeclose.intake.reader.workbook import Workbook, is_workbook
from lifeclose.intake.settings.input_files import PortfolioSettings

MOST_ROWS = 200_000
_ROWS_OF_A_FOOT = 5


def read_tables(path: Path, file: str, sheets: Collection[str]) -> tuple[list[Table], set[str]]:
    """The tables, and those of `sheets` that the file has. A workbook that has none of them is read whole."""
    if not is_workbook(path):
        with path.open("rb") as opened:
            start = opened.read(4)
        if start in (b"PAR1", b"%PDF") or start.startswith(b"\x1f\x8b"):
            # The close's reader says what is wrong with a file that holds no table.
            open_source(path, path.name, PortfolioSettings(), ())
        table = Table(file, path.name)
        _fill(table, _parquet_rows(path, table) if start == b"PAR1" else _text_rows(path, table))
        return [table] if table.fields else [], set()
    workbook = Workbook(path, path.name)
    named = {wanted: name for wanted in sheets for name in workbook.names if tidy(name) == tidy(wanted)}
    tables = []
    for name in dict.fromkeys(named.values()) or workbook.names:
        rows = workbook.rows(name)
        table = Table(file, path.name, name, is_only_sheet=len(workbook.names) == 1)
        table.share_read = min(MOST_ROWS / max(len(rows), 1), 1)
        _fill(table, iter(rows))
        tables += [table] if table.fields else []
    return tables, set(named)


def _text_rows(path: Path, table: Table) -> Iterator[Sequence[Any]]:
    file = TextFile(path, path.name)
    head = file.head(HEADER_SEARCH_ROWS)
    if not "".join(head).strip():
        raise InputError(f"{path.name}: the file is empty.")

    def fitness(delimiter: str) -> tuple[int, int]:
        rows = [record.fields for record in split_records(head, delimiter, path.name, None)]
        width, count = Counter(len(row) for row in rows if row).most_common(1)[0]
        return find_header(rows, KNOWN_HEADERS).known, count if width > 1 else 0

    # A comma may also be a decimal mark, so it loses a tie.
    delimiter = max(sorted(DELIMITERS, key=lambda one: one == ","), key=fitness)
    table.likely_decimal = "," if delimiter == ";" else "."
    table.share_read = min(MOST_ROWS / max(file.last_line, 1), 1)
    return (record.fields for record in split_records(file.lines(), delimiter, path.name, None))


def _parquet_rows(path: Path, table: Table) -> Iterator[Sequence[Any]]:
    from pyarrow.parquet import ParquetFile

    with ParquetFile(path, coerce_int96_timestamp_unit="ms") as file:
        table.share_read = min(MOST_ROWS / max(file.metadata.num_rows, 1), 1)
        yield file.schema_arrow.names
        for batch in file.iter_batches():
            yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def _fill(table: Table, raw_rows: Iterator[Sequence[Any]]) -> None:
    head = [_texts(row) for row in islice(raw_rows, HEADER_SEARCH_ROWS)]
    if not any(map(any, head)):
        return
    found = find_header(head, KNOWN_HEADERS)
    position = found.position if found.known > 1 else _first_full_row(head)
    table.has_header = found.known > 2 or not _is_data(head[position])
    while not table.has_header and position and sum(map(bool, head[position - 1])) > 2 and _is_data(head[position - 1]):
        position -= 1
    check_row_limits(head[position], f"{table.label}, header")
    headers = head[position] if table.has_header else [str(n + 1) for n in range(len(head[position]))]
    table.title = "\n".join(" ".join(row) for row in head[:position])
    below = chain(head[position + 1 if table.has_header else position :], map(_texts, raw_rows))
    rows = list(islice((row for row in below if any(row) and row != headers), MOST_ROWS))
    if headers[0].startswith("!"):
        rows = [row for row in rows if not row[0].startswith(("&", "#"))]
    rows = _without_foot(rows)
    table.fields = [
        Field(table, header, _cells(row[at] if at < len(row) else "" for row in rows))
        for at, header in enumerate(headers)
        if header
    ]


def _texts(row: Sequence[Any]) -> list[str]:
    return [" ".join((cell_text(cell) or "").split()) for cell in row]


def _cells(texts: Iterable[str]) -> list[str]:
    """Equal texts share one string, and every spelling of an empty cell is ""."""
    seen: dict[str, str] = {}
    return [seen[text] if text in seen else seen.setdefault(text, "" if _is_empty(text) else text) for text in texts]


def _is_empty(text: str) -> bool:
    return says_nothing(text) or (len(text) >= len("00000000") and not text.strip("0./-"))


def _first_full_row(rows: list[list[str]]) -> int:
    """Title lines have fewer cells than the table below them."""
    widths = [sum(map(bool, row)) for row in rows]
    usual = Counter(filter(None, widths)).most_common(1)[0][0]
    return next(at for at, width in enumerate(widths) if width >= usual and width > 0.6 * max(widths))


def _is_data(row: list[str]) -> bool:
    kinds = [kind_of([cell]) for cell in row if cell]
    return Kind.DATE in kinds or sum(kind is not Kind.TEXT for kind in kinds) >= 0.4 * len(kinds)


def _without_foot(rows: list[list[str]]) -> list[list[str]]:
    """Without a totals row and the remarks below the table."""
    for at in range(max(len(rows) - _ROWS_OF_A_FOOT, 1), len(rows)):
        filled = list(filter(None, rows[at]))
        is_remark = len(filled) == 1 and at == len(rows) - 1 and sum(map(bool, rows[0])) > 2
        if is_remark or TOTAL.fullmatch(tidy(filled[0])):
            return rows[:at]
    return rows

"""Reads columns of cells as numbers or dates, in the notation of their own file."""

import datetime as dt
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lifeclose.database import Connection, in_batches, registered
from lifeclose.intake.portfolio.assembly.cells import Cells, Read, computed, without
from lifeclose.intake.portfolio.columns import Column, Type
from lifeclose.intake.portfolio.dates import DateReader
from lifeclose.intake.portfolio.file_notation import Notation
from lifeclose.intake.reader.notation import SIGNS

_LONGEST_DATE = 100


class Wanted(NamedTuple):
    """`subject` is how a message names the cells, and `column` is what they are read for."""

    cells: Cells
    subject: str
    column: Column


def kind_of(column: Column) -> str | None:
    return "number" if column.is_numeric else "date" if column.type is Type.DATE else None


def read_cells(connection: Connection, notation: Notation, wanted: Iterable[Wanted]) -> None:
    """Fill `read` of each. All are surveyed before any is read, since one column may settle another's notation."""
    distinct = {(id(one.cells), kind_of(one.column)): one for one in reversed(list(wanted))}
    pending = [one for (_, kind), one in reversed(distinct.items()) if kind and kind not in one.cells.read]
    numbers = [(one.cells, _survey_numbers(connection, notation, one)) for one in pending if one.column.is_numeric]
    for cells, read in numbers:
        cells.read["number"] = read()
    _read_dates(connection, notation, [one for one in pending if one.column.type is Type.DATE])


def _survey_numbers(connection: Connection, notation: Notation, wanted: Wanted) -> Callable[[], Read]:
    cells = wanted.cells
    if cells.is_number:
        return lambda: Read(cells.values.cast(pa.float64(), safe=False))
    text = cells.written if cells.numbers is None else without(cells.written, pc.is_valid(cells.numbers))
    divisors = _divisors(text)
    if divisors is not None:
        text = pc.utf8_rtrim(text, "".join(SIGNS) + " \xa0\u202f")
    with registered(connection, cells=in_batches(pa.table({"line": cells.lines, "text": text}))):
        column = wanted.column if divisors is None else Column(wanted.column.name, Type.NUMBER, "", highest=999)
        macro = "read_number" if notation.survey_numbers(wanted.subject, column, "text") else "plain_number"

    def read() -> Read:
        values = computed(connection, f"{macro}(text, $decimal)", text, decimal=notation.decimal())
        if divisors is not None:
            # Rounded, 3.45 % is the very number that 0.0345 is.
            values = pc.coalesce(pc.divide(pc.round(pc.multiply(values, pc.divide(1e12, divisors))), 1e12), values)
        values = values if cells.numbers is None else pc.coalesce(cells.numbers, values)
        return Read(values, None if divisors is None else pc.is_valid(divisors))

    return read


def _divisors(text: pa.Array) -> pa.Array | None:
    """100 where a cell ends in %, and 1000 for ‰. None if no cell does."""
    characters = text.buffers()[2]
    if characters is None or not any(sign.encode() in characters.to_pybytes() for sign in SIGNS):
        return None
    trimmed = pc.utf8_rtrim_whitespace(text)
    ends = [pc.if_else(pc.ends_with(trimmed, sign), float(divisor), None) for sign, divisor in SIGNS.items()]
    return pc.coalesce(*ends)


def _read_dates(connection: Connection, notation: Notation, wanted: list[Wanted]) -> None:
    """Each distinct text is read once."""
    columns, unusual = [], dict[tuple[str, str], int]()
    for cells, subject, _ in wanted:
        if pa.types.is_date(cells.values.type):
            cells.read["date"] = Read(cells.values)
            continue
        coded = pc.dictionary_encode(cells.written)
        texts = Cells(computed(connection, "date_part_of(text)", coded.dictionary), cells.lines).text
        is_iso = pc.match_like(texts, "____-__-__" if notation.reads_iso_dates else "")
        others = without(texts, pc.or_(is_iso, pc.greater(pc.binary_length(texts), _LONGEST_DATE))).to_pylist()
        for text, line in zip(others, _first_lines(coded, cells.lines), strict=True):
            if text is not None:
                unusual.setdefault((subject, text), line)
        columns.append((cells, subject, coded.indices, others, without(texts, pc.invert(is_iso))))
    if not columns:
        return
    reader = notation.date_reader(unusual, {one.subject: one.column.name for one in wanted})
    for cells, subject, indices, others, iso_texts in columns:
        dates, is_empty = _dates(reader, subject, others)
        values = pc.coalesce(dates, computed(connection, "iso_date(text)", iso_texts))
        cells.read["date"] = Read(values.take(indices), None, is_empty.take(indices) if is_empty.true_count else None)


def _first_lines(coded: pa.DictionaryArray, lines: pa.Array) -> list[int]:
    first = np.zeros(len(coded.dictionary) + 1, np.int64)
    first[pc.fill_null(coded.indices, len(coded.dictionary)).to_numpy()[::-1]] = lines.to_numpy()[::-1]
    return first[:-1].tolist()


def _dates(reader: DateReader, subject: str, texts: list[str | None]) -> tuple[pa.Array, pa.Array]:
    """The date of each text, and whether it stands for an empty cell."""
    dates: list[dt.date | None] = [None] * len(texts)
    is_empty = [False] * len(texts)
    for at, text in enumerate(texts):
        if text is not None:
            with suppress(ValueError):
                dates[at] = reader.read(subject, text)
                is_empty[at] = dates[at] is None
    return pa.array(dates, pa.date32()), pa.array(is_empty, pa.bool_())

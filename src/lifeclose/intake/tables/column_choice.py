"""Which column and which rows of a block hold the table that the settings ask for."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from lifeclose.errors import InputError, listing
from lifeclose.intake.reader.notation import age_in, as_text, fold, is_empty, is_number, number_in
from lifeclose.intake.reader.small_file import Row
from lifeclose.intake.tables.figures_by_age import Unit
from lifeclose.intake.tables.headings import (
    has_symbol,
    key_of,
    names_age,
    names_key,
    names_year,
    quantity_in,
    unit_in,
    year_in,
)
from lifeclose.intake.tables.sheet_blocks import Block, Column
from lifeclose.intake.tables.years import three_readings

_FRACTION = re.compile(r"\d*[.,]\d+\D*$")


def quantity_of(column: Column) -> Unit | str | None:
    """What the lowest heading that names a quantity says. A symbol such as qx says more than a word."""
    explicit = [heading for heading in column.headings if has_symbol(heading)]
    return next(filter(None, map(quantity_in, reversed([*column.headings, *explicit]))), None)


def key_columns(block: Block) -> list[Column]:
    """Where ages repeat, the columns that tell the repeats apart, such as a year or a sex."""
    repeats = max(Counter(map(block.age_of, block.rows)).values())
    keys = []
    for column in block.columns if repeats > 1 else []:
        values = {as_text(row.at(column.index)) for row in block.rows}
        is_rate = quantity_of(column) or any(is_number(v) and not v.isdecimal() for v in values)
        if len(values) > 1 and (len(values) <= repeats or names_key(column.name)) and "" not in values and not is_rate:
            keys.append(column)
    return keys


def figure_columns(block: Block) -> list[Column]:
    """The columns that could hold a table: those of numbers that neither label nor count the rows."""
    keys = key_columns(block)
    numeric = [c for c in block.columns if c not in keys and not names_key(c.name) and _holds_numbers(block, c)]
    return [column for column in numeric if not _counts_rows(block, column)] or numeric


def _holds_numbers(block: Block, column: Column) -> bool:
    """A damaged column of rates stays a candidate, or its sound neighbour would be read in its place."""
    cells = [as_text(cell) for row in block.rows if not is_empty(cell := row.at(column.index))]
    return any(_FRACTION.match(cell) for cell in cells) or sum(map(is_number, cells)) > len(cells) / 2


def _counts_rows(block: Block, column: Column) -> bool:
    """Whether it is a row number or a second age, such as the x+2 of a select table."""
    leads = set()
    for row in block.rows:
        if not is_empty(cell := row.at(column.index)):
            if (count := age_in(cell)) is None:
                return False
            leads.add(count - block.age_of(row))
    return not quantity_of(column) and (names_age(column.name) or (len(leads) == 1 and len(block.rows) > 2))


def named_columns(columns: Sequence[Column], name: str) -> list[Column]:
    """Those with that heading, or with those headings one above the other. Exact case goes first."""
    for spelling in (str.strip, key_of, fold):
        found = [column for column in columns if spelling(name) in map(spelling, _names(column))]
        if found and spelling(name):
            return found
    return []


def _names(column: Column) -> set[str]:
    forms = [("", heading, *re.findall(r"\[(\w\(\w\))\]", heading)[:1]) for heading in column.headings]
    return {" ".join(filter(None, chosen)) for chosen in product(*forms)}


def wanted_columns(block: Block, wanted: str | int) -> list[Column]:
    """A number is a column's place in the file, from 1, unless it can only be a heading such as 2018."""
    columns = figure_columns(block)
    if isinstance(wanted, int) and wanted <= len(block.rows[0].cells):
        return [column for column in columns if column.index + 1 == wanted]
    return named_columns(columns, str(wanted))


def choose_column(block: Block, place: str, wanted: str | int | None, holds: str | None) -> Column:
    columns = figure_columns(block)
    fitting = columns if wanted is None else wanted_columns(block, wanted)
    likely = _likeliest(block, fitting, holds)
    if len(likely) == 1:
        return likely[0]
    if not columns:
        raise InputError(f"{place}: there is no column of rates beside the ages.")
    problem = "several columns could hold the table" if likely else f'there are no rates in column "{wanted}"'
    choices = likely or _likeliest(block, columns, holds)
    if wanted is None and all(year_in(column.name) for column in choices):
        raise three_readings(place, (f"column = {_setting_for(column, columns)}" for column in choices))
    raise listing(
        f"{place}: {problem}. Pick one in its [tables] entry:",
        (f"column = {_setting_for(column, columns)}" for column in choices),
    )


def _likeliest(block: Block, columns: list[Column], holds: str | None) -> list[Column]:
    """Rates go before survivors and both before anything else. An unnamed column may be either."""

    def having(quantity: Unit | None) -> list[Column]:
        return [column for column in columns if quantity_of(column) is quantity]

    rates, survivors, unnamed = having(Unit.PROBABILITY), having(Unit.SURVIVORS), having(None)
    if holds == "survivors":
        return survivors or unnamed or columns
    if not rates:
        return sorted(unnamed + survivors, key=lambda column: column.index) or columns
    ceiling = max(1, *(_largest(block, column) for column in rates))
    rivals = [c for c in unnamed if _largest(block, c) <= (2 * ceiling if ceiling > 1 else 1) or unit_in(c.name)]
    return sorted(rates + rivals, key=lambda column: column.index)


def _largest(block: Block, column: Column) -> float:
    cells = (row.at(column.index) for row in block.rows)
    return max(number_in(cell, ".") or number_in(cell, ",") or 0 for cell in cells)


def _setting_for(column: Column, columns: list[Column]) -> str:
    if column.name and sum(other.name == column.name for other in columns) == 1 and len(column.name) < 80:
        return f"{_toml(column.name)}  (or {column.index + 1})"
    return f"{column.index + 1}  ({column.title or 'no heading'})"


def _toml(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def narrowed(block: Block, place: str, where: Mapping[str, Any]) -> Block:
    """The block with only the rows that `where` picks, and without the columns that it picks by."""
    rows, others = block.rows, block.columns
    for name, wanted in where.items():
        columns = named_columns(block.columns, name)
        if len(columns) != 1:
            known = ", ".join(column.name for column in block.columns[:20] if column.name) or "none"
            raise InputError(f'{place}: where needs one column "{name}". The headings are: {known:.300}.')
        values = [as_text(row.at(columns[0].index)) for row in rows]
        if "" in values:
            raise InputError(f'{block.sheet.place_of(rows[values.index("")])}: "{name}" is empty. Fill it in.')
        text = as_text(wanted if isinstance(wanted, float) else str(wanted)).strip().casefold()
        matching = [row for row, value in zip(rows, values, strict=True) if value.casefold() == text]
        if not matching:
            raise _several(f'{place}: no row has {name} = "{wanted}". It has:', rows, columns)
        rows, others = matching, [column for column in others if column not in columns]
    return replace(block, rows=rows, columns=others)


def check_one_table(block: Block, place: str, step: Column | None) -> None:
    """Refuse an age that comes twice, unless it is for different values of `step`."""
    first: dict[tuple[int, str], Row] = {}
    for row in block.rows:
        key = block.age_of(row), as_text(row.at(step.index)) if step else ""
        if first.setdefault(key, row) is row:
            continue
        if keys := [column for column in key_columns(block) if column != step and column.name]:
            if len(keys) == 1 and names_year(keys[0].name):
                raise three_readings(place, _picks(block.rows, keys))
            # With the other keys settled, the years get a message of their own.
            keys = [column for column in keys if not names_year(column.name)] or keys
            raise _several(f"{place}: the rows hold several tables. Pick one in its [tables] entry:", block.rows, keys)
        raise InputError(
            f"{block.sheet.place_of(row)}: age {key[0]} comes a second time, after line "
            f"{first[key].line}. Keep one row for each age."
        )


def _several(opening: str, rows: list[Row], keys: list[Column]) -> InputError:
    return listing(opening, _picks(rows, keys))


def _picks(rows: list[Row], keys: list[Column]) -> list[str]:
    def pair(column: Column, value: str) -> str:
        name = column.name if re.fullmatch(r"\w+", column.name, re.ASCII) else _toml(column.name)
        return f"{name} = {value if re.fullmatch('0|[1-9][0-9]*', value) else _toml(value)}"

    tables = dict.fromkeys(tuple(as_text(row.at(column.index)) for column in keys) for row in rows)
    return [f"where = {{ {', '.join(map(pair, keys, values))} }}" for values in tables]

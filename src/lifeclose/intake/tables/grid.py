"""The figures of a table that is laid out in rows and columns, as statistical offices and actuaries do."""

from collections.abc import Sequence
from dataclasses import replace

from lifeclose.errors import InputError, listing
from lifeclose.intake.reader.notation import as_text, is_empty, sign_of
from lifeclose.intake.reader.records import DELIMITERS
from lifeclose.intake.reader.small_file import Row, Sheet
from lifeclose.intake.settings.tables import TableSettings
from lifeclose.intake.tables import headings
from lifeclose.intake.tables.by_service import entry_age_columns
from lifeclose.intake.tables.column_choice import (
    check_one_table,
    choose_column,
    figure_columns,
    key_columns,
    narrowed,
    quantity_of,
    wanted_columns,
)
from lifeclose.intake.tables.continuation import joined
from lifeclose.intake.tables.figures_by_age import ByAge, Figures, Notes, Unit, overrule
from lifeclose.intake.tables.parts import choose_part
from lifeclose.intake.tables.sheet_blocks import Block, Column, find_blocks

_ULTIMATE = 10_000


def grid_figures(sheets: list[Sheet], label: str, settings: TableSettings, notes: Notes, *, scale: bool) -> Figures:
    """With `scale`, the steps are years, as of an improvement scale; otherwise select durations."""
    block, place = _choose_block(sheets, label, settings)
    block = narrowed(block, place, settings.where)
    place += "".join(f", {name} {value}" for name, value in settings.where.items())
    if picked := [name for name in settings.where if headings.names_duration(name) and not headings.names_year(name)]:
        notes.warnings.append(f"{place}: one {picked[0]}'s rates are used for every policy year. Is it a select table?")
    step = _step_column(block, scale)
    check_one_table(block, place, step)
    steps = _steps_across(block, scale) if step is None and settings.column is None else {}
    if entry_ages := {} if steps or scale or step else entry_age_columns(block, settings):
        steps = entry_ages
    columns = list(steps.values()) or [choose_column(block, place, settings.column, settings.holds)]
    first = columns[0]
    block.check_rows(columns)
    if not steps and len(block.columns) > 1:
        place += f', column {first.index + 1} "{first.title:.80}"' if first.title else f", column {first.index + 1}"
    if isinstance(quantity := quantity_of(first), str):
        overrule(f"{place}: by its heading the column holds {quantity}, not probabilities.", settings.holds, notes)

    decimal = settings.decimal or block.sheet.decimal(block.rows, [column.index for column in columns])
    _note_layout(block, place, decimal, notes)
    signed = _signed_unit(block, place, columns, settings.holds)
    figures = Figures(place, unit=signed or _headed_unit(block, first), is_signed=signed is not None)
    figures = replace(figures, steps_are_entry_ages=bool(entry_ages), age_heading=block.age.title)
    if step is not None:
        by_step = {key: _by_age(block, rows, first, decimal) for key, rows in _split(block, step)}
    elif steps:
        by_step = {key: _by_age(block, block.rows, column, decimal) for key, column in steps.items()}
    else:
        return replace(figures, by_age=_by_age(block, block.rows, first, decimal))
    figures = replace(figures, by_step=by_step)
    return figures if scale or entry_ages else _as_select(figures, block, columns, notes)


def _choose_block(sheets: list[Sheet], label: str, settings: TableSettings) -> tuple[Block, str]:
    holding = [sheet for sheet in sheets if _may_hold_table(sheet)] if len(sheets) > 1 else sheets
    if len(holding) > 1:
        raise listing(
            f"{label}: several sheets hold a table. Pick one in its [tables] entry:",
            (f'sheet = "{sheet.name}"' for sheet in holding),
        )
    blocks = find_blocks(holding[0]) if holding else []
    if not blocks:
        raise InputError(
            f"{sheets[0].place if len(sheets) == 1 else label}: no table by age was found. It needs a column "
            'of whole ages, best headed "age", and a column of rates beside it. A table by years of service needs '
            'by = "service".'
        )
    place, part = blocks[0].sheet.place, settings.part
    whole, continuations = joined(blocks)
    starts = [number for number in range(len(blocks)) if number not in continuations]
    if part is None:
        having = [n + 1 for n in starts if settings.column is None or wanted_columns(blocks[n], settings.column)]
        part = having[0] if len(having) == 1 else None
    number = choose_part([_caption(block) for block in whole], part, place, continuations)
    return whole[number], f"{place}, part {number + 1}" if len(starts) > 1 else place


def _may_hold_table(sheet: Sheet) -> bool:
    try:
        return bool(find_blocks(sheet))
    except InputError:  # what is wrong with it matters only once this sheet is picked
        return True


def _caption(block: Block) -> str:
    start = block.sheet.place_of(block.rows[0]).removeprefix(f"{block.sheet.place}, ")
    return f"{block.titles[-1] if block.titles else 'no title':.120}, from {start}"


def _step_column(block: Block, scale: bool) -> Column | None:
    """In a long table, the column of years or durations."""
    names_step = headings.names_year if scale else headings.names_duration
    for column in key_columns(block):
        values = {as_text(row.at(column.index)) for row in block.rows}
        numbers = [value for value in values if scale or not headings.is_ultimate(value)]
        if names_step(column.name) and all(v.isdecimal() and (len(v) == 4) == scale for v in numbers):
            return column
    return None


def _split(block: Block, step: Column) -> list[tuple[int, list[Row]]]:
    by_step: dict[int, list[Row]] = {}
    for row in block.rows:
        label = as_text(row.at(step.index))
        by_step.setdefault(int(label) if label.isdecimal() else _ULTIMATE, []).append(row)
    return sorted(by_step.items())


def _steps_across(block: Block, scale: bool) -> dict[int, Column]:
    """In a wide table, the column of each year or duration."""
    columns = figure_columns(block)
    if not scale:
        return dict(enumerate(columns)) if headings.select_steps([c.name for c in columns]) else {}
    by_year = {year: column for column in columns if (year := headings.year_in(column.name))}
    return by_year if len(by_year) == len(columns) > 1 else {}


def _by_age(block: Block, rows: Sequence[Row], column: Column, decimal: str) -> ByAge:
    numbers = ((block.age_of(row), block.sheet.number(row, column.index, decimal)) for row in rows)
    return {age: number for age, number in numbers if number is not None}


def _signed_unit(block: Block, place: str, columns: list[Column], holds: str | None) -> Unit | None:
    """The unit of cells that carry a % or ‰ sign."""
    signs = {sign_of(c): row for row in block.rows for n in columns if not is_empty(c := row.at(n.index))}
    if len(signs) > 1:
        odd = min(signs.values(), key=lambda row: row.line)
        raise InputError(
            f"{block.sheet.place_of(odd)}: some rates have a % or ‰ sign and others do not. Write them all one way."
        )
    unit = headings.unit_in("".join(signs))
    if unit and (holds == "survivors" or (holds == "per_mille" and unit is Unit.PERCENT)):
        raise InputError(f'{place}: the cells are {unit.value}, so holds = "{holds}" cannot be. Remove it.')
    return unit


def _headed_unit(block: Block, column: Column) -> Unit | None:
    """The unit that the headings or else the titles declare."""
    if quantity_of(column) is Unit.SURVIVORS:
        return Unit.SURVIVORS
    # Above a full life table "per 100,000" is about the survivors, and a title's "per cent" about interest.
    if any(quantity_of(other) is Unit.SURVIVORS for other in block.columns):
        return headings.unit_in(column.name)
    titled = [unit for title in block.titles if (unit := headings.unit_in(title)) is not Unit.PERCENT]
    return next(filter(None, [*map(headings.unit_in, reversed(column.headings)), *titled]), None)


def _note_layout(block: Block, place: str, decimal: str, notes: Notes) -> None:
    sheet = block.sheet
    layout = [f"ages in {'row' if sheet.is_turned else 'column'} {block.age.index + 1}"]
    if sheet.delimiter:
        layout += [f"fields divided by {DELIMITERS.get(sheet.delimiter, 'space')}s", f'decimal mark "{decimal}"']
    notes.decisions.append(f"{place}: {', '.join(layout)}.")
    first = block.rows[0]
    if block.header and not block.age.name and first.at(block.age.index) in ("1", 1.0):
        notes.warnings.append(
            f"{place}: the column that is read as ages has no heading and counts from 1, as row numbers do. "
            'If it does hold the ages, head it "age".'
        )


def _as_select(figures: Figures, block: Block, columns: list[Column], notes: Notes) -> Figures:
    *select, ultimate = figures.by_step
    notes.decisions.append(f"{figures.place}: the last of the {len(figures.by_step)} durations is ultimate.")
    symbols = " ".join(column.name for column in columns if "[" in column.name)
    return replace(
        figures,
        by_age=figures.by_step[ultimate],
        by_step={step: figures.by_step[step] for step in select},
        select_by=headings.select_by_in(symbols) or headings.select_by_in(block.age.title),
        ultimate_in_rows=len(columns) == 1 or headings.key_of(columns[-1].name) != "qx",
    )

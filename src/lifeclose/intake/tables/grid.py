"""The figures of a table that is laid out in rows and columns, as statistical offices and actuaries do."""

from collections.abc import Sequence
from dataclasses import replace

from lifeclose.errors import InputError
from lifeclose.intake.settings import TableSettings
from lifeclose.intake.tables import headings
from lifeclose.intake.tables.blocks import Block, Column, find_blocks
from lifeclose.intake.tables.columns import (
    check_one_table,
    choose_column,
    figure_columns,
    key_columns,
    quantity_of,
    rows_where,
    wanted_columns,
)
from lifeclose.intake.tables.figures import ByAge, Figures, Notes, Unit, listing, overrule
from lifeclose.intake.tables.notation import as_text, is_empty, sign_of
from lifeclose.intake.tables.parts import choose_part
from lifeclose.intake.tables.sheets import DELIMITERS, Row, Sheet


def grid_figures(
    sheets: list[Sheet], label: str, settings: TableSettings, notes: Notes, *, scale: bool
) -> Figures:
    """With `scale`, the steps are the years of an improvement scale; otherwise select durations."""
    block, place = _choose_block(sheets, label, settings)
    rows = rows_where(block, place, settings.where)
    place += "".join(f", {name} {value}" for name, value in settings.where.items())
    step = _step_column(block, rows, scale)
    check_one_table(block, place, rows, step)
    steps = _steps_across(block, scale) if step is None and settings.column is None else {}
    columns = list(steps.values()) or [choose_column(block, place, settings.column, settings.holds)]
    block.check_rows(columns)
    if not steps and len(block.columns) > 1:
        place += f", column {columns[0].index + 1}" + f' "{columns[0].title:.80}"' * bool(columns[0].title)

    decimal = settings.decimal or block.sheet.decimal(rows, [column.index for column in columns])
    _note_layout(block, place, decimal, notes)
    unit = _unit(block, place, rows, columns, settings, notes)
    if step is not None:
        by_step = {key: _by_age(block, some, columns[0], decimal) for key, some in _split(block, rows, step)}
    elif steps:
        by_step = {key: _by_age(block, rows, column, decimal) for key, column in steps.items()}
    else:
        return Figures(place, _by_age(block, rows, columns[0], decimal), unit=unit)
    figures = Figures(place, by_step=by_step, unit=unit)
    return figures if scale else _as_select(figures, block, columns, notes)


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
            'of whole ages, best headed "age", and a column of rates beside it.'
        )
    place, part = blocks[0].sheet.place, settings.part
    if part is None and settings.column is not None:
        having = [n for n, block in enumerate(blocks, 1) if wanted_columns(block, settings.column)]
        part = having[0] if len(having) == 1 else None
    number = choose_part([_caption(block) for block in blocks], part, place)
    return blocks[number], f"{place}, part {number + 1}" if len(blocks) > 1 else place


def _may_hold_table(sheet: Sheet) -> bool:
    try:
        return bool(find_blocks(sheet))
    except InputError:  # what is wrong with it matters only once this sheet is picked
        return True


def _caption(block: Block) -> str:
    start = block.sheet.place_of(block.rows[0]).removeprefix(f"{block.sheet.place}, ")
    return f"{block.titles[-1] if block.titles else 'no title':.120}, from {start}"


def _step_column(block: Block, rows: list[Row], scale: bool) -> Column | None:
    """In a long table, the column of years or durations."""
    names_step = headings.names_year if scale else headings.names_duration
    for column in key_columns(block, rows):
        values = {as_text(row.at(column.index)) for row in rows}
        if names_step(column.name) and all(
            v.isdecimal() and len(v) in ((4,) if scale else (1, 2)) for v in values
        ):
            return column
    return None


def _split(block: Block, rows: list[Row], step: Column) -> list[tuple[int, list[Row]]]:
    by_step: dict[int, list[Row]] = {}
    for row in rows:
        by_step.setdefault(int(as_text(row.at(step.index))), []).append(row)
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


def _unit(
    block: Block, place: str, rows: list[Row], columns: list[Column], settings: TableSettings, notes: Notes
) -> Unit | None:
    """The unit that the cells' signs, the headings or the titles declare, in that order."""
    quantity = quantity_of(columns[0])
    if isinstance(quantity, str):
        overrule(
            f"{place}: by its heading the column holds {quantity}, not probabilities.", settings.holds, notes
        )
    signs = {sign_of(c): row for row in rows for n in columns if not is_empty(c := row.at(n.index))}
    if len(signs) > 1:
        raise InputError(
            f"{block.sheet.place_of(min(signs.values(), key=lambda row: row.line))}: some rates have a % or ‰ sign "
            "and others do not. Write them all one way."
        )
    if signed := headings.unit_in("".join(signs)):
        if settings.holds == "survivors" or (settings.holds == "per_mille" and signed is Unit.PERCENT):
            raise InputError(
                f'{place}: the cells are {signed.value}, so holds = "{settings.holds}" cannot be.'
            )
        return signed
    if quantity is Unit.SURVIVORS:
        return Unit.SURVIVORS
    # A title's "per cent" is as often about interest as about the rates.
    titled = [unit for title in block.titles if (unit := headings.unit_in(title)) is not Unit.PERCENT]
    return next(filter(None, [*map(headings.unit_in, reversed(columns[0].headings)), *titled]), None)


def _note_layout(block: Block, place: str, decimal: str, notes: Notes) -> None:
    sheet = block.sheet
    layout = [f"ages in {'row' if sheet.is_turned else 'column'} {block.age.index + 1}"]
    if sheet.delimiter:
        layout += [f"fields divided by {DELIMITERS[sheet.delimiter]}", f'decimal mark "{decimal}"']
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

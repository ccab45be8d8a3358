"""The Society of Actuaries' CSV export: "Label:,value" lines, then a block for each part."""

from itertools import pairwise

from lifeclose.errors import InputError
from lifeclose.intake.reader.notation import as_text
from lifeclose.intake.reader.small_file import Row, Sheet
from lifeclose.intake.tables.figures_by_age import ByAge, Notes
from lifeclose.intake.tables.headings import key_of
from lifeclose.intake.tables.published_table import Part, Publication

_RATES = "rowcolumn"


def _opens_part(row: Row) -> bool:
    return as_text(row.at(0)).lower().startswith("table #")


def _key(row: Row) -> str:
    return key_of(as_text(row.at(0)).rpartition("->")[2])


def is_soa_export(sheet: Sheet) -> bool:
    head = sheet.rows[:100]
    return any(map(_opens_part, head)) and any(_key(row) == _RATES for row in head)


def read_soa_export(sheet: Sheet, decimal: str | None, notes: Notes) -> Publication:
    starts = [number for number, row in enumerate(sheet.rows) if _opens_part(row)]
    labels = _labels(sheet.rows[: starts[0]])
    identity, name, content = (" ".join(labels.get(k, [])) for k in ("tableidentity", "tablename", "contenttype"))
    parts = [_part(sheet, sheet.rows[a:b], decimal, notes) for a, b in pairwise([*starts, len(sheet.rows)])]
    return Publication(identity, name, content, parts)


def _labels(rows: list[Row]) -> dict[str, list[str]]:
    return {_key(row): [as_text(cell) for cell in row.cells[1:] if cell != ""] for row in rows}


def _part(sheet: Sheet, rows: list[Row], decimal: str | None, notes: Notes) -> Part:
    start = next((number for number, row in enumerate(rows) if _key(row) == _RATES), None)
    if start is None:
        raise InputError(f'{sheet.place_of(rows[0])}: this table has no "Row\\Column" line. Export it again.')
    labels, header, body = _labels(rows[:start]), rows[start], rows[start + 1 :]
    steps = {n: _position(sheet, header, n) for n, cell in enumerate(header.cells) if n and cell != ""}
    sheet.check_fields([header._replace(cells=header.cells[: len(steps) + 1])], body)
    decimal = decimal or sheet.decimal(body, list(steps))
    columns: dict[int, ByAge] = {step: {} for step in steps.values()}
    ages: set[int] = set()
    for row in body:
        if (age := _position(sheet, row, 0)) in ages:
            raise InputError(f"{sheet.place_of(row)}: age {age} comes a second time. Keep one row for each.")
        ages.add(age)
        for index, step in steps.items():
            if (number := sheet.number(row, index, decimal)) is not None:
                columns[step][age] = number
    for last in labels.get("maxscalevalue", [])[:1]:
        if last != str(max(ages, default=0)):
            notes.warnings.append(
                f"{sheet.place_of(header)}: the table is declared up to {last:.20} and ends at "
                f"{max(ages, default=0)}. The file may be cut short."
            )
    declared = [axis.lower() for axis in labels.get("axisname") or labels.get("id", [])]
    axes = tuple(declared or ["age", "duration"][: 1 + (len(steps) > 1)])
    description, scaling = (" ".join(labels.get(key, [])) for key in ("tabledescription", "scalingfactor"))
    return Part(description, axes, columns, scaling)


def _position(sheet: Sheet, row: Row, column: int) -> int:
    text = as_text(row.at(column))
    if not (text.isdecimal() and len(text) < 7):
        raise InputError(f'{sheet.place_of(row)}: "{text:.40}" is not a whole age, duration or year.')
    return int(text)

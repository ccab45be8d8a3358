"""Rows below the header that are no policies: the header again, and a row of units."""

import re
from collections.abc import Callable, Collection, Mapping

from lifeclose.database import Connection, records, run
from lifeclose.errors import InputError
from lifeclose.intake.portfolio.header_and_rows import Source
from lifeclose.intake.portfolio.words import says_nothing
from lifeclose.intake.reader.notation import bare_amount, fold, is_number

_LIKE_A_DATE = re.compile(r"\d\W+\w+\W+\d|^\d")
_MOST_LINES_NAMED = 5


def lines_without_data(
    connection: Connection,
    source: Source,
    positions: Mapping[str, int],
    measured: Collection[str],
    is_code: Callable[[str, str], bool],
) -> list[int]:
    """The lines of `source_rows` to skip. The source's decisions and warnings then name them.

    `measured` are the columns of numbers or dates, and `is_code` says whether a column knows a text.
    """
    if not _are_texts(connection, positions):
        return []
    if repeated := repeated_headers(connection, source, positions):
        others = " and others" if len(repeated) > _MOST_LINES_NAMED else ""
        lines = ", ".join(map(str, repeated[:_MOST_LINES_NAMED]))
        source.decisions.append(f"The header is repeated on line {lines}{others}, and is skipped there.")
    first = records(run(connection, "staging/first_row"))
    if not first or first[0]["line"] in repeated:
        return repeated
    filled = {name: cell for name in positions if (cell := first[0][f"cell_{name}"]) and cell.strip()}
    if not _are_units(filled, measured, is_code):
        return repeated
    units = ", ".join(f'"{filled[name]:.30}" under "{source.headers[positions[name]]}"' for name in filled)
    source.warnings.append(
        f"{source.place}, line {first[0]['line']}: this looks like a row of units below the header ({units}), and is "
        "skipped. If a unit is not ours, such as thousands, set scale."
    )
    return [first[0]["line"], *repeated]


def repeated_headers(connection: Connection, source: Source, positions: Mapping[str, int]) -> list[int]:
    """The lines of `source_rows` that repeat the header. One that heads other columns is refused."""
    if source.headers[:1] == ["1"] or not _are_texts(connection, positions):
        return []
    # Only the file's first column can start with the byte-order mark of a second file.
    cells_searched = [f"cell_{name}" for name, at in positions.items() if at]
    condition = " AND ".join(f"is_one_of({cell}, $headers)" for cell in cells_searched[-3:]) or "false"
    headers = [header for header in source.headers if header]
    known, found = set(map(fold, headers)), {}
    for row in records(run(connection, "staging/rows_like_the_header", {"condition": condition}, headers=headers)):
        cells = {at: row[f"cell_{name}"] or "" for name, at in positions.items()}
        if known.issuperset(map(fold, cells.values())) and not all(map(is_number, cells.values())):
            found[row["line"]] = cells
    if found:
        found |= {line: dict(enumerate(row[: len(source.headers)])) for line, row in source.whole_rows(found).items()}
    for line, cells in found.items():
        if others := [at for at, cell in cells.items() if fold(cell) != fold(source.headers[at])]:
            raise InputError(
                f'{source.place}, line {line}: a second header stands here, with "{cells[others[0]]:.40}" where the '
                f'first has "{source.headers[others[0]]:.40}". The rows below it would be misread. Give each table a '
                "file of its own."
            )
    return list(found)


def _are_texts(connection: Connection, positions: Mapping[str, int]) -> bool:
    """A file with typed columns has no such rows, and one column alone cannot show them."""
    kinds = {name: str(kind) for name, kind, *_ in connection.execute("FROM source_rows LIMIT 0").description}
    return len(positions) > 1 and all(kinds.get(f"cell_{name}") == "VARCHAR" for name in positions)


def _are_units(filled: Mapping[str, str], measured: Collection[str], is_code: Callable[[str, str], bool]) -> bool:
    """Words stand where numbers and dates belong, and nothing in the row is an id, a code or a figure."""
    for name, text in filled.items():
        is_figure = is_number(bare_amount(text.strip())[0]) or _LIKE_A_DATE.search(text.strip())
        if is_figure or is_code(name, text) or (name not in measured and any(map(str.isdigit, text))):
            return False
    words = [name in measured for name, text in filled.items() if not says_nothing(text)]
    # One bad amount beside an id of letters is a bad row, and not a unit.
    return bool(filled) and (all(words) or sum(words) >= 2)

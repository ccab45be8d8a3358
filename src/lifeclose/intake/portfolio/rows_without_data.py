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
    kinds = {name: str(kind) for name, kind, *_ in connection.execute("FROM source_rows LIMIT 0").description}
    texts = {name: at for name, at in positions.items() if kinds.get(f"cell_{name}") == "VARCHAR"}
    if len(texts) < len(positions) or len(texts) < 2:
        return []
    repeated = [] if source.headers[:1] == ["1"] else _repeated_headers(connection, source, texts)
    first = records(run(connection, "staging/first_row"))
    if not first or first[0]["line"] in repeated:
        return repeated
    filled = {name: cell for name in texts if (cell := first[0][f"cell_{name}"]) and not says_nothing(cell)}
    if not _are_units(filled, measured, is_code):
        return repeated
    units = ", ".join(f'"{filled[name]:.30}" under "{source.headers[texts[name]]}"' for name in filled)
    source.warnings.append(
        f"{source.place}, line {first[0]['line']}: this looks like a row of units below the header ({units}), and is "
        "skipped. If a unit is not ours, such as thousands, set scale."
    )
    return [first[0]["line"], *repeated]


def _repeated_headers(connection: Connection, source: Source, positions: Mapping[str, int]) -> list[int]:
    # The first column may start with the byte-order mark of a second file, so the last is searched.
    last = max(positions, key=positions.__getitem__)
    headers = [header for header in source.headers if header]
    known, lines = set(map(fold, headers)), []
    for row in records(run(connection, "staging/rows_like_the_header", {"cell": f"cell_{last}"}, headers=headers)):
        cells = {at: fold(row[f"cell_{name}"] or "") for name, at in positions.items()}
        if all(cell == fold(source.headers[at]) for at, cell in cells.items()):
            lines.append(row["line"])
        elif known.issuperset(cells.values()) and not any(map(is_number, cells.values())):
            raise InputError(
                f"{source.place}, line {row['line']}: the header stands here again, with its columns in another order. "
                "The rows below it would be misread. Give each block a file of its own."
            )
    if lines:
        named = ", ".join(map(str, lines[:_MOST_LINES_NAMED])) + (
            " and others" if len(lines) > _MOST_LINES_NAMED else ""
        )
        source.decisions.append(f"The header is repeated on line {named}, and is skipped there.")
    return lines


def _are_units(filled: Mapping[str, str], measured: Collection[str], is_code: Callable[[str, str], bool]) -> bool:
    """Words stand where numbers and dates belong, and nothing in the row is an id, a code or a figure."""
    for name, text in filled.items():
        is_figure = is_number(bare_amount(text.strip())[0]) or _LIKE_A_DATE.search(text.strip())
        if is_figure or is_code(name, text) or (name not in measured and any(map(str.isdigit, text))):
            return False
    return any(name in measured for name in filled)

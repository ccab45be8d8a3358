"""A totals row below the policies, which is no policy but a control total."""

import math
import re
from collections.abc import Mapping

from lifeclose.database import Connection, records, run
from lifeclose.intake.portfolio.columns import AMOUNTS, COLUMNS
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.portfolio.words import says_nothing
from lifeclose.intake.reader.notation import TOTAL, tidy

LAST_ROWS = 5


def find_totals_row(connection: Connection, mapping: ColumnMapping) -> tuple[int, bool] | None:
    """The line of a row at the foot that cannot be a policy, and whether a label says that it holds totals."""
    rows = records(run(connection, "staging/last_rows", rows=LAST_ROWS))
    for place, row in enumerate(rows[:-1]):
        cells = {key.removeprefix("cell_"): cell for key, cell in row.items() if key.startswith("cell_")}
        filled = {name: str(cell) for name, cell in cells.items() if cell is not None and not says_nothing(str(cell))}
        labels = {name: label for name, text in filled.items() if (label := _label(name, text, mapping))}
        # Some exports add up every column of numbers, even the ages and the ids.
        numbers = {name for name, text in filled.items() if COLUMNS[name].is_numeric or _is_count(name, text)}
        only_amounts = filled.keys() - labels <= set(AMOUNTS)
        only_numbers = filled.keys() - labels <= numbers
        if (labels and only_amounts) or (only_numbers and any(not label["remark"] for label in labels.values())):
            return row["line"], True
        lacks_id = "policy_id" in cells and "policy_id" not in filled
        lacks_data = only_amounts and not cells.keys() <= set(AMOUNTS)
        if place == 0 and (lacks_data or (only_numbers and lacks_id)):
            return row["line"], False
    return None


def differences(stated: Mapping[str, float], totals: Mapping[str, float]) -> list[str]:
    """Where the totals row and the rows disagree by more than its rounding."""
    return [
        f"{name} {amount:,.2f}, but the rows sum to {totals[name]:,.2f}"
        for name, amount in stated.items()
        if not math.isclose(amount, totals[name], rel_tol=1e-9, abs_tol=0.5 if amount.is_integer() else 0.05)
    ]


def totals_warning(place: str, difference: str) -> str:
    """The total of a column that is none of ours starts with its header, and names its own file."""
    return (
        f"A totals row gives {difference}." if difference[0] == '"' else f"{place}: the totals row gives {difference}."
    )


def _label(name: str, text: str, mapping: ColumnMapping) -> re.Match[str] | None:
    """A word for totals, unless it is a product's name or another code."""
    try:
        mapping.meaning(name, text)
    except KeyError:
        return TOTAL.fullmatch(tidy(text))
    return None


def _is_count(name: str, text: str) -> bool:
    return name == "policy_id" and text.strip().isdecimal()

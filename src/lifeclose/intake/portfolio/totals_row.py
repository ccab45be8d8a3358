"""A totals row below the policies, which is no policy but a control total."""

import math
import re
from collections.abc import Mapping
from typing import Any

from lifeclose.database import Connection, records, run
from lifeclose.intake.portfolio.columns import COLUMNS
from lifeclose.intake.portfolio.words import is_empty, tidy

_LABEL = re.compile(
    r"\W*(grand |overall )?(totals?|totale|totaux|sum|summen?|gesamt(summe|ergebnis|bestand)?|insgesamt|somme)"
    r"( général| general)?(\W*|[ :(]+[^\W\d].*|[ :(]+\d[\d.,' ]* [^\W\d].*)"
)
_LAST_ROWS = 5


def find_totals_row(connection: Connection) -> tuple[int, bool] | None:
    """The line of a last row with nothing but numbers and perhaps a label, and whether it has the label."""
    rows = records(run(connection, "staging/last_rows", rows=_LAST_ROWS))
    for place, row in enumerate(rows[:-1]):
        cells = {key[5:]: cell for key, cell in row.items() if key.startswith("cell_")}
        filled = {name for name, cell in cells.items() if cell is not None and not is_empty(str(cell))}
        labels = {name for name in filled if _is_label(cells[name])}
        descriptive = {name for name in cells if not COLUMNS[name].is_numeric}
        # Some exports count the policies in the column of their ids.
        if labels and not (filled & descriptive) - labels - {"policy_id"}:
            return row["line"], True
        if place == 0 and descriptive and not filled & descriptive and not row["fault"]:
            return row["line"], False
    return None


def differences(stated: Mapping[str, float], totals: Mapping[str, float]) -> list[str]:
    """Where the totals row and the rows disagree by more than its rounding."""
    return [
        f"{name} {amount:,.2f}, but the rows sum to {totals[name]:,.2f}"
        for name, amount in stated.items()
        if not math.isclose(amount, totals[name], rel_tol=1e-9, abs_tol=0.5 if amount.is_integer() else 0.05)
    ]


def _is_label(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_LABEL.fullmatch(tidy(cell)))

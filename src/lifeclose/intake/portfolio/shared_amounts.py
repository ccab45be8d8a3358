"""Amounts that stand once in the files, and that a lookup or a split row gives to several parts of a policy."""

from collections.abc import Iterator

from lifeclose.database import Connection, run
from lifeclose.intake.portfolio.columns import AMOUNTS
from lifeclose.intake.portfolio.derivation import Derivation
from lifeclose.intake.portfolio.loading import Loaded

_OF_THE_WHOLE_POLICY = ("booked_reserve", "surrender_value")
_RIGHTLY_IN_EACH_PART = ("salary", "count")
_SHARED = (
    "comes from a cell that another part of the policy has too, and counts in full for each. If it is the whole "
    "policy's, map each part's own, or share it out with a formula"
)


def count_once(connection: Connection, loaded: Loaded) -> list[tuple[str, int, int]]:
    """A figure of the whole policy stays on one of its valued parts. Returns a note on any other shared amount."""
    notes = []
    for name, cell in _shared_cells(loaded):
        if name in _RIGHTLY_IN_EACH_PART:
            continue
        parts, line = run(connection, "staging/repeating_parts", {"amount": name, "cell": cell}).fetchall()[0]
        if parts and name in _OF_THE_WHOLE_POLICY:
            connection.execute(f"UPDATE policies SET {name} = 0 WHERE line IN (FROM repeating_parts)")
            loaded.decisions.append(f"{name} stands once for several parts of a policy, and is counted once.")
        elif parts:
            notes.append((f"{name} {_SHARED}", parts, line))
        connection.execute("DROP TABLE repeating_parts")
    return notes


def totals_as_written(derivation: Derivation, loaded: Loaded) -> dict[str, float]:
    """The totals of the shared amounts, with each cell once for each policy."""
    policy = loaded.readings.values.get("policy_id", "row_no")
    return {
        name: derivation.totals(f"line IN (SELECT min(line) FROM cells GROUP BY {policy}, {cell})")[name]
        for name, cell in _shared_cells(loaded)
    }


def _shared_cells(loaded: Loaded) -> Iterator[tuple[str, str]]:
    """Each such amount, with SQL over `cells` that is the same for the parts that have the same cell."""
    for name in AMOUNTS:
        origins = [origin for origin in loaded.origins if origin.field == name]
        if not origins or not origins[0].cells or len({(one.formula, one.cells) for one in origins}) > 1:
            continue
        files = sorted({cell.file_no for cell in origins[0].cells})
        if len(origins) > 1:
            yield name, "row_no"
        elif 0 not in files and loaded.readings.lines_per_row == 1:
            yield name, f"[{', '.join(f'line_in_{number}' for number in files)}]"

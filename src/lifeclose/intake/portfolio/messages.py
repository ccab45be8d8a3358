"""Why a staged portfolio cannot be closed."""

from lifeclose.database import Connection, records, run
from lifeclose.intake.portfolio.origins import FieldOrigin
from lifeclose.intake.portfolio.parts import WITH_ANOTHER_PART
from lifeclose.intake.portfolio.staged import Staged
from lifeclose.intake.setup import Setup

_EXAMPLES_OF_A_KIND = 3
_MOST_KINDS = 25
_MOST_UNKNOWN_VALUES = 30
_LEFT_OUT = {"not_started": "not yet started", "ended": "ended", "count_zero": "with count 0", "filtered": "filtered"}


def refusal(connection: Connection, setup: Setup, staged: Staged, label: str) -> list[str]:
    """The messages that stop the close; none where it may go on."""
    allowed, label = setup.config.checks.max_rejected, staged.place or label
    if empty := [(name, part.place) for name, part in staged.parts.items() if not part.read]:
        return [f"[portfolios.{name}] {file}: the source is empty. There is no row to value." for name, file in empty]
    if staged.valued and staged.rejected <= allowed:
        return list(staged.stops)
    if not staged.read:
        return [f"{label}: the portfolio is empty. There is a header, but no row to value."]
    messages = (list(staged.faults) if staged.parts else first_faults(connection, staged, label)) + staged.stops
    if staged.rejected > allowed:
        rows = "parts" if staged.lines_per_row > 1 else "rows"
        messages.append(
            f"{label}: {staged.rejected:,} of {staged.read:,} {rows} cannot be valued. Correct them, or raise "
            f"max_rejected under [checks] (now {allowed:,}) to close without them."
        )
    if not staged.valued and (staged.left_out or staged.rejected <= allowed):
        counts = [f"{n:,} {_LEFT_OUT[why]}" for why, n in run(connection, "staging/left_out_counts").fetchall()]
        counts += [f"{staged.rejected:,} rejected"] if staged.rejected else []
        messages.append(f"{label}: there is no row to value at {setup.valuation_date} ({', '.join(counts)}).")
    return messages


def first_faults(connection: Connection, staged: Staged, label: str, table: str = "rejected") -> list[str]:
    """A few examples of each kind of problem, with the number of the others."""
    messages, origins = [], {(one.field, one.part_no): one for one in staged.origins}
    found = run(
        connection,
        "staging/rejected_examples",
        table=table,
        with_another_part=WITH_ANOTHER_PART,
        lines_per_row=staged.lines_per_row,
        each=_EXAMPLES_OF_A_KIND,
        kinds=_MOST_KINDS,
        values=_MOST_UNKNOWN_VALUES + 1,
    )
    for row in records(found):
        policy = f", policy {_short(row['policy_id'])}" if staged.has_ids and row["policy_id"] else ""
        subject = {"row": "the row", "lookups": "the key"}.get(row["column"].split(".")[0], row["column"])
        if (origin := origins.get((row["column"], row["part_no"]))) and origin.wording.lower() != subject:
            subject += (
                f" ({'formula' if origin.formula else 'column'} {_short(origin.formula or origin.cells[0].header)})"
            )
        if row["value"] is not None:
            subject += f' "{_short(row["value"])}"'
        messages.append(f"{label}, line {row['line']}{policy}: {subject} {row['reason']}.")
        if row["place"] == _EXAMPLES_OF_A_KIND < row["alike"]:
            messages[-1] += f" Likewise in {row['alike'] - _EXAMPLES_OF_A_KIND:,} more."
            if len(unknown := row["unknown_values"] or []) > 1:
                shown = ", ".join(f'"{_short(value)}"' for value in unknown[:_MOST_UNKNOWN_VALUES])
                others = " and others" if len(unknown) > _MOST_UNKNOWN_VALUES else ""
                messages[-1] += f" The unknown values are {shown}{others}."
    return messages


def name_the_lookups(connection: Connection, origins: list[FieldOrigin], lines_per_row: int) -> None:
    """Add the file and line to each problem in `rejected` whose cell stands in a lookup."""
    of_lookups = [(one, cell) for one in origins for cell in {c.file_no: c for c in one.cells if c.lookup}.values()]
    if not of_lookups:
        return
    at_fault = {column for (column,) in connection.execute('SELECT DISTINCT "column" FROM rejected').fetchall()}
    for origin, cell in of_lookups:
        if origin.field in at_fault:
            run(
                connection,
                "staging/name_the_lookup",
                {"line_in_lookup": f"line_in_{cell.file_no}"},
                column=origin.field,
                part_no=origin.part_no,
                lines_per_row=lines_per_row,
                words=f". {'The formula reads' if origin.formula else 'The cell stands in'} {cell.place}, line ",
                place=f" {cell.place}, line ",
            )


def _short(text: str) -> str:
    text = " ".join(text.split()) if text.startswith("=") else text
    shown = text if len(text) <= 60 else f"{text[:57]}..."
    return shown.replace("\n", "\\n")

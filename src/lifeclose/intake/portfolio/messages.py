"""Why a staged portfolio cannot be closed."""

from lifeclose.database import Connection, records, run
from lifeclose.intake.portfolio.parts import WITH_ANOTHER_PART
from lifeclose.intake.portfolio.staging import Staged
from lifeclose.intake.setup import Setup

_EXAMPLES_OF_A_KIND = 3
_MOST_KINDS = 25
_MOST_UNKNOWN_VALUES = 30
_LEFT_OUT = {"not_started": "not yet started", "ended": "ended", "count_zero": "with count 0", "filtered": "filtered"}


def refusal(connection: Connection, setup: Setup, staged: Staged, label: str) -> list[str]:
    """The messages that stop the close; none where it may go on."""
    allowed = setup.config.checks.max_rejected
    if empty := [(name, next(iter(part.titles))) for name, part in staged.parts.items() if not part.read]:
        return [f"[portfolios.{name}] {file}: the source is empty. There is no row to value." for name, file in empty]
    if staged.valued and staged.rejected <= allowed:
        return []
    if not staged.read:
        return [f"{label}: the portfolio is empty. There is a header, but no row to value."]
    messages = list(staged.faults) if staged.parts else first_faults(connection, staged, label)
    if staged.rejected > allowed:
        messages.append(
            f"{label}: {staged.rejected:,} of {staged.read:,} rows cannot be valued. Correct them, or raise "
            f"max_rejected under [checks] (now {allowed:,}) to close without them."
        )
    if not staged.valued and (staged.left_out or staged.rejected <= allowed):
        counts = [f"{rows:,} {_LEFT_OUT[why]}" for why, rows in run(connection, "staging/left_out_counts").fetchall()]
        counts += [f"{staged.rejected:,} rejected"] * bool(staged.rejected)
        messages.append(f"{label}: there is no row to value at {setup.valuation_date} ({', '.join(counts)}).")
    return messages


def first_faults(connection: Connection, staged: Staged, label: str) -> list[str]:
    messages = []
    most = {"each": _EXAMPLES_OF_A_KIND, "kinds": _MOST_KINDS, "values": _MOST_UNKNOWN_VALUES + 1}
    for row in records(run(connection, "staging/rejected_examples", with_another_part=WITH_ANOTHER_PART, **most)):
        policy = f", policy {_short(row['policy_id'])}" if staged.has_ids and row["policy_id"] else ""
        column, header = row["column"], staged.headers.get(row["column"], row["column"])
        subject = "the row" if column == "row" else column
        if header.lower() != column:
            subject += f" (column {_short(header)})"
        if row["value"] is not None:
            subject += f' "{_short(row["value"])}"'
        messages.append(f"{label}, line {row['line']}{policy}: {subject} {row['reason']}.")
        if row["place"] == _EXAMPLES_OF_A_KIND < row["alike"]:
            messages[-1] += f" Likewise in {row['alike'] - _EXAMPLES_OF_A_KIND:,} more."
            if len(unknown := row["unknown_values"] or []) > 1:
                shown = ", ".join(f'"{_short(value)}"' for value in unknown[:_MOST_UNKNOWN_VALUES])
                messages[-1] += (
                    f" The unknown values are {shown}{' and others' * (len(unknown) > _MOST_UNKNOWN_VALUES)}."
                )
    return messages


def _short(text: str) -> str:
    shown = text if len(text) <= 60 else f"{text[:57]}..."
    return shown.replace("\n", "\\n")

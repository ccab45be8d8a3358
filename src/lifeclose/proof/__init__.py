"""The proof workbook: each reserve computed again by a spreadsheet's own formulas.

`kinds` and `members` state a contract's states, moves and payments as formulas. `present_values`, `premiums` and
`reserves` add the one recursion and the steps to the booked figure, for any kind. `layout` puts all that on a sheet.
"""

import datetime as dt
import io
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

from xlsxwriter import Workbook

from lifeclose.database import Connection, run
from lifeclose.errors import InputError
from lifeclose.intake.setup import Setup
from lifeclose.proof.layout import Book, PartSheet, sheet_name
from lifeclose.proof.overview import write_overview
from lifeclose.proof.policies import prove

__all__ = ["MOST_POLICIES", "Proof", "proof_of", "proof_workbook", "sampled_ids"]

MOST_POLICIES = 200
_MOST_CELLS = 3_000_000


@dataclass(frozen=True)
class Proof:
    """`content` is the xlsx file, and the others go by id. `refused` says why a policy has no sheet."""

    content: bytes
    proved: list[str]
    differing: list[str]
    refused: dict[str, str]


def sampled_ids(connection: Connection, size: int) -> list[str]:
    """Policies of each product and state in turn. The same portfolio gives the same sample."""
    _refuse_too_many(size)
    return [policy_id for (policy_id,) in run(connection, "proof/sample", size=size).fetchall()]


def proof_workbook(
    setup: Setup,
    connection: Connection,
    policy_ids: Sequence[str],
    run_id: str | None = None,
    *,
    list_refused: bool = False,
) -> Proof:
    """A policy that the proof cannot express is an error, or with `list_refused` a line on the first sheet."""
    _refuse_too_many(len(set(policy_ids)))
    policies = prove(setup, connection, list(dict.fromkeys(policy_ids)))
    refused = {policy.policy_id: policy.refusal for policy in policies if policy.refusal}
    if refused and not list_refused:
        raise InputError(f'Policy "{policy_id}": {reason}' for policy_id, reason in refused.items())
    workings = [one.part.sheet for policy in policies for one in policy.parts]
    if (cells := sum(len(working.used) * working.years.rows for working in workings)) > _MOST_CELLS:
        raise InputError(
            f"The proof would have about {cells:,} cells, and the limit is {_MOST_CELLS:,}. Take fewer policies."
        )

    file = io.BytesIO()
    book, numbers = Book(Workbook(file, {"in_memory": True})), count(1)
    # The same close gives the same bytes.
    book.workbook.set_properties({"created": dt.datetime.combine(setup.valuation_date, dt.time())})
    overview, sheets = book.sheet("Proof"), []
    for policy in policies:
        names = [sheet_name(next(numbers), policy.policy_id, one.part.row.get("part")) for one in policy.parts]
        sheets.append([PartSheet(book, name, one) for name, one in zip(names, policy.parts, strict=True)])
        for sheet in sheets[-1]:
            sheet.write()
    origin = f"Run {run_id}" if run_id else "Valued from the config and its files, and not from a published close"
    heading = (f"{setup.config.name}: proof of the reserves at {setup.valuation_date}", f"{origin}.")
    differing = write_overview(book, overview, heading, list(zip(policies, sheets, strict=True)))
    book.workbook.close()
    return Proof(file.getvalue(), [policy.policy_id for policy in policies if policy.parts], differing, refused)


def proof_of(
    setup: Setup, connection: Connection, policy_ids: Sequence[str], sample: int | None, run_id: str | None
) -> Proof:
    """Of the policies that are named, and of a sample of that size."""
    sampled = [] if sample is None else sampled_ids(connection, sample)
    return proof_workbook(setup, connection, [*policy_ids, *sampled], run_id, list_refused=not policy_ids)


def _refuse_too_many(policies: int) -> None:
    if not 1 <= policies <= MOST_POLICIES:
        raise InputError(f"A proof takes 1 to {MOST_POLICIES} policies, and not {policies:,}.")

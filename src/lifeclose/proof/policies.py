"""The workings of some policies, each beside the figures that lifeclose has for it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from lifeclose.actuarial.cells import Layout
from lifeclose.actuarial.engine import Request, value_policies
from lifeclose.actuarial.generations import numbered
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.pricing import Unsolvable
from lifeclose.actuarial.scheme_rows import at_whole_ages
from lifeclose.database import Connection, records, run, table_names
from lifeclose.errors import InputError
from lifeclose.intake.setup import Setup
from lifeclose.proof.commutation import write_commutation
from lifeclose.proof.coverage import refuse_what_is_not_expressed
from lifeclose.proof.kinds import contract_of
from lifeclose.proof.part import NoProof, Part, write_fields
from lifeclose.proof.premiums import price
from lifeclose.proof.present_values import Recursion
from lifeclose.proof.raw_cells import RawCell, raw_cells
from lifeclose.proof.reserves import Reserves
from lifeclose.proof.working import Block, Working
from lifeclose.valuation.partitions import read_lines
from lifeclose.valuation.policy_trace import explain

FIGURES = ("balance_reserve", "reserve", "net_premium")


@dataclass
class ProvedPart:
    part: Part
    raw: list[RawCell]


@dataclass
class ProvedPolicy:
    """`figures` are lifeclose's own, for the whole policy. Without parts, `refusal` says what is not expressed."""

    policy_id: str
    product: str
    figures: dict[str, float]
    parts: list[ProvedPart] = field(default_factory=list)
    refusal: str | None = None


def prove(setup: Setup, connection: Connection, policy_ids: Sequence[str]) -> list[ProvedPolicy]:
    by_id = {rows[0]["policy_id"]: rows for rows in (_staged_rows(setup, connection, one) for one in policy_ids)}
    return [_proved(setup, connection, rows) for rows in by_id.values()]


def _staged_rows(setup: Setup, connection: Connection, policy_id: str) -> list[dict[str, Any]]:
    """The first part comes first."""
    if rows := records(run(connection, "proof/rows_of_a_policy", policy_id=policy_id)):
        return rows
    # The explanation finds an id that lacks its source's name, and says what is wrong with any other.
    explained = explain(setup, connection, policy_id)
    if explained["status"] != "valued":
        status = explained["status"].replace("_", " ")
        raise InputError(f'Policy "{policy_id}" is {status}, and has no reserve to prove. Its explanation says why.')
    return _staged_rows(setup, connection, explained["policy_id"])


def _proved(setup: Setup, connection: Connection, rows: list[dict[str, Any]]) -> ProvedPolicy:
    request, first = Request(numbered(setup.products), numbered(setup.bases), splits=False), rows[0]["line"]
    read, policy = read_lines(connection, "policies", request, range(first, first + 1))
    lines = read["line"].to_pylist()
    try:
        proved = ProvedPolicy(rows[0]["policy_id"], rows[0]["product"], _figures(connection, policy, request, lines))
    except Unsolvable:
        raise InputError(
            f'Policy "{rows[0]["policy_id"]}": its refund and costs take the whole of any premium, so it has no '
            "reserve. Give its gross_premium, or change the product."
        ) from None
    try:
        for row in rows:
            place, raw = lines.index(row["line"]), list(raw_cells(connection, row["line"]))
            row["has_issue_date"] = any(cell.field == "issue_date" and cell.text for cell in raw)
            part = _worked(setup, request, policy[place : place + 1], row, with_floor=len(rows) == 1)
            proved.parts.append(ProvedPart(part, raw))
    except NoProof as lacking:
        proved.parts, proved.refusal = [], f"The proof cannot yet express {lacking}."
    return proved


def _figures(connection: Connection, policy: Policies, request: Request, lines: list[int]) -> dict[str, float]:
    """Those that a run has stored, or else the engine's."""
    if "results" in table_names(connection):
        stored = records(run(connection, "proof/stored_figures", lines=lines))
        return {name: sum(row.get(name, row["reserve"]) for row in stored) for name in FIGURES}
    columns = value_policies(policy, request).columns
    return {name: float(columns[name].sum()) for name in FIGURES}


def _worked(setup: Setup, request: Request, policy: Policies, row: dict[str, Any], *, with_floor: bool) -> Part:
    def part_for(one: Policies) -> Part:
        chunk = next(Layout(one, request.products, request.bases).chunks())
        part = Part(chunk.product, chunk.basis, one, row, setup.valuation_date, Working(chunk.years))
        refuse_what_is_not_expressed(part)
        write_fields(part)
        return part

    part = part_for(policy)
    at_ages = [(part_for(one), float(weight[0])) for _, one, weight in at_whole_ages(policy, request.products)]
    shown = _between_whole_ages(part, at_ages) if at_ages else _write_reserves(part, with_floor=with_floor)
    if not with_floor and any(product.floor == "surrender_value" for product in request.products):
        shown.append("surrender_value")
    part.sheet.compute(["interest", *FIGURES, *shown])
    return part


def _write_reserves(part: Part, *, with_floor: bool) -> list[str]:
    """Returns what is to be shown beside the figures and all that they depend on."""
    contract = contract_of(part)
    recursion = Recursion(part, contract)
    at_start = "1" if contract.start in contract.possible else "0"
    Reserves(part, price(part, contract, recursion), at_start).write(with_floor=with_floor)
    shown = ["t", "age", *write_commutation(part)]
    if part.product.surrender or part.has("surrender_value"):
        shown.append("surrender_value")
    if contract.premium.due:
        shown.append("unearned_premium")
    return shown


def _between_whole_ages(part: Part, at_ages: list[tuple[Part, float]]) -> list[str]:
    """A scheme's member of an exact age has the weighted figures of the whole ages beside it."""
    shown, suffixes = ["entry_age"], []
    for whole, weight in at_ages:
        ages = [f"{age:g}" for age in whole.policy.entry_age[: 2 if whole.has("spouse") else 1, 0]]
        suffixes.append(f"_at_{'_'.join(ages)}")
        remark = f"at age {' and '.join(ages)}"
        shown += [name + suffixes[-1] for name in _write_reserves(whole, with_floor=True)]
        part.sheet.absorb(whole.sheet, suffixes[-1], remark)
        part.field(f"weight{suffixes[-1]}", f"Weight, {remark}", weight, "By the exact age.", is_fixed=True)
    for name, label in {
        "net_premium": "Normal cost",
        "reserve": "Reserve",
        "balance_reserve": "Balance-sheet reserve",
    }.items():
        formula = " + ".join(f"weight{suffix} * {name}{suffix}" for suffix in suffixes)
        part.sheet.step(Block.EXACT_AGE, name, label, formula, "Linear between the whole ages.")
    part.sheet.step(Block.EXACT_AGE, "surrender_value", "Surrender value", "0", "A member has none.")
    return shown

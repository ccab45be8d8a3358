"""Rows that are new: copies, old policies, amounts and ages out of line, and too few of them."""

from lifeclose.database import scalar
from lifeclose.findings.alterations import stated_fields
from lifeclose.findings.case import Case
from lifeclose.store.migrations import balance_column
from lifeclose.valuation.shape_columns import pension_or_salary


def find_newcomers(case: Case) -> None:
    if not case.is_matched:
        return
    was, today = stated_fields(case, "previous.policies", "p"), stated_fields(case, "policies", "p")
    contract = ", ".join(f"{sql}::VARCHAR" for name, sql in today.items() if name in was and name != "duration")
    case.run("newcomers", {"contract": contract})
    if factor := scalar(case.run("new_amounts", {"annuity": pension_or_salary(case.columns("policies"))})):
        case.details["new_amounts"] = f"about {factor:.2g} times the usual" if factor < 100 else f"×{factor:,.0f}"
    case.run("new_ages")


def find_missing_new_business(case: Case) -> None:
    """A file in which nothing at all has changed has a finding of its own."""
    if case.is_matched and case.elapsed > 0 and "no_change" not in case.doubts:
        balance = balance_column(case.connection, "previous")
        case.run("few_new_policies", {"balance": balance}, periods=max(round(1 / case.elapsed), 3))

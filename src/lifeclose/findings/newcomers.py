"""Rows that the previous close did not value: copies, old policies, and amounts out of line."""

from lifeclose.findings.alterations import stated_fields
from lifeclose.findings.case import Case
from lifeclose.valuation.shape_columns import pension_or_salary


def find_newcomers(case: Case) -> None:
    if not case.is_matched:
        return
    was, today = stated_fields(case, "previous.policies", "p"), stated_fields(case, "policies", "p")
    contract = ", ".join(f"{sql}::VARCHAR" for name, sql in today.items() if name in was and name != "duration")
    case.run("newcomers", {"contract": contract})
    if factor := case.run("new_amounts", {"annuity": pension_or_salary(case.columns("policies"))}).fetchall()[0][0]:
        case.details["new_amounts"] = f"about {factor:.2g} times the usual" if factor < 100 else f"×{factor:,.0f}"

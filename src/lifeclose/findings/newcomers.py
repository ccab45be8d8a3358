"""Rows that are new: copies, old policies, amounts and ages out of line, and too few of them."""

from lifeclose.database import scalar
from lifeclose.findings.case import Case


def find_newcomers(case: Case) -> None:
    if not case.is_matched:
        return
    case.run("newcomers")
    if factor := scalar(case.run("new_amounts")):
        case.details["new_amounts"] = f"about {factor:.2g} times the usual" if factor < 100 else f"×{factor:,.0f}"
    case.run("new_ages")


def find_missing_new_business(case: Case) -> None:
    """A file in which nothing at all has changed has a finding of its own."""
    if case.is_matched and case.elapsed > 0 and "no_change" not in case.doubts:
        case.run("few_new_policies", periods=max(round(1 / case.elapsed), 3))
        for product, sold in case.run("moved_sales").fetchall():
            case.details["few_new_policies"] = f"but {product} has {sold:,}, so look at the new rows' product codes"

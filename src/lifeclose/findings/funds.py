"""What only a pension fund can get wrong: the spouses that deaths leave, and its assets."""

from lifeclose.database import column_or
from lifeclose.findings.case import Case


def find_odd_spouses(case: Case) -> None:
    ratios = [float(product.spouse_ratio or 0) for product in case.setup.products.values()]
    if not (case.is_matched and any(ratios)):
        return
    has_a_spouse = "coalesce(was.alive_2, nullif(was.entry_age_2 IS NOT NULL, false))"
    fragments = {
        "has_a_spouse": has_a_spouse if "alive_2" in case.columns("previous.policies") else "NULL::BOOLEAN",
        "was_salary": column_or(case.connection, "previous.policies", "salary"),
    }
    case.run("spouses", fragments, spouse_ratios=ratios)


def find_stale_assets(case: Case) -> None:
    old, assets = case.circumstances.previous_setup, case.setup.config.fund.plan_assets
    if old and assets and old.config.fund.plan_assets == assets:
        case.details["stale_assets"] = f"{assets:,.0f}, as at {case.then}"

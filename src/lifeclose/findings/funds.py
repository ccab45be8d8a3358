"""What only a pension fund can get wrong: the spouses that deaths leave, and its assets."""

from lifeclose.findings.case import Case


def find_odd_spouses(case: Case) -> None:
    if case.is_matched and case.setup.has_members:
        case.run("spouses")


def find_stale_assets(case: Case) -> None:
    old, assets = case.circumstances.previous_setup, case.setup.config.fund.plan_assets
    if old and assets and old.config.fund.plan_assets == assets:
        case.details["stale_assets"] = f"{assets:,.0f}, as at {case.then}"

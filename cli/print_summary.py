"""The few lines that say how a valuation or a close came out."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from lifeclose.cli.printing import show, show_table, tell

if TYPE_CHECKING:
    from lifeclose.summary import Summary
    from lifeclose.summary.first_close import Profile

_MOST_PRODUCTS = 20
_MOST_LISTED = 3


def show_summary(summary: "Summary") -> None:
    show(f"{summary.name} at {summary.valuation_date}: {summary.status}")
    show_table((), [(f"  {name}", value) for name, value in _headlines(summary)], text_columns=2)
    listed = [found for found in summary.findings or () if found.outcome == "note" and not found.accepted_by]
    for finding in listed[:_MOST_LISTED]:
        show(f"Listed: {finding.headline}")
    _show_booked_bridge(summary)
    if profile := summary.profile:
        _show_profile(profile)
    for warning in summary.warnings:
        tell(f"Warning: {warning}")


def _show_booked_bridge(summary: "Summary") -> None:
    """Nothing is shown where only rounding lies between the two."""
    steps = (summary.grouped.booked_bridge if summary.grouped else None) or []
    if all(step.step in ("valued", "rounding", "booked") for step in steps):
        return
    show("From our reserves to the booked ones:")
    show_table(
        ("  Step", "Policies", "Amount"), [(f"  {s.words}", f"{s.policies:,}", f"{s.amount:z,.2f}") for s in steps]
    )
    for lines in dict.fromkeys(step.config for step in steps if step.config):
        show(f"  To adopt it: {lines}")
    if any(step.step in ("unexplained", "not_valued") for step in steps):
        show("  The table booked_differences lists the policies that differ.")


def _show_profile(profile: "Profile") -> None:
    def figure(value: float | None, form: str) -> str:
        return "" if value is None else format(value, form)

    show("A first close has nothing to be compared with. Is this your portfolio?")
    columns = {
        "policies": ("Policies", ",.0f"),
        "sum_insured": ("Mean sum", ",.0f"),
        "annuity": ("Mean annuity", ",.0f"),
        "salary": ("Mean salary", ",.0f"),
        "age": ("Age", ".1f"),
        "duration": ("Duration", ".1f"),
        "men": ("Men", ".0%"),
    }
    used = {
        key: column for key, column in columns.items() if any(getattr(p, key) is not None for p in profile.products)
    }
    rows = [
        [f"  {p.product}", *(figure(getattr(p, key), form) for key, (_, form) in used.items())]
        for p in profile.products
    ]
    show_table(("  Product", *(title for title, _ in used.values())), rows[:_MOST_PRODUCTS])
    for table in profile.life_expectancies:
        show(f"  {table.basis}, {table.role}: men live {table.men:.1f} more years at 65, women {table.women:.1f}")


def _headlines(summary: "Summary") -> Iterable[tuple[str, str]]:
    if rows := summary.rows:
        yield (
            "Rows",
            f"{rows.read:,} read: {rows.valued:,} valued, {rows.left_out:,} left out, {rows.rejected:,} rejected",
        )
    if math.isfinite(summary.reserve):
        yield "Reserve", f"{summary.balance_reserve:,.2f}"
        if abs(summary.balance_reserve - summary.reserve) >= 0.005:
            yield "Net reserve", f"{summary.reserve:,.2f}"
        if summary.unearned_apart is not None:
            yield "Unearned premium", f"{summary.unearned_apart:,.2f} (kept apart)"
        yield "Premium due", f"{summary.premium_due:,.2f}"
    if (fund := summary.fund) and fund.funding_ratio is not None:
        yield "Funding ratio", f"{fund.funding_ratio:.1%}"
    if movement := summary.movement:
        yield "Change", f"{movement.closing - movement.opening:+z,.2f} since the previous close"
    if restated := summary.restatement:
        yield "Restated", f"{restated.difference:+z,.2f} against run {restated.run_id}"
    if grouped := summary.grouped:
        verdict = {True: "within tolerance", False: "OUT OF TOLERANCE", None: "nothing compared"}
        deviation = "" if grouped.deviation is None else f"deviation {grouped.deviation:+z.4%}, "
        coverage = f"coverage {grouped.coverage or 0:.1%}"
        yield "Group reserves", f"{verdict[grouped.individual_agree]} ({deviation}{coverage})"
        if grouped.booked_agree is not None:
            yield "Booked reserves", f"{verdict[grouped.booked_agree]} (booked {grouped.booked:,.2f})"
    if estimate := summary.best_estimate:
        cover = f"SHORTFALL of {estimate.shortfall:,.2f}" if estimate.shortfall >= 0.005 else "the reserve covers it"
        yield "Best estimate", f"{estimate.liability:,.2f} ({cover})"
    if (safety := summary.safety) and math.isfinite(safety.reserve):
        yield "Safety reserve", f"{safety.reserve:,.0f} ({safety.method}, level {safety.level:g})"
    if treaty := summary.reinsurance:
        yield (
            "Reinsurance",
            f"{treaty.ceded_sum_at_risk:,.0f} ceded; safety reserve without it {treaty.gross_safety_reserve:,.0f}",
        )
    if checks := summary.checks:
        noted = f", {checks.noted} noted" if checks.noted else ""
        yield "Checks", f"{checks.passed} passed{noted}, {checks.warned} warned, {checks.failed} failed"
    if findings := summary.findings:
        holding, accepted = sum(f.holds for f in findings), sum(bool(f.accepted_by) for f in findings)
        yield "Findings", f"{holding} holding, {accepted} accepted, {len(findings) - holding - accepted} listed"

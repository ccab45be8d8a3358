"""From the previous close's reserve to today's."""

from collections.abc import Sequence

from lifeclose.report.blocks import Chart, Column, Figure, Row, Section, Table, rows_of
from lifeclose.report.formats import COUNT, in_words, long_date
from lifeclose.report.reported_run import Close
from lifeclose.report.sections.fund_movement import liability_chart, liability_table
from lifeclose.report.sections.waterfall import waterfall
from lifeclose.summary.since_previous import Movement

_STEPS = {
    "opening": "Opening reserve",
    "basis_change": "Change of basis",
    "exits": "Exits",
    "ageing": "Roll-forward",
    "alterations": "Alterations",
    "new_business": "New business",
    "closing": "Closing reserve",
}
_ENDS = ("opening", "closing")
_DETAILS = {
    "unexplained": "Unexplained: vanished",
    "rejected": "Rejected in this close",
    "increase": "Increases",
    "part ended": "Parts that ended alone",
}


def why_no_movement(close: Close) -> str:
    if close.audit.previous_run:
        return "Without a policy_id column in both closes, their policies cannot be matched."
    return "There is no published close of an earlier date to compare with."


def movement(close: Close) -> Section | None:
    if not close.summary.movement:
        # A run that was stopped may not have come as far as comparing.
        return None if close.was_stopped else Section("movement", "Movement", why_no_movement(close))
    if close.is_a_fund and close.summary.accounting_note:
        return None
    steps = (liability_chart(close), liability_table(close)) if _is_in_a_funds_steps(close) else _matched_steps(close)
    year = close.audit.year_to_date
    note = f"From {long_date(year.first_date)}, over {len(year.runs) - 1} closes." if year else ""
    return Section(
        "movement",
        "Movement",
        f"The steps lead from the reserve at {long_date(close.summary.previous_date)} to today's, in this order "
        f"and with no residual. Policies are matched by their ids.{_two_changes_of_basis(close)}",
        *steps,
        _by_product(close, "Year to date", year.products or (), year, note) if year else None,
    )


def _two_changes_of_basis(close: Close) -> str:
    """The findings weigh a change on today's portfolio, and the movement on the previous one."""
    steps = close.summary.movement
    if not steps or close.amount.is_zero(steps.basis_change):
        return ""
    then, amount = long_date(close.summary.previous_date), close.amount.change(steps.basis_change)
    if _is_in_a_funds_steps(close):
        return ""
    effects = [finding.effect or 0.0 for finding in close.summary.findings or () if finding.settings]
    if not effects:
        return ""
    return (
        f" The change of basis, {amount}, is measured on the portfolio of {then}. The findings on the changed settings "
        f"have an effect of {close.amount.change(sum(effects))}, since they are measured on today's portfolio."
    )


def movement_as_for_an_insurer(close: Close) -> Section | None:
    if not _is_in_a_funds_steps(close):
        return None
    return Section(
        "exits",
        "Movement by exits and alterations",
        f"The same change in the steps of {close.file('movement')}. Here those who left take their opening reserve "
        "with them, and the change of basis is measured on the members of the previous close. The liability's own "
        "steps follow each member through the period, and measure that change on today's members.",
        *_matched_steps(close),
    )


def _is_in_a_funds_steps(close: Close) -> bool:
    return close.is_a_fund and close.summary.fund_movement is not None


def _matched_steps(close: Close) -> tuple[Table | Chart | None, ...]:
    steps, products = dict(close.summary.movement or ()), close.summary.movement_by_product or ()
    columns = [
        Column("step", "Step", "prose"),
        Column("whole", "Part of", on_page=False),
        Column("policies", "Policies", COUNT),
        *close.amounts("amount"),
    ]
    return (
        waterfall(
            close,
            "From opening to closing reserve",
            {name: steps[step] for step, name in _STEPS.items()},
            "The change of basis revalues the previous portfolio on today's bases. The roll-forward is what "
            "time did to the policies that stayed, and alterations are changes in their data.",
        ),
        Table("Movement", columns, [row for step in _STEPS for row in _rows(close, step, steps[step])], half=True),
        _by_product(close, "Movement by product", products, close.summary.movement) if len(products) > 1 else None,
    )


def _by_product(
    close: Close, title: str, products: Sequence[Movement], whole: Movement | None, note: str = ""
) -> Table:
    *steps, closing = (
        Column(key, name.removesuffix(" reserve"), close.amount if key in _ENDS else close.amount.change)
        for key, name in _STEPS.items()
    )
    total = {**dict(whole or ()), "product": "Total"}
    rows = rows_of(products) if len(products) > 1 else [total]
    if any(row.get("restated") for row in (*rows, total)):
        steps.append(Column("restated", "Restated", close.amount.change))
        note += " Restated is the gap where a close opened with one that has since been replaced or withdrawn."
    return Table(title, [Column("product", "Product"), *steps, closing], rows, note, total)


def _figure(close: Close, step: str, amount: float) -> Figure:
    return Figure(amount, close.amount if step in _ENDS else close.amount.change)


def _rows(close: Close, step: str, amount: float) -> list[Row]:
    """A step, and below it its parts."""
    parts = [part for part in close.summary.movement_details or () if part.step == step]
    policies = [part.policies for part in parts]
    whole: Row = {
        "step": _STEPS[step],
        # Each part of ageing is of the same policies.
        "policies": policies[0] if step == "ageing" else sum(policies),
        "amount": _figure(close, step, amount),
        "emphasis": "sum" if step in _ENDS else None,
    }
    details: list[Row] = [
        {
            "step": _DETAILS.get(part.detail, in_words(part.detail)),
            "policies": "" if step == "ageing" else part.policies,
            "amount": _figure(close, step, part.amount),
            "whole": _STEPS[step],
            "emphasis": "part",
        }
        for part in parts
        if part.detail
    ]
    return [whole, *details]

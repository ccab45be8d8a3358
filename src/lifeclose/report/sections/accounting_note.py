"""The note that a pension scheme's sponsor gives in the annual accounts."""

from collections.abc import Iterable

from lifeclose.report.blocks import Column, Figure, Section, Table, facts
from lifeclose.report.formats import Number, long_date
from lifeclose.report.reported_run import Close
from lifeclose.report.sections.waterfall import waterfall
from lifeclose.summary.accounting_note import AccountingNote

_LIABILITY = {
    "opening": "Opening liability",
    "service_cost": "Current service cost",
    "interest_cost": "Interest cost",
    "benefits_paid": "Benefits paid",
    "experience": "Experience",
    "demographic": "Demographic assumptions",
    "financial": "Financial assumptions",
    "past_service_cost": "Past service cost",
    "closing": "Closing liability",
}
_ASSETS = {
    "opening": "Opening plan assets",
    "interest_income": "Interest income",
    "employer_contributions": "Employer's contributions",
    "member_contributions": "Members' contributions",
    "benefits_paid": "Benefits paid",
    "return_beyond_interest": "Return beyond interest",
    "closing": "Closing plan assets",
}
_SENSITIVITIES = {
    "interest_up": "Discount rate 0.5 points higher",
    "interest_down": "Discount rate 0.5 points lower",
    "salaries_up": "Salary growth 0.5 points higher",
    "increases_up": "Pension increases 0.5 points higher",
    "longevity": "Death rates 10% lower",
}
_RATE = Number(2, percent=True)


def accounting_note(close: Close) -> Section | None:
    if (note := close.summary.accounting_note) is None:
        reason = close.summary.no_accounting_note
        return Section("note", "Accounting note", f"There is no note, since {reason}.") if reason else None
    steps = {name: getattr(note, key) for key, name in _LIABILITY.items()}
    implied = " The accounts do not give the benefits paid, so these are what the members' data imply."
    return Section(
        "note",
        "Accounting note",
        f"The defined benefit obligation since {long_date(close.summary.previous_date)}, as IAS 19 and FRS 102 ask for "
        f"it. Service cost and interest are at the opening rate of {_RATE(note.opening_interest)}. Changes of "
        "assumptions are measured on today's members. Settlements and the asset ceiling are not computed."
        f"{implied if note.benefits_are_implied else ''}",
        waterfall(close, "From opening to closing liability", steps, ""),
        _roll_forward(close, "Accounting note", steps.items(), "A loss raises the liability."),
        _assets(close, note),
        _amounts_recognised(close, note),
        facts(
            "Sensitivity of the liability",
            [
                ("Discount rate", Figure(note.closing_interest, _RATE)),
                ("Duration in years", Figure(note.duration, Number(1))),
                *((name, Figure(note.sensitivities.get(k), close.amount.change)) for k, name in _SENSITIVITIES.items()),
            ],
            half=True,
        ),
        Table(
            "Expected benefit payments",
            [Column("year", "Year"), *close.amounts("benefits")],
            [{"year": str(year), "benefits": amount} for year, amount in enumerate(note.expected_payments, 1)],
            "To today's members, with their future service, and not discounted.",
            half=True,
        ),
    )


def _roll_forward(close: Close, title: str, steps: Iterable[tuple[str, float | None]], note: str) -> Table:
    """The first and the last step are the two amounts."""
    (first, opening), *changes, (last, closing) = steps
    rows = [
        {"step": first, "amount": Figure(opening, close.amount), "emphasis": "sum"},
        *({"step": name, "amount": Figure(amount, close.amount.change)} for name, amount in changes),
        {"step": last, "amount": Figure(closing, close.amount), "emphasis": "sum"},
    ]
    return Table(title, [Column("step", "Step", "prose"), *close.amounts("amount")], rows, note, half=True)


def _assets(close: Close, note: AccountingNote) -> Table | None:
    if (assets := note.assets) is None:
        return None
    lacking = "The return cannot be known without employer_contributions in the accounts."
    steps = [(name, getattr(assets, key)) for key, name in _ASSETS.items()]
    return _roll_forward(close, "Plan assets", steps, lacking if assets.return_beyond_interest is None else "")


def _amounts_recognised(close: Close, note: AccountingNote) -> Table:
    pairs = [
        ("Net liability", note.net_liability),
        ("Charge to profit or loss", note.profit_or_loss),
        ("Other comprehensive income", Figure(note.other_comprehensive_income, close.amount.change)),
    ]
    without = "" if note.assets else " The two closes do not both give plan assets, so no interest income is counted."
    text = f"Members' contributions reduce the charge. In other comprehensive income a gain is positive.{without}"
    return facts("Amounts in the accounts", pairs, value=close.amount, note=text, half=True)

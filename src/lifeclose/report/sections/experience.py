"""The period's exits against their expectation, and its result by source."""

from collections.abc import Iterable, Iterator

from lifeclose.report.blocks import Column, Figure, Row, Section, Table, facts
from lifeclose.report.formats import COUNT, DECIMAL, Number, in_words, long_date
from lifeclose.report.reported_run import Close
from lifeclose.summary.since_previous import Experience, Result
from lifeclose.summary.spans import whole_months

_NO_CAUSE = "Policies vanished with no cause. Any deaths among them are missing from the result on risk."
_NO_EXPENSES = "The accounts give no expenses, so the loadings and the profit stand before them."
_LINES = {
    "risk": "Risk",
    "lapses": "Lapses",
    "alterations": "Alterations",
    "interest": "Interest",
    "loadings": "Loadings, less expenses",
    "new_business": "New business",
    "basis_change": "Change of basis",
    "unexplained": "Unexplained",
    "total": "Profit of the period",
}


def experience(close: Close) -> Section | None:
    if not (causes := close.summary.experience):
        return None
    return Section(
        "experience",
        "Actual against expected",
        f"The exits since {long_date(close.summary.previous_date)}, against those expected "
        "on today's bases. Chance alone seldom gives more than two or three standard deviations, unless few exits are "
        "expected or a few sums dominate. The amounts are sums at risk: what an exit costs, less the reserve that it "
        "releases. So they are not those of the movement, which follows the reserve alone.",
        _compared("Exits in number", [(c.cause, c.actual, c.expected, c.sd) for c in causes], COUNT, DECIMAL),
        _compared(
            "Exits in sum at risk",
            [row for cause in causes for row in _by_sign(cause)],
            close.amount,
            close.amount,
            "Exits that free reserve, as deaths of annuitants do, stand apart. The command lifeclose experience "
            "follows exits over many closes, each on its own date.",
        ),
        _deaths(close),
    )


def _by_sign(exits: Experience) -> Iterator[tuple[str, float | None, float | None, float | None]]:
    freed = exits.actual_released or 0.0, exits.expected_released or 0.0
    cost = (exits.actual_at_risk or 0.0) + freed[0], (exits.expected_at_risk or 0.0) + freed[1]
    has_cost = max(cost) > 1e-3 * max(freed)
    if has_cost or not any(freed):
        yield exits.cause, *cost, None if any(freed) else exits.at_risk_sd
    if any(freed):
        yield f"{exits.cause}, reserve freed", *freed, None if has_cost else exits.at_risk_sd


def _deaths(close: Close) -> Table | None:
    """The bridge from the deaths among the movement's exits to all deaths."""
    deaths = close.summary.deaths
    if not (deaths and (deaths.contract_goes_on or deaths.issued_in_period)):
        return None
    pairs = [
        ("Exits by death in the movement", deaths.exits),
        ("Deaths after which the contract goes on, among the alterations", deaths.contract_goes_on or None),
        ("Issued and ended within the period, and so in no step", deaths.issued_in_period or None),
        ("All deaths", deaths.exits + deaths.contract_goes_on + deaths.issued_in_period),
    ]
    return facts("Deaths in the period", pairs, value=COUNT, half=True)


def result(close: Close) -> Section | None:
    """A fund has these gains and losses in the movement of its liability, or in its accounting note."""
    if not (found := close.summary.result) or (
        close.is_a_fund and (found.total is None or close.summary.accounting_note)
    ):
        return None
    rows: list[Row] = []
    for line, name in _LINES.items():
        amount, lacking = getattr(found, line), found.lacks.get(line)
        if amount is None and not lacking:
            continue
        rows.append(
            {
                "step": name,
                "amount": Figure(amount, close.amount.change),
                "lacks": f"Lacks {lacking}." if lacking else None,
                "emphasis": "sum" if line == "total" else None,
            }
        )
        rows += [
            {"step": label, "amount": Figure(part, close.amount.change), "emphasis": "part"}
            for label, part in _parts_of(found, line)
        ]
    columns = [Column("step", "Source", "prose"), *close.amounts("amount"), Column("lacks", "Not known", "prose")]
    has_vanished = any(part.detail == "unexplained" for part in close.summary.movement_details or ())
    booked = {item.item for item in close.summary.accounts.items} if close.summary.accounts else set()
    notes = [
        "A gain is positive.",
        _NO_CAUSE if has_vanished else _how_often(close, found),
        _NO_EXPENSES if found.loadings and "expenses" not in booked else "",
    ]
    return Section(
        "result",
        "Result of the period",
        f"Where the profit or loss since {long_date(close.summary.previous_date)} came from. Each event is valued on "
        "its own date, or in the middle of the period if it has none. The movement shows the same events at their "
        "opening or closing reserves, so its amounts differ.",
        Table("Result by source", columns, rows, " ".join(filter(None, notes))),
    )


def _parts_of(found: Result, line: str) -> list[tuple[str, float]]:
    if line == "risk":
        return [("Risk premium earned", found.risk_premium), ("Sums at risk paid", -found.sums_at_risk_paid)]
    if line != "interest":
        return []
    income = [] if found.interest is None else [("Investment income", found.interest + found.technical_interest)]
    return [*income, ("Interest that the bases ask for", -found.technical_interest)]


def _how_often(close: Close, found: Result) -> str:
    is_loss = any(
        (one.actual_at_risk or 0) > (one.expected_at_risk or 0)
        for one in close.summary.experience or ()
        if one.cause == "death"
    )
    chance = found.chance_of_worse if is_loss else found.chance_of_better
    if chance is None or not (close.summary.valuation_date and close.summary.previous_date):
        return ""
    months = whole_months(close.summary.previous_date, close.summary.valuation_date)
    period, outcome = (
        {1: "month", 3: "quarter", 12: "year"}.get(months, "such period"),
        "loss" if is_loss else "gain",
    )
    if chance > 2 / 3:
        return f"On deaths, a {outcome} this large is usual."
    return (
        f"On deaths, a {outcome} this large comes one {period} in "
        f"{f'{1 / chance:,.0f}' if chance >= 0.001 else 'over 1,000'}."
    )


def _compared(
    title: str,
    causes: Iterable[tuple[str, float | None, float | None, float | None]],
    observed: Number,
    modelled: Number,
    note: str = "",
) -> Table:
    rows = []
    for cause, *figures in causes:
        actual, expected, sd = (figure or 0.0 for figure in figures)
        rows.append(
            {"cause": in_words(cause), "actual": actual, "expected": expected, "sd": sd or None}
            | {"ratio": actual / expected if expected else None, "distance": (actual - expected) / sd if sd else None}
        )
    columns = [
        Column("cause", "Cause"),
        Column("actual", "Actual", observed),
        Column("expected", "Expected", modelled),
        Column("ratio", "Actual / expected", Number(0, percent=True)),
        Column("sd", "Standard deviation", modelled),
        Column("distance", "Deviations off", Number(1, signed=True)),
    ]
    return Table(title, columns, rows, note)

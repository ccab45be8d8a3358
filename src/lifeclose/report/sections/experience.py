"""The period's exits against their expectation."""

from collections.abc import Iterable, Iterator

from lifeclose.report.blocks import Column, Figure, Section, Table, facts
from lifeclose.report.formats import COUNT, DECIMAL, Number, in_words, long_date
from lifeclose.report.reported_run import Close
from lifeclose.summary.since_previous import Experience, Result
from lifeclose.summary.spans import whole_months

_NO_CAUSE = "Policies vanished with no cause. Any deaths among them are missing from the result on deaths."


def experience(close: Close) -> Section | None:
    if not (causes := close.summary.experience):
        return None
    return Section(
        "experience",
        "Actual against expected",
        f"The exits since {long_date(close.summary.previous_date)}, against those expected of that portfolio on "
        "today's bases. Chance alone seldom gives more than two or three standard deviations, unless few exits are "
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
        _result(close),
    )


def _by_sign(exits: Experience) -> Iterator[tuple[str, float | None, float | None, float | None]]:
    freed = exits.actual_released or 0.0, exits.expected_released or 0.0
    cost = (exits.actual_at_risk or 0.0) + freed[0], (exits.expected_at_risk or 0.0) + freed[1]
    has_cost = max(cost) > 1e-3 * max(freed)
    if has_cost or not any(freed):
        yield exits.cause, *cost, None if any(freed) else exits.at_risk_sd
    if any(freed):
        yield f"{exits.cause}, reserve freed", *freed, None if has_cost else exits.at_risk_sd


def _result(close: Close) -> Table | None:
    if not (result := close.summary.result):
        return None
    change = close.amount.change
    has_vanished = any(part.detail == "unexplained" for part in close.summary.movement_details or ())
    pairs = [
        ("Risk premium earned", result.risk_premium),
        ("Sums at risk paid, less reserves freed", result.sums_at_risk_paid),
        ("Result on deaths", Figure(result.risk, change)),
        ("Result on lapses", Figure(None if close.is_a_fund else result.lapses, change)),
        ("Interest that the bases ask for", result.technical_interest),
        ("Result on interest", Figure(result.interest, change)),
    ]
    return facts(
        "Result by source",
        pairs,
        value=close.amount,
        note=f"A gain is positive. {_NO_CAUSE if has_vanished else _how_often(close, result)}",
        half=True,
    )


def _how_often(close: Close, result: Result) -> str:
    chance = result.chance_of_worse if result.risk < 0 else result.chance_of_better
    if chance is None or not (close.summary.valuation_date and close.summary.previous_date):
        return ""
    months = whole_months(close.summary.previous_date, close.summary.valuation_date)
    period, outcome = (
        {1: "month", 3: "quarter", 12: "year"}.get(months, "such period"),
        "loss" if result.risk < 0 else "gain",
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

"""The period's exits against their expectation."""

from collections.abc import Iterable

from lifeclose.report.blocks import Column, Section, Table
from lifeclose.report.formats import COUNT, DECIMAL, Number, in_words, long_date
from lifeclose.report.reported_run import Close


def experience(close: Close) -> Section | None:
    if not (causes := close.summary.experience):
        return None
    return Section(
        "experience",
        "Actual against expected",
        f"The exits since {long_date(close.summary.previous_date)}, against those expected of that portfolio on "
        "today's bases. Chance alone seldom gives more than two or three standard deviations, unless few exits are "
        "expected or a few sums dominate.",
        _compared("Exits in number", [(c.cause, c.actual, c.expected, c.sd) for c in causes], COUNT, DECIMAL),
        _compared(
            "Exits in sum at risk",
            [(c.cause, c.actual_at_risk, c.expected_at_risk, c.at_risk_sd) for c in causes],
            close.amount,
            close.amount,
            "The sum at risk is what an exit costs beyond the reserve. It is negative where an exit releases reserve.",
        ),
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
            {"cause": in_words(cause), "actual": actual, "expected": expected, "sd": sd}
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

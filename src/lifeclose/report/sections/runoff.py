"""What is expected to become of today's policies, year by year."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from lifeclose.report.blocks import Chart, Column, Row, Section, Table, facts
from lifeclose.report.drawing import AMBER, BLUE, WASH, amount_axis, legend, whole_axis
from lifeclose.report.formats import INDEX, Number, in_words
from lifeclose.report.reported_run import Close
from lifeclose.summary.figure_columns import BENEFIT_FLOWS

_PAGE_YEARS = 10
_CASH = ("premiums", "benefits", "present_value")


def runoff(close: Close) -> Section | None:
    years = close.table("runoff")
    if not years:
        return None
    causes = [key for key in years[0] if f"{key}_sd" in years[0] and any(year[key] for year in years)]
    policies = years[0]["in_force"]
    number = Number(0 if policies >= 1e5 else 1 if policies >= 1e3 else 2 if policies >= 10 else 4)
    exits = [
        column
        for cause in causes
        for column in (Column(cause, in_words(cause), number), Column(f"{cause}_sd", f"{in_words(cause)} s.d.", number))
    ]
    year, in_force = Column("year", "Year", INDEX), Column("in_force", "In force", number)
    total: Row = {"year": "All"} | {key: sum(year[key] for year in years) for key in (*causes, *_CASH)}
    # The last years hold next to nothing, and would take up most of a chart.
    drawn = [year for year in years if year["in_force"] >= 1e-4 * policies]
    return Section(
        "runoff",
        "Run-off",
        "What is expected of today's policies if none is added; year 0 is the risk year. The present values of "
        f"benefits less premiums sum to {close.amount(total['present_value'])}. That is the reserve at the start of "
        "each policy's risk year, its nearest anniversary, and so it can differ from the reserve at the valuation "
        "date.",
        payments_chart(close, "Expected payments", years, len(drawn), "Benefits"),
        Table(
            "Run-off of payments",
            [year, *close.amounts(*_CASH)],
            years,
            "A sum that matures at the end of the risk year is due at the start of year 1, and is shown there.",
            total,
            page_rows=_PAGE_YEARS,
            half=True,
        ),
        _to_the_best_estimate(close, years[0]["benefits"]),
        Table(
            "Run-off of policies",
            [year, in_force, *exits],
            years,
            "Expected numbers, each with its standard deviation (s.d.).",
            total,
            page_rows=_PAGE_YEARS,
        ),
    )


def _to_the_best_estimate(close: Close, benefits: float) -> Table | None:
    """The two first years differ by design, so a bridge leads from one to the other."""
    if not (years := close.rows("cash_by_year", of="cashflows")):
        return None
    first = years[0]
    pairs = [
        ("Benefits in year 0 of the run-off", benefits),
        ("Maturities and draws in the coming twelve months", first["maturities"]),
        ("Surrenders", first["surrenders"]),
        ("Other assumptions and timing", first["death_benefits"] + first["annuities"] - benefits),
        ("Benefits in the best estimate's first year", sum(first[kind] for kind in BENEFIT_FLOWS)),
    ]
    note = (
        "Year 0 runs from each policy's nearest anniversary, on the reserve's bases. It has no surrenders, and the "
        "sums that mature at its end are in year 1. The best estimate's first year is the coming twelve months."
    )
    return facts("Year 0 and the best estimate", pairs, value=close.amount, note=note, half=True)


def _steps(years: Sequence[Row], key: str) -> tuple[list[float], list[float]]:
    """Each year's figure, from half a year before its number to half a year after."""
    return [year[key] for year in years], [number - 0.5 for number in range(len(years) + 1)]


def payments_chart(close: Close, title: str, years: Sequence[Row], drawn: int, outgo: str) -> Chart:
    total = {key: sum(year[key] for year in years) for key in ("benefits", "premiums")}

    def draw(axes: Axes) -> None:
        benefits, premiums = _steps(years[:drawn], "benefits"), _steps(years[:drawn], "premiums")
        axes.stairs(*benefits, fill=True, facecolor=WASH, edgecolor=BLUE, linewidth=1.2, label=outgo)
        axes.stairs(*premiums, color=AMBER, linewidth=1.2, hatch="////", label="Premiums")
        whole_axis(axes.xaxis, "Year")
        amount_axis(axes.yaxis, "Amount a year")
        legend(axes)

    description = f"In all, {outgo.lower()} of {close.amount(total['benefits'])} and premiums of "
    return Chart(title, f"{description}{close.amount(total['premiums'])}, not discounted.", draw)

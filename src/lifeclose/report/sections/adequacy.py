"""Is the reserve enough? The best estimate, its cash flows, and the bridge to it from the reserve."""

from collections import defaultdict
from collections.abc import Sequence

from lifeclose.report.blocks import Chart, Column, Figure, Row, Section, Table, facts
from lifeclose.report.formats import INDEX, YEARS, Number, in_words
from lifeclose.report.reported_run import MOST_ROWS, Close
from lifeclose.report.sections.assumption_charts import SPOT, as_understood
from lifeclose.report.sections.runoff import payments_chart
from lifeclose.report.sections.waterfall import waterfall
from lifeclose.summary.adequacy import BestEstimate
from lifeclose.summary.figure_columns import OUTGO

_SHOCK = Number(4, trim=True)
_STEPS = {
    "balance_reserve": "Reserve",
    "timing": "Monthly claims",
    "expenses_and_loadings": "Expenses, loadings",
    "liability": "Best estimate",
}


def adequacy(close: Close) -> Section | None:
    if not (estimate := close.summary.best_estimate):
        return None
    years = close.rows("cash_by_year", of="cashflows", most=MOST_ROWS)
    bridge = {
        _STEPS.get(key, in_words(key)): amount for key, amount in estimate.from_the_reserve if amount or key in _STEPS
    }
    pairs = [
        *(
            (f"{in_words(key)}, present value", getattr(estimate, key))
            for key in ("benefits", "expenses", "commissions", "premiums")
        ),
        ("Best estimate", estimate.liability),
        ("Duration, in years", Figure(estimate.duration, YEARS)),
        ("Duration of the benefits", Figure(estimate.benefit_duration, YEARS)),
    ]
    curve = ", ".join(f"{term} y {SPOT(rate)}" for term, rate in estimate.spot_rates.items())
    return Section(
        "adequacy",
        "Adequacy",
        "The best estimate is what the office expects to pay less what it expects to receive, month by month, "
        "discounted on the yield curve. It has no risk margin, and no value for options or guarantees.",
        waterfall(
            close, "From reserve to best estimate", bridge, "Each step changes one more assumption, in this order."
        ),
        _cash_chart(close, years),
        _by_product(close, estimate),
        facts("Best estimate", pairs, value=close.amount, note=f"The curve is {estimate.curve}: {curve}.", half=True),
        _sensitivities(close, estimate),
        *as_understood(estimate),
        _assumptions(estimate),
        Table(
            "Cash flows by year",
            [Column("year", "Year", INDEX), *close.amounts("premiums", *OUTGO, "present_value")],
            years,
            f"Each month is in {close.file('cashflows')}.",
            page_rows=0,
        ),
    )


def _cash_chart(close: Close, years: Sequence[Row]) -> Chart | None:
    flows = [{"premiums": year["premiums"], "benefits": sum(year[kind] for kind in OUTGO)} for year in years]
    largest = max((max(year.values()) for year in flows), default=0)
    last = max((number for number, year in enumerate(flows) if max(year.values()) >= 1e-3 * largest), default=0)
    return payments_chart(close, "Expected cash flows", flows, last + 1, "Outgo") if flows else None


def _by_product(close: Close, estimate: BestEstimate) -> Table:
    rows = [
        {
            **dict(one),
            "balance_reserve": one.from_the_reserve.balance_reserve,
            "margin": one.from_the_reserve.balance_reserve - one.liability,
        }
        | {"shortfall": one.shortfall or None}
        for one in (*estimate.products, estimate)
    ]
    columns = [
        Column("product", "Product"),
        close.reserve_column,
        Column("liability", "Best estimate", close.amount),
        Column("margin", "Margin", close.amount.change),
        *close.amounts("shortfall"),
        Column("benefit_duration", "Duration of benefits", YEARS),
        *close.amounts("premiums", "benefits", "expenses", "commissions", on_page=False),
    ]
    return Table("Adequacy by product", columns, rows[:-1], total={**rows[-1], "product": "Total"})


def _assumptions(estimate: BestEstimate) -> Table:
    products = defaultdict(list)
    for one in estimate.products:
        in_a_table = ("lapse", "commission") if one.lapse_rates or one.commission_rates else ()
        words = (f"{key.replace('_', ' ')} {text}" for key, text in one.assumptions.items() if key not in in_a_table)
        products["; ".join(words)].append(one.product)
    columns = [Column("products", "Products", "prose"), Column("assumptions", "Beyond the reserve's basis", "prose")]
    rows = [{"products": ", ".join(names), "assumptions": words} for words, names in products.items() if words]
    return Table("Assumptions by product", columns, rows)


def _sensitivities(close: Close, estimate: BestEstimate) -> Table:
    def shock(name: str) -> str:
        signs = {"curve": "+", "inflation": "+", "mass_lapse": "of"}
        parts = [
            f"{key.replace('_', ' ')} {signs.get(key, '×')} {_SHOCK(size)}"
            for key, size in estimate.shocks[name].items()
        ]
        return ", ".join(parts).replace("+ −", "− ")

    rows = [
        {"name": name, "shock": shock(name), "change": change}
        for name, change in estimate.sensitivities.items()
        if change
    ]
    columns = [Column("name", "Name"), Column("shock", "Shock"), Column("change", "Change", close.amount.change)]
    return Table("Best estimate under shocks", columns, rows, half=True)

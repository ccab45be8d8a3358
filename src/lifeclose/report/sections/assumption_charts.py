"""The best estimate's assumptions as they were understood: the yield curve, lapses and commissions."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes

from lifeclose.report.blocks import Chart, Column, Table
from lifeclose.report.drawing import AMBER, BLUE, LIGHT_BLUE, MUTED, RED, amount_axis, legend, whole_axis
from lifeclose.report.formats import INDEX, RATE, Number
from lifeclose.summary.adequacy import BestEstimate

SPOT = Number(3, percent=True)
_LINES = ((BLUE, "-"), (AMBER, "--"), (RED, ":"), (MUTED, "-."), (LIGHT_BLUE, "-"))

# By the products that have them, the rates by policy year.
RatesOfProducts = Mapping[tuple[str, ...], Sequence[float]]


def as_understood(estimate: BestEstimate) -> list[Chart | Table | None]:
    """A run of an earlier release has none of these."""
    lapses, commissions = _by_products(estimate, "lapse_rates"), _by_products(estimate, "commission_rates")
    rates = estimate.spot_rates_by_year or []
    return [
        _curve_chart(estimate, rates) if len(set(map(SPOT, rates))) > 1 else None,
        _lapse_chart(lapses) if any(len(own) > 1 for own in lapses.values()) else None,
        _by_policy_year(lapses, commissions),
        Table(
            "Yield curve",
            [
                Column("term", "Term in years", INDEX),
                Column("spot", "Spot rate", SPOT),
                Column("forward", "Forward rate", SPOT),
            ],
            [
                {"term": term, "spot": spot, "forward": forward}
                for term, (spot, forward) in enumerate(zip(rates, _forward_rates(rates), strict=True), 1)
            ],
            f"Compounded yearly. Read from {estimate.curve}: {estimate.curve_reading}.",
            page_rows=0,
        ),
    ]


def _by_products(estimate: BestEstimate, key: str) -> RatesOfProducts:
    products = defaultdict(list)
    for one in estimate.products:
        if rates := getattr(one, key):
            products[tuple(rates)].append(one.product)
    return {tuple(names): rates for rates, names in products.items()}


def _forward_rates(spot_rates: Sequence[float]) -> list[float]:
    """For the year that ends at each term."""
    growth = [1.0, *((1 + rate) ** term for term, rate in enumerate(spot_rates, 1))]
    return [growth[term + 1] / growth[term] - 1 for term in range(len(spot_rates))]


def _curve_chart(estimate: BestEstimate, rates: Sequence[float]) -> Chart:
    terms = range(1, len(rates) + 1)

    def draw(axes: Axes) -> None:
        axes.plot(terms, [100 * rate for rate in rates], color=BLUE, label="Spot")
        axes.plot(terms, [100 * rate for rate in _forward_rates(rates)], "--", color=AMBER, label="One-year forward")
        whole_axis(axes.xaxis, "Term in years")
        amount_axis(axes.yaxis, "Percent a year")
        legend(axes)

    return Chart(
        "Yield curve, as understood",
        f"The spot rate is {SPOT(rates[0])} for one year, and {SPOT(rates[-1])} for {len(rates)} years.",
        draw,
        f"Read as {estimate.curve_reading}.",
    )


def _lapse_chart(lapses: RatesOfProducts) -> Chart:
    years = range(1, max(map(len, lapses.values())) + 3)

    def draw(axes: Axes) -> None:
        for number, (rates, (colour, line)) in enumerate(zip(lapses.values(), _LINES, strict=False), 1):
            percent = [100 * rates[min(year, len(rates)) - 1] for year in years]
            axes.plot(years, percent, line, color=colour, drawstyle="steps-mid", label=f"Table {number}")
        axes.set_ylim(bottom=0)
        whole_axis(axes.xaxis, "Policy year")
        amount_axis(axes.yaxis, "Percent a year")
        if len(lapses) > 1:
            legend(axes)

    ends = (f"from {RATE(rates[0])} to {RATE(rates[-1])}" for rates in lapses.values())
    note = f"The first {len(_LINES)} of {len(lapses)} tables." if len(lapses) > len(_LINES) else ""
    return Chart("Lapse rates, as understood", f"The yearly rates run {'; '.join(ends)}.", draw, note)


def _by_policy_year(lapses: RatesOfProducts, commissions: RatesOfProducts) -> Table:
    rows = [
        {"table": f"{name}, table {number}", "products": ", ".join(products), "rates": _in_bands(rates)}
        for name, tables in (("Lapses", lapses), ("Commission", commissions))
        for number, (products, rates) in enumerate(tables.items(), 1)
    ]
    columns = [
        Column("table", "Assumption"),
        Column("products", "Products", "prose"),
        Column("rates", "Rates", "prose"),
    ]
    return Table("Rates by policy year", columns, rows)


def _in_bands(rates: Sequence[float]) -> str:
    starts = [year for year, rate in enumerate(rates, 1) if year == 1 or rate != rates[year - 2]]
    bands = []
    for first, beyond in zip(starts, [*starts[1:], None], strict=True):
        years = f"from year {first}" if beyond is None else f"in year {first}"
        if beyond is not None and beyond > first + 1:
            years = f"in years {first} to {beyond - 1}"
        bands.append(f"{RATE(rates[first - 1])} {years}")
    return "; ".join(bands)

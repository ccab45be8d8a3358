"""The reserve in total, by product and by cohort, and policy by policy."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes

from lifeclose.report.blocks import (
    PAGE_ROWS,
    Chart,
    Column,
    Figure,
    Row,
    Section,
    Table,
    Text,
    facts,
    messages,
    rows_of,
)
from lifeclose.report.drawing import BLUE, MOST_BARS, amount_axis, labelled_bars, whole_axis
from lifeclose.report.formats import COUNT, DECIMAL, INDEX, SHARE, Number, counted, in_words
from lifeclose.report.reported_run import MOST_ROWS, Close, books_another_reserve
from lifeclose.report.sections.generations import by_generation
from lifeclose.store.changed_policies import is_policy_data
from lifeclose.summary.figure_columns import COST_COLUMNS, POLICY_FIGURES

# The sheet of policies takes about two seconds to write at this size.
MOST_POLICIES = 10_000
_BANDS = {"Up to 5": 5, "6 to 10": 10, "11 to 15": 15, "16 to 20": 20, "21 to 30": 30, "Over 30": float("inf")}
# As everywhere in the report, "Reserve" is what the office books.
_HEADINGS = {"reserve": "Net reserve", "balance_reserve": "Reserve"}
# These stand before the results already.
_NO_INPUTS = ("policy_id", "part", "product", "basis", "generation", "count", "entry_age", "duration")
_AS_GIVEN = Number(6, trim=True)
_NET = (
    "The reserve is the present value of future benefits less future net premiums, policy by policy, on the bases "
    "stated below."
)
_BOOKED = "The reserve is what the office books: by product the net, Zillmer or gross reserve, with any floor."


def reserves(close: Close) -> Section:
    products = [_of_today(row) for row in rows_of(close.products)]
    cohorts = close.rows("cohorts", of="results")
    return Section(
        "reserves",
        "Reserves",
        f"{_NET if close.books_the_net_reserve else _BOOKED} A cohort is the policies in the same policy "
        "year. Amounts are in the currency of the "
        "portfolio's file, and each is rounded on its own, so a sum can be off in its last digit.",
        _product_chart(close, products) if len(products) > 1 else _totals(close),
        # Members whose years start tomorrow are all in one cohort.
        None if close.is_a_fund and not any(row["cohort"] for row in cohorts) else _cohort_chart(close, cohorts),
        _by_product(close, products),
        _to_the_balance_sheet(close, products),
        *by_generation(close),
        _by_band(close, products, cohorts),
        _totals(close) if len(products) > 1 else None,
        _with_costs(close, products),
        Table(
            "Reserves by cohort",
            [
                Column("product", "Product"),
                Column("cohort", "Policy year", INDEX),
                Column("policies", "Policies", COUNT),
                *close.amounts("premium_due"),
                close.reserve_column,
            ],
            cohorts[:MOST_ROWS],
            length=len(cohorts),
            source=f"{close.file('policies')}, policy by policy",
            page_rows=0,
        ),
        None if close.was_stopped else _policies(close),
    )


def _of_today(sums: Row) -> Row:
    """With the amounts of the running policy year in place of those that the rows state."""
    today = {key: sums[f"{key}_today"] for key in ("sum_insured", "gross_premium") if sums[f"{key}_today"] is not None}
    return {**sums, **today, "annuity": sums["annuity"] + (sums["annuity_rise"] or 0)}


def _total(close: Close) -> Row:
    return {**_of_today(dict(close.summary)), "product": "Total"}


def _with_beyond_net(sums: Row) -> Row:
    return {**sums, "beyond_net": sums["balance_reserve"] - sums["reserve"] - (sums["floor_addition"] or 0)}


def _to_the_balance_sheet(close: Close, products: Sequence[Row]) -> Table | None:
    if close.books_the_net_reserve:
        return None
    products, is_apart = [_with_beyond_net(row) for row in products], close.summary.unearned_apart is not None
    columns = [
        Column("product", "Product"),
        Column("reserve", "Net reserve", close.amount),
        Column("beyond_net", "Costs and conventions" if is_apart else "Zillmer or gross", close.amount.change),
        Column("floor_addition", "Floor adds", close.amount.change),
        Column("balance_reserve", "Balance sheet", close.amount),
        Column("unearned_apart", "Unearned premium, apart", close.amount),
        *close.amounts("surrender_value"),
    ]
    shown = {one.product for one in close.products if books_another_reserve(one) or "surrender" in (one.terms or {})}
    rows = [row for row in products if row["product"] in shown]
    others = [row["balance_reserve"] for row in products if row not in rows]
    if len(others) < 3:
        rows = list(products)
    else:
        rows.append(
            {"product": counted(len(others), "other"), **dict.fromkeys(("reserve", "balance_reserve"), sum(others))}
        )
    note = "A floor is applied policy by policy."
    if is_apart:
        note += " The unearned premium that is kept apart is a liability of its own, beside the reserve."
    return Table("From net to balance sheet", columns, rows, note, _with_beyond_net(_total(close)))


def _by_product(close: Close, products: Sequence[Row]) -> Table:
    total, is_as_stated = close.summary.balance_reserve, close.summary.sum_insured_today is None
    columns = [
        Column("product", "Product"),
        Column("policies", "Policies", COUNT),
        *close.amounts("sum_insured", "annuity", "premium_due"),
        close.reserve_column,
        Column("share", "Share", SHARE),
        Column(
            "net_premium", "Net premium" if is_as_stated else "Net premium, in the year stated", close.amount, False
        ),
        *close.amounts("unearned_premium", "variance_year", "variance_runoff", on_page=False),
    ]
    # Shares of a total in which reserves of both signs cancel would mislead.
    has_shares = (
        total > 0 and not close.amount.is_zero(total) and all(p["balance_reserve"] > -0.001 * total for p in products)
    )
    rows = [
        {**row, "share": row["balance_reserve"] / total if has_shares else None}
        | {key: row[key] or None for key in ("sum_insured", "annuity")}
        for row in [*products, _total(close)]
    ]
    note = "Annuities and premiums are yearly. The premium due is the net premium of policies that still pay."
    if not is_as_stated:
        note += " Sums and annuities are those of the running policy year, also where the file states them at issue."
    return Table("Reserves by product", columns, rows[:-1], note, total=rows[-1])


def _by_band(close: Close, products: Sequence[Row], cohorts: Sequence[Row]) -> Table:
    by_product: dict[str, dict[str, float]] = {row["product"]: defaultdict(float) for row in products}
    total: dict[str, float] = defaultdict(float)
    for cohort in cohorts:
        band = next(band for band, last_year in _BANDS.items() if cohort["cohort"] <= last_year)
        by_product[cohort["product"]][band] += cohort["balance_reserve"] or 0.0
        total[band] += cohort["balance_reserve"] or 0.0
    return Table(
        "Reserves by policy year",
        [Column("product", "Product"), *(Column(band, band, close.amount) for band in _BANDS)],
        [{"product": product, **bands} for product, bands in by_product.items()],
        'The sheet "Reserves by cohort" of the workbook has each year on its own.',
        total={"product": "Total", **total},
        page_rows=PAGE_ROWS if len(total) > 1 else 0,
    )


def _totals(close: Close) -> Table:
    summary = close.summary
    pairs = [
        ("Policies", Figure(summary.policies, COUNT)),
        ("Reserve", summary.balance_reserve),
        ("Standard deviation, risk year", summary.variance_year**0.5),
        ("Standard deviation, run-off", summary.variance_runoff**0.5),
        ("Variance, risk year", summary.variance_year),
        ("Variance, run-off", summary.variance_runoff),
    ]
    note = "How far chance can move the result, in one year and until the last policy has ended."
    return facts("Reserve and its variance", pairs, value=close.amount, note=note, half=True)


def _with_costs(close: Close, products: Sequence[Row]) -> Table:
    rows = [row for row in products if any(row.get(key) is not None for key in COST_COLUMNS)]
    return Table(
        "With costs",
        [Column("product", "Product"), *close.amounts(*COST_COLUMNS)],
        rows,
        "Only products with costs, a loading or a stated gross premium. "
        "The gross premium is that of the running policy year, and includes policies that no longer pay.",
        total=_total(close),
        half=True,
    )


def _policies(close: Close) -> Table:
    rows = close.summary.rows.valued if close.summary.rows else 0
    if rows > MOST_POLICIES:
        where = (
            f"This workbook lists the policies of a portfolio of up to {MOST_POLICIES:,} rows. This one has "
            f"{rows:,}: they are in {close.file('policies')}, in the same folder."
        )
        return messages("Policies", [where], note=where, page_rows=0)
    amount = close.amount if close.amount.decimals > DECIMAL.decimals else DECIMAL
    columns = [
        Column("policy_id", "Policy"),
        Column("part", "Part"),
        Column("product", "Product"),
        Column("basis", "Basis"),
        Column("generation", "Generation"),
        Column("count", "Count", COUNT),
        Column("entry_age", "Entry age", COUNT),
        Column("duration", "Duration", DECIMAL),
        *(Column(key, _HEADINGS.get(key, in_words(key)), amount) for key in POLICY_FIGURES),
    ]
    inputs = {row["line"]: row for row in close.rows("first_rows", of="policies", most=MOST_POLICIES)}
    lines = [row["line"] for row in close.rows("first_rows", of="results", most=MOST_POLICIES)]
    results = close.table("results", most=MOST_POLICIES)
    names = [name for name in next(iter(inputs.values()), {}) if is_policy_data(name) and name not in _NO_INPUTS]
    columns += [Column(f"input_{name}", f"Input: {name}", _format_of(name, inputs.values())) for name in names]
    both = [
        result | {f"input_{name}": _shown(inputs[line][name]) for name in names}
        for line, result in zip(lines, results, strict=True)
    ]
    note = (
        "Results are for the whole row, and inputs for one policy, as they were understood. "
        f"The sheet is written for portfolios of up to {MOST_POLICIES:,} rows."
    )
    return Table("Policies", columns, both, note, page_rows=0)


def _format_of(name: str, rows: Iterable[Row]) -> Number | Text:
    value = next((row[name] for row in rows if row[name] is not None), None)
    return _AS_GIVEN if type(value) in (int, float) else "name"


def _shown(value: Any) -> Any:
    return ("yes" if value else "no") if isinstance(value, bool) else value


def _product_chart(close: Close, products: Sequence[Row]) -> Chart:
    bars = [(row["product"], row["balance_reserve"]) for row in products]
    if len(bars) > MOST_BARS:
        others = bars[MOST_BARS - 1 :]
        bars[MOST_BARS - 1 :] = [(counted(len(others), "other"), sum(reserve for _, reserve in others))]
    names, amounts = zip(*bars, strict=True)

    def draw(axes: Axes) -> None:
        labelled_bars(axes, names, amounts, [close.amount(amount) for amount in amounts])
        amount_axis(axes.xaxis, "Reserve")

    return Chart("Reserve by product", f"The largest is {names[0]}, with {close.amount(amounts[0])}.", draw)


def _cohort_chart(close: Close, cohorts: Sequence[Row]) -> Chart:
    by_year: dict[int, float] = defaultdict(float)
    for cohort in cohorts:
        by_year[cohort["cohort"]] += cohort["balance_reserve"] or 0.0
    largest = max(by_year, key=lambda year: abs(by_year[year]))

    def draw(axes: Axes) -> None:
        axes.bar(list(by_year), list(by_year.values()), color=BLUE)
        axes.set_xlim(min(0.2, min(by_year) - 0.8), max(5, *by_year) + 0.8)
        axes.figure.subplots_adjust(top=0.97)
        whole_axis(axes.xaxis, "Policy year")
        amount_axis(axes.yaxis, "Reserve")

    description = f"Policy years {min(by_year)} to {max(by_year)}. The largest reserve is in year {largest}: "
    return Chart("Reserve by cohort", f"{description}{close.amount(by_year[largest])}.", draw)

"""What the risk year's premium pays for (Romer), and what a lottery adds to it (Lukacs)."""

from lifeclose.report.blocks import Column, Row, Section, Table
from lifeclose.report.formats import RATE, Number, in_words
from lifeclose.report.reported_run import Close
from lifeclose.summary.totals import Splits

_DERIVED_RATE = Number(4, percent=True)


def premiums(close: Close) -> Section | None:
    splits = close.summary.splits
    if not splits:
        return None
    products = close.products
    by_cause = [Column("cause", "Cause"), *close.amounts("risk_premium", "exit_premium")]
    return Section(
        "premiums",
        "Premium splits",
        "The risk year's premium, less the benefits due at its start, is split in two ways: into what builds the "
        "reserve and what covers the sums at risk, and into what goes to policies that stay and to those that leave. "
        "A negative risk premium means that exits release reserve.",
        Table(
            "Premium splits by product",
            [
                Column("product", "Product"),
                *close.amounts("premium_due"),
                Column("net_flow", "Premium less benefits", close.amount),
                *close.amounts("savings_premium", "risk_premium", "stay_premium", "exit_premium"),
            ],
            [_with_net_flow(product) for product in products],
            "Savings plus risk, and stay plus exit, each give the premium less benefits. There, instalments count "
            "at their value at the start of the year.",
            total={**_with_net_flow(splits), "product": "Total", "premium_due": close.summary.premium_due},
        ),
        Table(
            "Premium splits by cause",
            by_cause,
            _causes(splits),
            total={**dict(splits), "cause": "Total"},
            half=True,
        ),
        Table(
            "Splits by product and cause",
            [Column("product", "Product"), *by_cause],
            [{"product": product.product, **cause} for product in products for cause in _causes(product)],
            half=True,
        )
        if len(products) > 1
        else None,
        _lotteries(close),
    )


def _with_net_flow(splits: Splits) -> Row:
    return {**dict(splits), "net_flow": splits.savings_premium + splits.risk_premium}


def _causes(splits: Splits) -> list[Row]:
    return [
        {"cause": in_words(cause), **dict(parts)}
        for cause, parts in splits.by_cause.items()
        if parts.risk_premium or parts.exit_premium
    ]


def _lotteries(close: Close) -> Table:
    rows = [
        {
            **dict(lottery),
            "product": product.product,
            "basis": basis,
            "auxiliary_rate": lottery.auxiliary_rate[basis],
            "valuation_rate": lottery.valuation_rate[basis],
            "extra_premium": None if place else lottery.extra_premium,
        }
        for product in close.products
        if (lottery := product.lottery)
        for place, basis in enumerate(lottery.auxiliary_rate)
    ]
    columns = [
        Column("product", "Product"),
        Column("basis", "Basis"),
        Column("method", "Method"),
        Column("probability", "Yearly draw", RATE),
        Column("auxiliary_rate", "Auxiliary rate", _DERIVED_RATE),
        Column("valuation_rate", "Valued at", _DERIVED_RATE),
        *close.amounts("extra_premium"),
    ]
    note = (
        "The auxiliary rate is (i + α) / (1 − α), for interest i and a yearly draw α. The extra premium is what the "
        "product's policies cost a year beyond plain endowments, over all its bases."
    )
    return Table("Lottery endowments", columns, rows, note)

"""Lukacs 1956: a draw of 0.5% a year at 4% interest."""

from pathlib import Path

import lifeclose

CASE = Path(__file__).parents[2] / "tests" / "reference" / "lottery" / "close.toml"


def figures() -> list[tuple[str, float, float, float]]:
    """What, as printed, ours, and the tolerance."""
    with lifeclose.value(CASE) as valuation:
        products = {product["product"]: product for product in valuation.summary["products"]}
    auxiliary, constant = products["auxiliary"]["lottery"], products["constant_extra"]["lottery"]
    extra = 10_000 * constant["extra_premium"] / products["constant_extra"]["sum_insured"]
    return [
        ("Auxiliary rate i′, in %", 4.5226, 100 * auxiliary["auxiliary_rate"]["standard"], 0.00005),
        (
            "Rate ī of the constant extra premium, in % (follows)",
            3.48,
            100 * constant["valuation_rate"]["standard"],
            0.005,
        ),
        ("Constant extra premium per 10,000 (follows)", 48.32, extra, 0.005),
    ]

"""Portfolio totals and tables, from the individual results and the engine's sums."""

from typing import Any

import numpy as np
import pyarrow as pa

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.costs import COST_COLUMNS
from lifeclose.actuarial.engine import VARIANCE_COLUMNS
from lifeclose.actuarial.fund import FundSums
from lifeclose.actuarial.product import Kind
from lifeclose.actuarial.runoff import EXITS, ROWS
from lifeclose.database import Connection, records, run
from lifeclose.intake.setup import Setup
from lifeclose.valuation.conventions import describe_basis, describe_product
from lifeclose.valuation.partitions import append_rows

TOTALS = ("policies", "sum_insured", "annuity", "net_premium", "premium_due", "reserve")
SPLIT_COLUMNS = ("savings_premium", "risk_premium", "stay_premium", "exit_premium")


def portfolio_totals(connection: Connection, setup: Setup, fund: FundSums, has_costs: bool) -> dict[str, Any]:
    """The summary's totals, for the portfolio and by product, with the bases that its policies use."""
    summed = ("net_premium", "premium_due", "reserve", *SPLIT_COLUMNS, *(COST_COLUMNS if has_costs else ()))
    sums = ", ".join(f"exact_sum({column}) AS {column}" for column in summed)
    whole, *products = records(run(connection, "valuation/totals", {"sums": sums}))
    used = connection.execute("SELECT DISTINCT product_no, basis_no FROM policies ORDER BY ALL").fetchall()
    pairs = [(list(setup.products.values())[p], list(setup.bases.values())[b]) for p, b in used]
    for totals in products:
        product = setup.products[totals["product"]]
        totals |= describe_product(product, [basis for owner, basis in pairs if owner is product])
        totals["by_cause"] = _by_cause(fund, product.name)
        if product.lottery:
            totals["lottery"]["extra_premium"] = fund.extra_premiums[product.name]
    with_pensions = {basis for product, basis in pairs if product.kind is Kind.PENSION}
    in_use = [basis for basis in setup.bases.values() if any(basis is other for _, other in pairs)]
    return {
        **{name: whole.get(name) for name in (*TOTALS, *VARIANCE_COLUMNS, *COST_COLUMNS)},
        "splits": {**{name: whole[name] for name in SPLIT_COLUMNS}, "by_cause": _by_cause(fund)},
        "products": products,
        "bases": [describe_basis(basis, pensions=basis in with_pensions) for basis in in_use],
    }


def _by_cause(fund: FundSums, product: str | None = None) -> dict[str, dict[str, float]]:
    causes: dict[str, Any] = {}
    for (owner, cause), premiums in sorted(fund.splits.items()):
        if product in (None, owner):
            causes[cause.value] = causes.get(cause.value, 0) + premiums
    return {cause: {"risk_premium": float(p[0]), "exit_premium": float(p[1])} for cause, p in causes.items()}


def runoff_rows(fund: FundSums) -> dict[str, Array]:
    """The run-off by name, for the years in which anything is in force."""
    years = int(np.flatnonzero(fund.runoff[ROWS.index("in_force")]).max(initial=0)) + 1
    return dict(zip(ROWS, fund.runoff[:, :years], strict=True))


def store_runoff(connection: Connection, fund: FundSums) -> None:
    rows = runoff_rows(fund)
    columns = {"year": np.arange(len(rows["in_force"])), "in_force": rows["in_force"]}
    for cause in EXITS:
        columns |= {cause: rows[cause], f"{cause}_sd": np.sqrt(np.maximum(rows[f"{cause}_variance"], 0))}
    columns |= {name: rows[name] for name in ("premiums", "benefits", "present_value")}
    append_rows(connection, "runoff", pa.table(columns), first=True)


def years_at_risk(fund: FundSums) -> int:
    """The run-off's length: the years in which any policy can still leave other than by maturing."""
    rows = runoff_rows(fund)
    return max(int((rows["in_force"] - rows["maturity"] > 1e-9 * rows["in_force"][0]).sum()), 1)

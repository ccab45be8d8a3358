"""Portfolio totals and tables, from the individual results and the engine's sums."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.fund import FundSums
from lifeclose.actuarial.generations import numbered
from lifeclose.actuarial.runoff import EXITS, ROWS
from lifeclose.database import Connection, append_rows, columns_of, records, run
from lifeclose.intake.setup import Setup
from lifeclose.summary.figure_columns import SPLIT_COLUMNS, VARIANCE_COLUMNS
from lifeclose.summary.totals import CauseSplit, GenerationTotals, PortfolioTotals, ProductTotals, Splits, Sums
from lifeclose.valuation.conventions import describe_basis, describe_product


def portfolio_totals(connection: Connection, setup: Setup, fund: FundSums) -> PortfolioTotals:
    """The totals for the portfolio and by product, with the bases that its policies use."""
    # The variances can be too large for an exact sum, and the query has them already.
    summed = {*Sums.model_fields, *SPLIT_COLUMNS} - {"policies", "sum_insured", "annuity", *VARIANCE_COLUMNS}
    sums = ", ".join(f"exact_sum({name}) AS {name}" for name in columns_of(connection, "results") if name in summed)
    whole, *by_product = records(run(connection, "valuation/totals", {"sums": sums}))
    used = connection.execute("SELECT DISTINCT product_no, basis_no FROM policies ORDER BY ALL").fetchall()
    products, bases = numbered(setup.products), numbered(setup.bases)
    pairs = [(products[product_no], bases[basis_no]) for product_no, basis_no in used]

    def of_product(sums: dict[str, Any]) -> ProductTotals:
        product = setup.products[sums["product"]]
        its_bases = dict.fromkeys(basis for owner, basis in pairs if owner.name == product.name)
        terms = describe_product(product, its_bases, fund.extra_premiums.get(product.name))
        return ProductTotals(**sums, **dict(terms), by_cause=_by_cause(fund, product.name))

    with_pensions = {basis for product, basis in pairs if product.has_members}
    in_order = (one for section in setup.bases.values() for one in (section, *section.generations))
    in_use = [basis for basis in in_order if any(basis is other for _, other in pairs)]
    return PortfolioTotals(
        **whole,
        splits=Splits(**whole, by_cause=_by_cause(fund)),
        products=[of_product(sums) for sums in by_product],
        bases=[describe_basis(basis, pensions=basis in with_pensions) for basis in in_use],
        generations=_by_generation(connection, bases) if "generation" in columns_of(connection, "policies") else None,
    )


def _by_generation(connection: Connection, bases: Sequence[Basis]) -> list[GenerationTotals]:
    found = records(run(connection, "valuation/by_generation"))
    return [GenerationTotals(**sums, interest=bases[sums["basis_no"]].interest) for sums in found]


def _by_cause(fund: FundSums, product: str | None = None) -> dict[str, CauseSplit]:
    causes: dict[str, Any] = {}
    for (owner, cause), premiums in sorted(fund.splits.items()):
        if product in (None, owner):
            causes[cause.value] = causes.get(cause.value, 0) + premiums
    return {cause: CauseSplit(risk_premium=risk, exit_premium=leaving) for cause, (risk, leaving) in causes.items()}


def runoff_rows(fund: FundSums) -> dict[str, Array]:
    """The run-off by name, for the years in which anything is in force. A later part may outlast the counted one."""
    running = fund.runoff[[ROWS.index(name) for name in ("in_force", "premiums", "benefits")]]
    years = int(np.flatnonzero(running.any(axis=0)).max(initial=0)) + 1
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
    if not rows["in_force"][-1]:  # A later part outlasts every part that is counted.
        return max(len(rows["in_force"]) - 1, 1)
    return max(int((rows["in_force"] - rows["maturity"] > 1e-9 * rows["in_force"][0]).sum()), 1)

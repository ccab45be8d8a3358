"""The best estimate's step: from the engine's sums to its figures and its tables."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.best_estimate.assumptions import Assumptions, BestEstimateBasis
from lifeclose.actuarial.best_estimate.estimator import Estimate
from lifeclose.actuarial.best_estimate.projection import FLOWS, SIGNS
from lifeclose.actuarial.generations import numbered
from lifeclose.database import Connection, append_rows, column_or, columns_of, run
from lifeclose.errors import InputError
from lifeclose.intake.portfolio.columns import life_suffix
from lifeclose.intake.setup import Setup
from lifeclose.source_lines import own_line
from lifeclose.summary.adequacy import BestEstimate, Bridge, Estimated, ProductEstimate
from lifeclose.summary.figure_columns import BENEFIT_FLOWS
from lifeclose.summary.totals import PortfolioTotals, Sums
from lifeclose.valuation.conventions import describe_decrement
from lifeclose.valuation.shape_columns import by_product, lives_in

_TERMS_SHOWN = (1, 5, 10, 20, 30)
_YEARS_DRAWN = 60
_BENEFITS = [FLOWS.index(kind) for kind in BENEFIT_FLOWS]


def require_rates(connection: Connection, setup: Setup, best_estimate: BestEstimateBasis) -> None:
    """The rows were checked against their bases. An expected table may start later, or differ by sex."""
    tables = [best_estimate.by_product[product.name].mortality for product in numbered(setup.products)]
    if not any(tables):
        return
    youngest = [by_product([table[sex].youngest_entry_age if table else 0 for table in tables]) for sex in (0, 1)]
    needs_sex = by_product([bool(table and table.differs) for table in tables])
    for life in range(1, lives_in(columns_of(connection, "policies")) + 1):
        suffix = life_suffix(life)
        fragments = {
            "men": youngest[0],
            "women": youngest[1],
            "needs_sex": needs_sex,
            "s": suffix,
            "life": str(life),
            "line": own_line(connection),
        }
        for rows, line, policy_id, fault in run(connection, "valuation/beyond_expected_table", fragments).fetchall():
            raise InputError(
                f"[best_estimate] mortality: {fault}, in {rows:,} row(s) from line {line}, policy {policy_id}."
            )


def summarise_estimates(
    connection: Connection, setup: Setup, estimates: Mapping[str, Estimate], totals: PortfolioTotals
) -> tuple[BestEstimate, list[str]]:
    """Create `cashflows` and `adequacy`; return the figures, and warnings."""
    assert setup.best_estimate is not None
    curve, assumptions = setup.best_estimate.curve, setup.best_estimate.by_product
    discount, whole, products = curve.discount(), Estimate(), []
    allowed: dict[str | None, float] = {None: 0.0}
    for sums in totals.products or ():
        # A plan's reserve starts each new pension at an anniversary. Starting it in its month is no want of reserve.
        timing = estimates[sums.product].bridge["timing"] - sums.reserve
        allowed[sums.product] = max(timing, 0.0) if setup.products[sums.product].has_members else 0.0
        allowed[None] += allowed[sums.product]
        whole.merge(estimates[sums.product])
        figures, expected = _figures(estimates[sums.product], sums, allowed[sums.product]), assumptions[sums.product]
        products.append(
            ProductEstimate(
                **dict(figures),
                product=sums.product,
                assumptions=in_words(expected),
                lapse_rates=list(expected.lapse) or None,
                commission_rates=list(expected.commission) or None,
            )
        )
    result = BestEstimate(
        **dict(_figures(whole, totals, allowed[None])),
        curve=curve.name,
        spot_rates={str(term): discount[12 * term] ** (-1 / term) - 1 for term in _TERMS_SHOWN},
        curve_reading=curve.reading,
        spot_rates_by_year=curve.spot_rates(np.arange(1.0, _YEARS_DRAWN + 1)).tolist(),
        shocks={
            name: {"curve" if key == "interest" else key: size for key, size in stress.changes().items()}
            for name, stress in setup.best_estimate.stresses.items()
        },
        products=products,
    )
    append_rows(connection, "cashflows", pa.table(cash_flows(whole)), first=True)
    compared = [
        {
            "product": getattr(one, "product", None),
            "best_estimate": one.liability,
            "balance_reserve": one.from_the_reserve.balance_reserve,
            "allowed": allowed[getattr(one, "product", None)],
        }
        for one in (result, *products)
    ]
    append_rows(connection, "adequacy", pa.Table.from_pylist(compared), first=True)
    return result, list(_without_premiums(connection, setup, assumptions))


def cash_flows(estimate: Estimate, discount: Array | None = None) -> dict[str, Any]:
    """As `cashflows.csv`, up to the last month in which anything is due. The estimate has its discounting in it."""
    flows = estimate.flows
    months = int(np.flatnonzero(flows.any(axis=0)).max(initial=0)) + 1
    worth = (SIGNS[:, None] * estimate.worth).sum(axis=0)
    return {
        "month": np.arange(months),
        **dict(zip(FLOWS, flows[:, :months], strict=True)),
        "present_value": worth[:months],
    }


def _figures(estimate: Estimate, totals: Sums, allowed: float) -> Estimated:
    """`allowed` is the part of the liability's excess over the reserve that is no shortfall."""
    worth, timed = estimate.worth.sum(axis=1), estimate.timed
    liability, benefits = float((SIGNS * worth).sum()), float(worth[_BENEFITS].sum())
    steps = {
        step: after - before
        for (_, before), (step, after) in pairwise([("", totals.reserve), *estimate.bridge.items()])
    }
    rest = liability - totals.balance_reserve - sum(steps.values())
    return Estimated(
        liability=liability,
        benefits=benefits,
        **{kind: worth[FLOWS.index(kind)] for kind in ("premiums", "expenses", "commissions")},
        duration=(SIGNS * timed).sum() / liability if abs(liability) > 1e-9 * benefits else None,
        benefit_duration=timed[_BENEFITS].sum() / benefits if benefits else None,
        shortfall=max(liability - totals.balance_reserve - allowed, 0),
        sensitivities={name: _change(stressed, liability, benefits) for name, stressed in estimate.stressed.items()},
        from_the_reserve=Bridge(
            balance_reserve=totals.balance_reserve, **steps, expenses_and_loadings=rest, liability=liability
        ),
    )


def _change(stressed: float, liability: float, size: float) -> float:
    """A stress that does not reach a product changes only the order of summing."""
    return stressed - liability if abs(stressed - liability) > 1e-12 * (size + abs(liability)) else 0.0


def in_words(expected: Assumptions) -> dict[str, str]:
    words = {key: value for key, value in expected._asdict().items() if value != expected._field_defaults[key]}
    if expected.mortality:
        words["mortality"] = " and ".join(dict.fromkeys(map(describe_decrement, expected.mortality)))
    return {
        key: value if isinstance(value, str) else ", ".join(f"{rate:.4g}" for rate in np.atleast_1d(value))
        for key, value in words.items()
    }


def _without_premiums(connection: Connection, setup: Setup, assumptions: Mapping[str, Assumptions]) -> Iterator[str]:
    gross = column_or(connection, "results", "gross_premium")
    for name, is_nil, rows, line in run(
        connection, "valuation/without_premiums", {"gross": gross, "line": own_line(connection)}
    ).fetchall():
        expected, place = assumptions[name], f'{rows:,} row(s) of the product "{name}", from line {line},'
        if setup.products[name].is_unit_credit:
            continue
        if is_nil:
            yield f"{place} have a premium due, but it is 0, so the best estimate has no premium to project."
        elif expected.per_policy or expected.per_claim or expected.commission:
            yield (
                f"{place} have no gross premium to project, so the best estimate sets their expenses against the net "
                "premium. Give the column gross_premium, or the product's costs or loading."
            )

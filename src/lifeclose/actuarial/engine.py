"""Values for any number of policies of any kinds: arrays in, arrays out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lifeclose.actuarial.anniversaries import PREMIUMS, RESERVES, Interpolation, anniversary_table
from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.cells import Layout
from lifeclose.actuarial.costs import cost_columns, cost_table
from lifeclose.actuarial.fund import FundSums, Horizon, Tally
from lifeclose.actuarial.outlook import Outlook
from lifeclose.actuarial.period import paid_so_far, period_figures
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.pricing import Priced
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.risk_year import premium_splits, variance_year

VARIANCE_COLUMNS = ("variance_year", "variance_runoff")


class Shock(NamedTuple):
    """Interest to add, and a factor on every death rate."""

    interest: float = 0.0
    mortality: float = 1.0


@dataclass(frozen=True)
class Request:
    """What to compute besides net premium, reserve and both variances.

    `splits` gives the other columns of a policy, `period` those that a movement
    analysis needs, `horizon` the fund's run-off and losses, and `shocks` the sensitivities.
    """

    products: Sequence[Product]
    bases: Sequence[Basis]
    splits: bool = True
    period: bool = False
    horizon: Horizon | None = None
    shocks: Mapping[str, Shock] = field(default_factory=dict)

    @property
    def has_costs(self) -> bool:
        return any(product.costs or product.loading is not None for product in self.products)


@dataclass
class Values:
    """`columns` are for the whole row. `sensitivities` are changes in the total reserve."""

    columns: dict[str, Array]
    fund: FundSums | None
    sensitivities: dict[str, float]


def value_policies(policies: Policies, request: Request) -> Values:
    layout = Layout(policies, request.products, request.bases)
    tally = Tally(layout, policies.count, request.horizon) if request.horizon else None
    units: dict[str, Array] = {}
    shocked: dict[str, Array] = {}

    def keep(tables: dict[str, Array], span: slice, figures: Mapping[str, Array]) -> None:
        for name, figure in figures.items():
            if name not in tables:
                tables[name] = np.zeros((*figure.shape[:-1], len(layout.positions)))
            tables[name][..., span] = figure

    for chunk in layout.chunks():
        priced = Priced(chunk)
        year = Outlook(priced, 1)
        figures = _figures(priced, year, request)
        if request.splits or request.period or tally:
            splits, causes = premium_splits(year)
            figures |= splits if request.splits else {}
            figures |= period_figures(priced, causes) if request.period else {}
            if tally:
                tally.add(priced, figures["variance_year"], causes)
        keep(units, chunk.span, figures)
        for name, shock in request.shocks.items():
            other = Priced(chunk, chunk.basis.shocked(**shock._asdict()), priced.premium)
            change = anniversary_table(other, other.benefits, other.premium) - figures["anniversaries"]
            keep(shocked, chunk.span, {name: change})

    between, size = Interpolation(policies, layout), layout.scale * policies.count
    sensitivities = {name: float((between.reserve(table) * size).sum()) for name, table in shocked.items()}
    return Values(_policy_columns(units, layout, between, size, request), tally.sums if tally else None, sensitivities)


def _figures(priced: Priced, year: Outlook, request: Request) -> dict[str, Array]:
    figures = {
        "net_premium": priced.premium,
        "anniversaries": anniversary_table(priced, priced.benefits, priced.premium),
        "variance_year": variance_year(year),
        "variance_runoff": priced.variance_runoff(),
    }
    if request.splits and request.has_costs:
        figures["costs"] = cost_table(priced)
    return figures


def _policy_columns(
    units: dict[str, Array], layout: Layout, between: Interpolation, size: Array, request: Request
) -> dict[str, Array]:
    table, costs, paid_before = (
        units.pop("anniversaries"),
        units.pop("costs", None),
        units.pop("paid_before", None),
    )
    if request.splits:
        units["premium_due"] = table[PREMIUMS][1]
        units["risk_year_reserve"] = table[RESERVES][1]
    columns = {name: unit.take(layout.position) for name, unit in units.items()}
    columns["reserve"] = between.reserve(table)
    if costs is not None:
        columns |= cost_columns(costs, layout.position, between)
    if paid_before is not None:
        columns |= paid_so_far(paid_before, table, between)
    for name, column in columns.items():
        if not name.endswith("_probability"):
            column *= size
        if name in VARIANCE_COLUMNS:
            column *= layout.scale
    return columns | {"balance_reserve": columns["reserve"]}

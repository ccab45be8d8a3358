"""Values for any number of policies of any kinds: arrays in, arrays out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lifeclose.actuarial.amounts_today import amounts_today
from lifeclose.actuarial.anniversaries import PREMIUMS, RESERVES, Interpolation, anniversary_table
from lifeclose.actuarial.arrays import Array, Integers, Key
from lifeclose.actuarial.balance_sheet import balance_sheet
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.best_estimate.assumptions import BestEstimateBasis
from lifeclose.actuarial.best_estimate.estimator import Estimate, Estimator
from lifeclose.actuarial.cells import Layout
from lifeclose.actuarial.costs import COSTS_DUE, RESERVES_BY_NAME, as_booked, reserve_table, reserve_today, zillmerised
from lifeclose.actuarial.fund import FundSums, Horizon, Tally
from lifeclose.actuarial.one_thread import products_on_one_thread
from lifeclose.actuarial.period import paid_so_far, period_figures
from lifeclose.actuarial.policies import Policies
from lifeclose.actuarial.pricing import Priced, Unsolvable
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.risk_year import premium_splits, variance_year
from lifeclose.actuarial.scenario import Scenario
from lifeclose.actuarial.scheme_rows import (
    are_members,
    at_whole_ages,
    in_fewer_cells,
    liability_today,
    with_service_to_date,
)
from lifeclose.actuarial.solvency_margin import DeathValues
from lifeclose.actuarial.years_ahead import YearsAhead
from lifeclose.summary.figure_columns import VARIANCE_COLUMNS

# The name that earlier releases gave it.
Shock = Scenario


@dataclass(frozen=True)
class Request:
    """What to compute besides net premium, reserves and both variances.

    `splits` gives the other columns of a policy, `period` those that a movement
    analysis needs, `horizon` the fund's run-off and losses, `shocks` the sensitivities, and `best_estimate` the
    best estimate, which has its stresses only with a `horizon`.
    """

    products: Sequence[Product]
    bases: Sequence[Basis]
    splits: bool = True
    period: bool = False
    horizon: Horizon | None = None
    shocks: Mapping[str, Scenario] = field(default_factory=dict)
    best_estimate: BestEstimateBasis | None = None
    # For the solvency margin: the column `death_value`.
    death_values: bool = False
    # One more shock, from which a derivative is taken.
    small_step: Scenario | None = None

    @property
    def every_shock(self) -> list[Scenario]:
        return [*self.shocks.values(), *filter(None, [self.small_step])]

    @property
    def every_basis(self) -> list[Basis]:
        """With those of the best estimate, whose tables may tell more lives apart."""
        expected = self.best_estimate.by_product.values() if self.best_estimate else ()
        return [*self.bases, *(one.monthly(self.bases[0]) for one in expected if one.mortality)]

    @property
    def has_costs(self) -> bool:
        return any(product.costs or product.loading is not None for product in self.products)

    @property
    def keeps_unearned_apart(self) -> bool:
        return any(product.keeps_unearned_apart for product in self.products)

    @property
    def books_the_net_reserve(self) -> bool:
        return all(product.books_the_net_reserve for product in self.products)


@dataclass
class Values:
    """`columns` are for the whole row. `sensitivities` and `small_step` are changes in the booked total."""

    columns: dict[str, Array]
    fund: FundSums | None
    sensitivities: dict[str, float]
    estimates: dict[str, Estimate] = field(default_factory=dict)
    small_step: float = 0.0

    def add(self, other: "Values", rows: Integers) -> None:
        """Add a further share of some rows."""
        # Two names may hold one array, so none is changed in place.
        self.columns = {name: column.copy() for name, column in self.columns.items()}
        for name, column in other.columns.items():
            self.columns[name][rows] += column
        if self.fund and other.fund:
            self.fund.merge(other.fund)
        self.sensitivities = {name: change + other.sensitivities[name] for name, change in self.sensitivities.items()}
        self.small_step += other.small_step
        for product, estimate in other.estimates.items():
            self.estimates[product].merge(estimate)


class _ByPosition(dict[Key, Array]):
    """Figures whose last axis runs over a layout's positions, filled a chunk at a time."""

    def __init__(self, layout: Layout) -> None:
        self.size = len(layout.positions)

    def keep(self, span: slice, figures: Mapping[Key, Array]) -> None:
        for name, figure in figures.items():
            if name not in self:
                self[name] = np.zeros((*figure.shape[:-1], self.size))
            self[name][..., span] = figure


def value_policies(policies: Policies, request: Request) -> Values:
    """A scheme's member of an exact age is valued at the whole ages beside it. The risks are those at the nearest."""
    policies = in_fewer_cells(policies, request.products, request.bases)
    values: Values | None = None
    for rows, at_ages, weight in at_whole_ages(policies, request.products):
        share = _at_these_ages(replace(at_ages, count=at_ages.count * weight), request, lives=at_ages.count)
        for name, column in share.columns.items():
            if name.endswith("_probability"):
                column *= weight
        if values is None:
            values, horizon = share, request.horizon and request.horizon._replace(with_risks=False)
            request = replace(request, horizon=horizon)
        else:
            values.add(share, rows)
    return values or _at_these_ages(policies, request)


def _at_these_ages(policies: Policies, request: Request, lives: Array | None = None) -> Values:
    layout = Layout(policies, request.products, request.every_basis)
    tally = Tally(layout, policies, request.horizon, lives) if request.horizon else None
    estimator = (
        Estimator(layout, policies, request.best_estimate, in_full=bool(tally)) if request.best_estimate else None
    )
    deaths = DeathValues(layout, policies) if request.death_values else None
    units, booked, changes = _ByPosition[str](layout), _ByPosition[str](layout), _ByPosition[Scenario](layout)
    members = np.flatnonzero(are_members(policies, request.products)) if request.every_shock else np.empty(0, int)
    members_apart = len(members) > 0 and not policies.duration[members].any()
    for chunk in layout.chunks():
        try:
            priced = Priced(chunk)
        except Unsolvable as error:
            raise Unsolvable(int((layout.position == error.args[0]).argmax())) from None
        year = YearsAhead(priced, 1)
        figures = _figures(priced, year, request, "gross_premium" in policies.shapes)
        if request.splits or request.period or tally:
            splits, causes = premium_splits(year)
            figures |= splits if request.splits else {}
            figures |= period_figures(year, causes) if request.period else {}
            if tally:
                tally.add(priced, figures["variance_year"], causes)
        if deaths:
            deaths.add(priced)
        if estimator:
            with products_on_one_thread():
                estimator.add(priced)
        units.keep(chunk.span, figures)
        booked.keep(chunk.span, _booked_figures(priced, figures, request))
        if not (members_apart and chunk.product.counts_from_today):
            changes.keep(chunk.span, _shocked(priced, figures["anniversaries"], request))

    between, size = Interpolation(policies, layout), layout.scale * policies.count
    columns = _policy_columns(units, policies, layout, between, size, request)
    if request.horizon:
        columns |= amounts_today(policies, request.products, columns)
    moved = {shock: reserve_today(table, between) * size for shock, table in changes.items()}
    for shock, change in _shocked_members(policies[members], request).items() if members_apart else ():
        moved.setdefault(shock, np.zeros(len(policies)))[members] = change
    columns["balance_reserve"] = columns["reserve"]
    columns["unearned_premium"] = between.unearned_premium(booked.pop("premium")) * size
    if request.keeps_unearned_apart:
        is_apart = np.array([product.keeps_unearned_apart for product in request.products])[policies.product]
        columns["unearned_apart"] = columns["unearned_premium"] * is_apart
    if (
        not request.books_the_net_reserve
        or "surrender_value" in policies.shapes
        or any(p.surrender for p in request.products)
    ):
        today = {
            name: size * (unit.take(layout.position) if name == "zillmerised" else reserve_today(unit, between))
            for name, unit in booked.items()
        }
        sheet = balance_sheet(policies, request.products, columns | today)
        columns["balance_reserve"], columns["surrender_value"] = sheet.reserve(), sheet.surrender_value
        columns["floor_addition"] = columns["balance_reserve"] - sheet.before_floor
        moved = {shock: sheet.reserve(change) - columns["balance_reserve"] for shock, change in moved.items()}
    totals = {shock: float(change.sum()) for shock, change in moved.items()}
    sensitivities = {name: totals.get(shock, 0.0) for name, shock in request.shocks.items()}
    small_step = totals.get(request.small_step, 0.0) if request.small_step else 0.0
    if estimator:
        columns |= estimator.finish(columns.get("surrender_value", 0.0))
    if deaths:
        columns["death_value"] = deaths.by_row
    return Values(
        columns, tally.sums if tally else None, sensitivities, estimator.sums if estimator else {}, small_step
    )


def _figures(priced: Priced, year: YearsAhead, request: Request, has_office_premiums: bool) -> dict[str, Array]:
    product, table = priced.chunk.product, anniversary_table(priced, priced.benefits, priced.premium)
    level = priced.level(priced.contract.premium)
    figures = {
        "net_premium": table[PREMIUMS][1] if priced.contract.accrual else priced.premium * level,
        "anniversaries": table,
        "variance_year": variance_year(year),
        "variance_runoff": priced.variance_runoff(),
    }
    if request.has_costs or has_office_premiums:
        # What the product does not have is NaN.
        figures["gross_premium"] = (
            priced.premiums.gross * level * (1 if product.costs or product.loading is not None else np.nan)
        )
    if request.has_costs:
        for name in ("zillmer", "gross"):
            absent = np.full((COSTS_DUE.stop, len(priced.premium)), np.nan)
            figures[f"{name}_reserve"] = reserve_table(priced, name) if product.costs else absent
    return figures


def _booked_figures(priced: Priced, figures: Mapping[str, Array], request: Request) -> dict[str, Array]:
    """`premium` is the booked reserve's, at r − 1 and r. The others are for `balance_sheet`, where they differ."""
    product = priced.chunk.product
    tables = {"net": figures["anniversaries"]}
    tables |= {name: figures[column] for name, column in RESERVES_BY_NAME.items() if column in figures}
    booked = {"premium": tables[product.balance][PREMIUMS]}
    if product.keeps_unearned_apart:
        booked["premium"] = booked["premium"] * ~product.has_single_premium(priced.chunk.positions)
    if request.keeps_unearned_apart:
        booked |= {RESERVES_BY_NAME[name]: as_booked(priced, name, table) for name, table in tables.items()}
    if product.surrender and product.surrender.spread:
        booked["zillmerised"] = zillmerised(priced)
    return booked


def _shocked(priced: Priced, net: Array, request: Request) -> dict[Scenario, Array]:
    """By shock, the change in the anniversaries of the balance-sheet reserve."""
    chunk = priced.chunk

    def table(of: Priced) -> Array:
        if all(product.balance == "net" for product in request.products):
            return as_booked(of, "net", net if of is priced else anniversary_table(of, of.benefits, of.premium))
        return as_booked(of, chunk.product.balance, reserve_table(of, chunk.product.balance))

    shocks = [shock for shock in request.every_shock if shock.reaches(chunk.product)]
    unshocked = table(priced) if shocks else net
    return {shock: table(Priced(chunk, shock.on(chunk.basis), priced)) - unshocked for shock in shocks}


def _shocked_members(members: Policies, request: Request) -> dict[Scenario, Array]:
    """By shock, the change in today's liability of each member of a scheme."""
    members = with_service_to_date(members, request.products, request.bases)
    layout = Layout(members, request.products, request.bases)
    changes = _ByPosition[Scenario](layout)
    for chunk in layout.chunks():
        unshocked = liability_today(chunk, chunk.basis)
        shocked = {shock: liability_today(chunk, shock.on(chunk.basis)) for shock in request.every_shock}
        changes.keep(chunk.span, {shock: liability - unshocked for shock, liability in shocked.items()})
    return {shock: unit.take(layout.position) * layout.scale * members.count for shock, unit in changes.items()}


def _policy_columns(
    units: dict[str, Array], policies: Policies, layout: Layout, between: Interpolation, size: Array, request: Request
) -> dict[str, Array]:
    table, paid_before = units.pop("anniversaries"), units.pop("paid_before", None)
    with_costs = {name: units.pop(name) for name in ("zillmer_reserve", "gross_reserve") if name in units}
    if request.splits:
        units["premium_due"] = table[PREMIUMS][1]
        units["risk_year_reserve"] = table[RESERVES][1]
    columns = {name: unit.take(layout.position) for name, unit in units.items()}
    columns["reserve"] = between.reserve(table)
    columns |= {name: reserve_today(own, between) for name, own in with_costs.items()}
    if paid_before is not None:
        columns |= paid_so_far(paid_before, table, between)
    for name, column in columns.items():
        if not name.endswith("_probability"):
            column *= size
        if name in VARIANCE_COLUMNS:
            column *= layout.scale
    if "gross_premium" in policies.shapes:
        office = policies.shapes["gross_premium"] * policies.count
        columns["gross_premium"] = np.where(np.isnan(office), columns["gross_premium"], office)
    return columns

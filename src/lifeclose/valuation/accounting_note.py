"""The note of IAS 19 and FRS 102 between two closes. docs/accounting-note.md has its formulas."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from lifeclose.actuarial.engine import Request
from lifeclose.actuarial.fund import FundSums, Horizon
from lifeclose.actuarial.generations import Tariff, numbered
from lifeclose.actuarial.scenario import Scenario
from lifeclose.database import Connection, columns_of, quote_name, run, scalar
from lifeclose.intake.accounts import BENEFITS, Accounts, total_of
from lifeclose.intake.setup import Setup
from lifeclose.summary import Summary
from lifeclose.summary.accounting_note import AccountingNote, PlanAssets
from lifeclose.summary.pension_fund import PensionFund
from lifeclose.valuation.movement import years_between
from lifeclose.valuation.partitions import Mapper, value_partitions
from lifeclose.valuation.portfolio_totals import runoff_rows
from lifeclose.valuation.revaluing import Rows, revalue

_FINANCIAL = ("interest", "interest_retired", "salary_growth", "has_salary_scale", "escalation", "revaluation")
_PLAN_RULES = (
    *("accrual", "accrual_amount", "vesting", "max_service", "retirement_age", "final_average", "early_reduction"),
    *("lump_sum", "leavers", "disability_ratio", "spouse_ratio", "spouse_before_retirement", "guarantee"),
    *("service_from", "service_until"),
)
SENSITIVITIES = {
    "interest_up": Scenario(interest=0.005),
    "interest_down": Scenario(interest=-0.005),
    "salaries_up": Scenario(salary_growth=0.005),
    "increases_up": Scenario(escalation=0.005),
    "longevity": Scenario(mortality=0.9),
}
_YEARS_OF_PAYMENTS = 10


class NoNote(Exception):
    """Its text says why the note cannot be given."""


class Payments(NamedTuple):
    """What the scheme paid and received in the period, as positive amounts."""

    benefits: float
    benefits_are_implied: bool
    employer_contributions: float | None
    member_contributions: float | None


def payments_of(accounts: Accounts, implied_benefits: float, *, is_a_fund: bool) -> Payments:
    """Where all policies are members, the accounts may use an insurer's items."""
    benefits, employer = total_of(accounts, "benefits_paid"), total_of(accounts, "employer_contributions")
    if is_a_fund and benefits is None and total_of(accounts, "annuities") is not None:
        benefits = sum(total_of(accounts, item) or 0.0 for item in BENEFITS)
    if is_a_fund and employer is None:
        employer = total_of(accounts, "premiums")
    members = total_of(accounts, "member_contributions")
    return Payments(implied_benefits if benefits is None else benefits, benefits is None, employer, members)


def accounting_note(
    connection: Connection,
    setups: tuple[Setup | None, Setup],
    opening: Summary,
    closing: PensionFund,
    payments: Payments,
    mapper: Mapper,
) -> AccountingNote:
    """`setups` are the opening and the closing one. The catalog `previous` has the opening close's tables."""
    earlier, setup = setups
    if earlier is None or opening.fund is None or opening.valuation_date is None:
        raise NoNote("the previous close has no members, or its settings cannot be read again")
    rate = _one_rate(connection, earlier, "previous.policies", "the previous close")
    closing_rate = _one_rate(connection, setup, "policies", "this close")
    period = years_between(opening.valuation_date, setup.valuation_date)
    for_the_period, for_half = (1 + rate) ** period - 1, (1 + rate) ** (period / 2) - 1

    new_service = scalar(run(connection, "movement/new_service", elapsed=period))
    service_cost = opening.fund.normal_cost * period * (1 + for_the_period) + new_service
    interest_cost = opening.fund.liability * for_the_period - payments.benefits * for_half
    expected = opening.fund.liability + service_cost + interest_cost - payments.benefits
    on_previous, on_new_tables, on_previous_rules = _liabilities(connection, earlier, setup, closing.liability, mapper)
    past_service_cost = closing.liability - on_previous_rules

    assets, employer = None, payments.employer_contributions
    members, interest_income = payments.member_contributions or 0.0, 0.0
    beyond_interest: float | None = 0.0 if opening.fund.plan_assets is None and closing.plan_assets is None else None
    if opening.fund.plan_assets is not None and closing.plan_assets is not None:
        paid_in = (employer or 0.0) + members - payments.benefits
        interest_income = opening.fund.plan_assets * for_the_period + paid_in * for_half
        if employer is not None:
            beyond_interest = closing.plan_assets - opening.fund.plan_assets - interest_income - paid_in
        assets = PlanAssets(
            opening=opening.fund.plan_assets,
            interest_income=interest_income,
            employer_contributions=employer,
            member_contributions=members,
            benefits_paid=0.0 - payments.benefits,
            return_beyond_interest=beyond_interest,
            closing=closing.plan_assets,
        )
    return AccountingNote(
        opening=opening.fund.liability,
        service_cost=service_cost,
        interest_cost=interest_cost,
        benefits_paid=0.0 - payments.benefits,
        experience=on_previous - expected,
        demographic=on_new_tables - on_previous,
        financial=on_previous_rules - on_new_tables,
        past_service_cost=past_service_cost,
        closing=closing.liability,
        opening_interest=rate,
        closing_interest=closing_rate,
        benefits_are_implied=payments.benefits_are_implied,
        employer_contributions=employer,
        member_contributions=payments.member_contributions,
        assets=assets,
        net_liability=None if closing.plan_assets is None else closing.liability - closing.plan_assets,
        profit_or_loss=service_cost + past_service_cost + interest_cost - interest_income - members,
        other_comprehensive_income=None if beyond_interest is None else beyond_interest - on_previous_rules + expected,
        duration=closing.duration,
        **_outlook(connection, setup, mapper),
    )


def _one_rate(connection: Connection, setup: Setup, policies: str, close: str) -> float:
    """The rate of interest of all members, who must all be valued by the projected unit credit method."""
    used = f"SELECT DISTINCT product_no, basis_no FROM {policies} WHERE state IS NOT NULL ORDER BY ALL"
    products, bases, rates = numbered(setup.products), numbered(setup.bases), set[float]()
    for product_no, basis_no in connection.execute(used).fetchall():
        if (plan := products[product_no]).method != "projected_unit_credit":
            raise NoNote(f'in {close} the plan "{plan.name}" does not use method = "projected_unit_credit"')
        rates |= {bases[basis_no].interest, bases[basis_no].interest_in_payment}
    if len(rates) != 1:
        raise NoNote(f"{close} values its members at more than one rate of interest")
    return rates.pop()


def _liabilities(
    connection: Connection, earlier: Setup, setup: Setup, closing: float, mapper: Mapper
) -> Iterator[float]:
    """Today's members on the previous settings; then on today's, but for the financial ones and the plan rules;
    then on today's, but for the plan rules."""
    terms = (*_FINANCIAL, *_PLAN_RULES)
    steps = (
        (replace(earlier, valuation_date=setup.valuation_date), terms),
        (_with_earlier(terms, earlier, setup), terms),
        (_with_earlier(_PLAN_RULES, earlier, setup), _PLAN_RULES),
    )
    for step, earlier_terms in steps:
        run(connection, "movement/note_members")
        _restore_constants(connection, earlier_terms, earlier, setup)
        revalue(connection, step, Rows("note", setup.valuation_date), "note_results", mapper)
        difference = scalar(run(connection, "movement/note_liability"))
        # Less than a cent is the rounding of a valuation on the same settings.
        yield closing + difference if abs(difference) >= 0.005 else closing


def _with_earlier(keys: Collection[str], earlier: Setup, setup: Setup) -> Setup:
    """Today's setup, in which each basis and product has the earlier values of some keys."""

    def restored(entry: Tariff, before: Tariff | None) -> Tariff:
        if before is None:
            return entry
        by_date = {one.valid_from: one for one in before.generations}
        generations = tuple(restored(one, by_date.get(one.valid_from)) for one in entry.generations)
        return replace(entry, generations=generations, **{k: getattr(before, k) for k in keys if hasattr(before, k)})

    def of_all(today: dict[str, Tariff], before: dict[str, Tariff]) -> dict[str, Tariff]:
        # A single entry is the same one, whatever its name.
        only = next(iter(before.values())) if len(before) == len(today) == 1 else None
        return {name: restored(entry, before.get(name, only)) for name, entry in today.items()}

    return replace(setup, bases=of_all(setup.bases, earlier.bases), products=of_all(setup.products, earlier.products))


def _restore_constants(connection: Connection, keys: Collection[str], earlier: Setup, setup: Setup) -> None:
    """A constant under a source's `defaults` or `parts` is a setting too, although the rows carry it."""
    columns = set(keys) & set(columns_of(connection, "note.policies"))
    for name, source in setup.config.sources.items():
        if (before := earlier.config.sources.get(name)) is None:
            continue
        sections: dict[str | None, tuple[Any, Any]] = {None: (before.defaults, source.defaults)}
        sections |= {part: (before.parts.get(part, {}), own) for part, own in source.parts.items()}
        for part, (old, new) in sections.items():
            for key in sorted(columns & new.keys()):
                # Under parts, a text is a header.
                if old.get(key) != new[key] and not (isinstance(new[key], str) or isinstance(old.get(key), str)):
                    fragment = {"column": quote_name(key)}
                    values = {"old": old.get(key), "new": new[key], "part": part, "source": f"{name}:" if name else ""}
                    run(connection, "movement/note_constant", fragment, **values)


def _outlook(connection: Connection, setup: Setup, mapper: Mapper) -> dict[str, Any]:
    """The sensitivities and the expected payments of today's members."""
    horizon = Horizon(1, 1, with_risks=False)
    request = Request(numbered(setup.products), numbered(setup.bases), horizon=horizon, shocks=SENSITIVITIES)
    sums, changes = FundSums(), dict.fromkeys(SENSITIVITIES, 0.0)
    for _, values in value_partitions(connection, "(FROM policies WHERE state IS NOT NULL)", request, mapper):
        assert values.fund is not None
        sums.merge(values.fund)
        changes = {name: change + values.sensitivities[name] for name, change in changes.items()}
    benefits = [*map(float, runoff_rows(sums)["benefits"]), *[0.0] * _YEARS_OF_PAYMENTS]
    return {"sensitivities": changes, "expected_payments": benefits[:_YEARS_OF_PAYMENTS]}

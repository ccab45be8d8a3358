"""The group side for all that commutation columns cannot hold: each year's expected payments, summed in SQL.

It takes the staged rows and the tables' rates, and solves for its own premiums.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.contracts.lottery import valuation_rate
from lifeclose.actuarial.generations import numbered
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.shapes import NEUTRAL, OF_EACH_LIFE, OF_THE_ROW, Spouse
from lifeclose.database import Connection, columns_of, registered, run
from lifeclose.intake.setup import Setup
from lifeclose.valuation.groups.life_rates import by_year, life_of, member_rates, member_terms
from lifeclose.valuation.groups.scheme_projection import project_scheme
from lifeclose.valuation.groups.survivor_formulas import formulas, payments
from lifeclose.valuation.groups.variables import set_variables
from lifeclose.valuation.shape_columns import life_columns, lives_in, pension_or_salary, shape_columns

# Where every policy has its own age, this many lines of the file at a time bound the memory.
_LINES_AT_ONCE, _LINES_AT_EXACT_AGES = 1_000_000, 100_000
_OWN_TERMS = ("retirement_age", "spouse_ratio")
_NO_TERM_OF_THE_CONTRACT = ("bonus", "gross_premium", "stated_in", *OF_THE_ROW)


def is_shaped(connection: Connection, setup: Setup) -> str:
    """SQL over `policies`: whether a row is beyond the commutation columns."""
    products, bases = numbered(setup.products), numbered(setup.bases)
    shapes = shape_columns(columns_of(connection, "policies"), products, bases)
    neutral = {name: NEUTRAL[name.rstrip("_123456")] for name in shapes if not name.startswith("born")}
    skipped = ("gross_premium", "surrender_value", "stated_in", *_OWN_TERMS)
    tests = [f"{shapes[name]} <> {value}" for name, value in neutral.items() if name not in skipped]
    tests += [f"{name} IS NOT NULL" for name in _OWN_TERMS if name in shapes]
    unlike = [
        n
        for n, p in enumerate(products)
        if p.lives > 1 or p.kind.name in ("fixed_term", "general") or p.leavers != "nothing" or p.counts_from_today
    ]
    tests += [f"product_no = {number}" for number in unlike]
    for number, basis in enumerate(bases):
        if basis.is_by_birth:
            tests.append(f"basis_no = {number}")
        elif basis.retired_mortality or basis.is_by_service:
            tests.append(f"basis_no = {number} AND state IS NOT NULL")
    if any(product.has_members for product in products):
        tests.append("state = 'deferred'")
    return f"({' OR '.join(tests)}) IS TRUE" if tests else "false"


def is_always_projected(product: Product) -> bool:
    """Whether it has figures beyond the net reserve, which the commutation columns do not give."""
    return product.costs is not None or product.keeps_unearned_apart or product.premium_mode == "yearly"


def project(connection: Connection, setup: Setup) -> None:
    """Create `projected_groups`, from the rows of method `projection` and those that are always projected."""
    products, bases = numbered(setup.products), numbered(setup.bases)
    plans = [number for number, product in enumerate(products) if product.has_members]
    if not (parts := run(connection, "groups/projection/parts", plans=plans).fetchall()):
        return
    run(connection, "groups/projection/macros")
    for product_no, basis_numbers, first, last, exact_ages in parts:
        product, its_bases = products[product_no], [bases[number] for number in basis_numbers]
        has_many_lives = (exact_ages and not product.counts_from_today) or product.lives > 1
        step = _LINES_AT_EXACT_AGES if has_many_lives else _LINES_AT_ONCE
        fragments = _inputs(connection, product, its_bases)
        set_variables(
            connection, product_no=product_no, basis_numbers=basis_numbers, **_for_the_views(product, its_bases)
        )
        for start in range(first, last + 1, step):
            set_variables(connection, first_line=start, last_line=start + step - 1)
            run(connection, "groups/projection/policies", fragments)
            if product.counts_from_today:
                project_scheme(connection, product, its_bases[0])
                continue
            run(connection, "groups/projection/starts")
            if product.has_members:
                _members(connection, product, its_bases[0])
            else:
                _lives(connection, product, bases, fragments["terms"])
            run(connection, "groups/projection/reserves", **_costs(product))
    run(connection, "groups/projection/clear")


def _for_the_views(product: Product, bases: Sequence[Basis]) -> dict[str, Any]:
    return {
        "is_generational": any(basis.is_generational for basis in bases),
        "tables_by_service": any(basis.is_by_service for basis in bases),
        "known": Spouse.KNOWN.value,
        "pays_a_sum": product.kind.name != "annuity" or product.death_benefit,
        "states_todays_amounts": product.amounts != "at_issue",
        "states_what_is_outstanding": product.amounts == "today",
    }


def _number(value: float) -> str:
    return f"'{float(value)!r}'::DOUBLE"


def _inputs(connection: Connection, product: Product, bases: Sequence[Basis]) -> dict[str, str]:
    columns = columns_of(connection, "policies")
    lives = range(1, (2 if product.has_members else product.lives) + 1)
    neutral = {name: _number(value) for name, value in NEUTRAL.items() if name not in OF_EACH_LIFE}
    neutral |= {f"{name}_{life}": "0::DOUBLE" for name in OF_EACH_LIFE for life in lives}
    neutral |= {name: _number(getattr(product, name)) for name in _OWN_TERMS}
    neutral |= {"female_2": "false", "entry_age_2": "0::DOUBLE"}
    own = shape_columns(columns, [product], bases) | life_columns(lives_in(columns), columns)
    inputs = {name: sql for name, sql in (neutral | own).items() if name != "stated_in"}
    keys = [name for name in inputs if name not in (*_NO_TERM_OF_THE_CONTRACT, "alive", "dead")]
    return {
        "inputs": ", ".join(f"{sql} AS {name}" for name, sql in inputs.items()),
        "terms": ", ".join(keys),
        "annuity": "sum_insured" if product.kind.name == "general" else pension_or_salary(columns, [product]),
    }


def _costs(product: Product) -> dict[str, Any]:
    costs = product.costs
    rates = {name: getattr(costs, name, 0) for name in ("alpha", "beta", "gamma", "zillmer", "of_annuity")}
    return {name: float(rate) for name, rate in (rates | {"loading": product.loading or 0}).items()} | {
        "has_costs": costs is not None,
        "premium_has_costs": costs is not None and product.loading is None,
        "alpha_of_premiums": costs is not None and costs.alpha_of == "premiums",
        "is_unit_credit": product.is_unit_credit,
        "on_the_tariff_premium": product.reserves_on_the_tariff_premium,
        "is_apart": product.keeps_unearned_apart,
        "balance": product.balance,
    }


def _lives(connection: Connection, product: Product, bases: Sequence[Basis], terms: str) -> None:
    """`bases` are all, by their numbers. `terms` are the columns that tell contracts apart."""
    lives = range(1, product.lives + 1)

    def each(sql: str, between: str = ", ") -> str:
        return between.join(sql.format(k=life, bit=1 << life - 1) for life in lives)

    own = formulas(product) | {
        "terms": terms,
        "life_keys": each(
            "hash(basis_no, female_{k}, entry_age_{k} + age_rating_{k}, extra_mortality_{k}, born_{k}, issue_year) "
            "AS life_{k}"
        ),
        "each_life": each(
            "SELECT life_{k} AS life, female_{k} AS female, entry_age_{k} + age_rating_{k} AS age, "
            "extra_mortality_{k} AS extra, born_{k} AS born, issue_year, basis_no, last_year FROM contracts",
            " UNION ALL ",
        ),
        "youngest": f"least({each('entry_age_{k} + age_rating_{k}')})",
        "at_the_start": each("JOIN life_years AS s{k} ON (s{k}.life, s{k}.t) = (life_{k}, start)", "\n"),
        "logs": each("s{k}.log_alive AS log_{k}"),
        "chance_of_the_set": each("if(survivors & {bit} > 0, still_alive(log_{k}), 1 - still_alive(log_{k}))", " * "),
        "in_the_year": each("JOIN life_years AS y{k} ON (y{k}.life, y{k}.t) = (life_{k}, years.t)", "\n"),
        "chances": each(
            "if(survivors & {bit} > 0, exp(y{k}.log_alive - log_{k}), 0) AS a_{k}, if(years.t < term, "
            "y{k}.q, 0) AS q_{k}"
        ),
        "moments": ", ".join(_moments(product.lives)),
    }
    interests = [valuation_rate(one.interest, product.lottery) if product.lottery else one.interest for one in bases]
    by_basis = {
        "discounts": [1 / (1 + interest) for interest in interests],
        "final_ages": [basis.mortality.final_age for basis in bases],
    }
    found = run(connection, "groups/projection/contracts", own, **by_basis).fetchnumpy()
    rates, insured = np.zeros((int(found["last_year"].max(initial=0)) + 1, len(found["life"]))), life_of(found)
    for number in np.unique(found["basis_no"]):
        chosen = np.asarray(found["basis_no"]) == number
        rates[:, chosen] = bases[number].mortality.rates(insured.of(chosen), len(rates))
    with registered(connection, life_rates=by_year(found["life"], {"rate": rates}, found["last_year"])):
        run(connection, "groups/projection/lives", own, **payments(product))


def _moments(lives: int) -> Iterator[str]:
    for power in range(lives + 1):
        yield f"instalments(v, frequency, 0, {power}) AS premium_moments_{power}"
        yield f"instalments(v, annuity_frequency, arrears, {power}) AS annuity_moments_{power}"


def _members(connection: Connection, product: Product, basis: Basis) -> None:
    terms = member_terms(product, basis) | {"vests": int(product.leavers == "deferred"), "method": product.method}
    found = run(connection, "groups/projection/member_tracks", **terms).fetchnumpy()
    with registered(connection, life_rates=member_rates(basis, found)):
        run(connection, "groups/projection/members", **terms)

"""A member of a pension fund: active, deferred, disabled or retired, and then perhaps a spouse (Romer 1979).

A state pays an index, such as (1 + escalation)^t. The move into it has the factor that makes this the pension earned.
"""

from functools import cache

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.chain import Accrual, Cause, Contract, Leg, Move
from lifeclose.actuarial.contracts.member_rates import active_exits as active_exits
from lifeclose.actuarial.contracts.member_rates import assumed_spouse as assumed_spouse
from lifeclose.actuarial.contracts.member_rates import own_or_plans
from lifeclose.actuarial.contracts.member_states import MemberStates
from lifeclose.actuarial.contracts.pension_earned import Earned, Plan
from lifeclose.actuarial.contracts.scheme import scheme_member
from lifeclose.actuarial.policies import Policies, policy_years
from lifeclose.actuarial.product import SCHEME_COLUMNS, SCHEME_KEYS, Kind, MemberState, Product
from lifeclose.actuarial.shapes import Spouse, scaled


def pension(product: Product, basis: Basis, cells: Policies, years: int) -> Contract:
    """The row's own state is state 0; an active or deferred member stays in it after retirement."""
    if product.counts_from_today:
        return scheme_member(product, basis, cells, years)
    state, plan, t = list(MemberState)[cells.state[0]], Plan(product, basis, cells, years), policy_years(years)
    is_active, used = state is MemberState.ACTIVE, dict[str, Array]()
    spouse_ratio = own_or_plans(product, cells, "spouse_ratio")

    @cache
    def rates(table: str) -> Array:
        used[table] = basis.per_step(basis.tables[table].rates(plan.life, years))
        return used[table]

    def own_death() -> Array:
        if basis.retired_mortality is None:
            return rates("mortality")
        return np.where(
            plan.working & (state is not MemberState.RETIRED), rates("mortality"), rates("retired_mortality")
        )

    @cache
    def exits() -> tuple[Array, Array, Array]:
        return active_exits(basis, own_death(), rates("disability") * plan.working, rates("withdrawal") * plan.working)

    def states(earned: Earned) -> MemberStates:
        fund, vests = MemberStates(), is_active and product.leavers == "deferred"
        if is_active:
            death, disability, withdrawal = exits()
            fund.add(
                "active, then retired",
                scaled(~plan.working, earned.in_payment),
                death,
                earned.on_exit,
                disability + withdrawal,
            )
            fund.moves += [
                Move(0, 1, Cause.DISABILITY, disability, factor=earned.on_exit),
                Move(0, 2 if vests else None, Cause.WITHDRAWAL, withdrawal, factor=earned.on_leaving),
            ]
        if is_active or state is MemberState.DISABLED:
            fund.add("disabled", product.disability_ratio * plan.rising, rates("disabled_mortality"))
        if vests or state is MemberState.DEFERRED:
            fund.add("deferred, then retired", ~plan.working * plan.revalued, own_death(), plan.spouse_of_deferred)
        if state in (MemberState.RETIRED, MemberState.SPOUSE):
            fund.add(
                state.value, plan.rising, own_death() if state is MemberState.RETIRED else rates("spouse_mortality")
            )
        if np.any(spouse_ratio) and state is not MemberState.SPOUSE:
            is_known = np.all(cells.shape("spouse") == Spouse.KNOWN)
            if "spouse_mortality" not in used:
                spouse = cells.life(1) if is_known else assumed_spouse(basis, cells.life(0))
                dying = basis.per_step(basis.spouse_mortality.rates(spouse, years))
                used["spouse_mortality"] = dying * (t >= cells.shape("spouse_since")) if is_known else dying
            if is_known:
                fund.know_spouse(used["spouse_mortality"])
            else:
                used["married"] = basis.married.rates(cells.life(0), years) * (cells.shape("spouse") != Spouse.NONE)
                fund.assume_spouse(used["married"])
            fund.add("spouse", spouse_ratio * plan.rising, used["spouse_mortality"])
        return fund

    fund = states(plan.earned() if is_active else Earned())
    chain, premium, accrual = fund.chain(basis.interest), Leg(), None
    if is_active and product.is_unit_credit:
        unit = states(plan.earned(per_unit=True))
        accrual = Accrual(
            unit.chain(basis.interest), unit.leg(cells), plan.units_earned, plan.working, fund.like_the_first
        )
    elif is_active:
        due = scaled(plan.working & (t < cells.premium_term), plan.contribution)
        premium = Leg(dict.fromkeys(fund.like_the_first, due), frequency=cells.frequency, level=plan.contribution)
    return Contract(chain, fund.names, used, {"annuity": fund.leg(cells, plan.level(state))}, premium, accrual=accrual)


PENSION = Kind(
    "pension",
    pension,
    needs=("annuity",),
    allows=(
        *("state", "annuity_frequency", "escalation", "timing", "retirement_age", "salary", "service", "spouse_ratio"),
        *SCHEME_COLUMNS,
    ),
    keys=("disability_ratio", "method", "accrual", "max_service", "revaluation", "leavers", "years_from", *SCHEME_KEYS),
    needed_keys={"retirement_age": "a pension needs retirement_age."},
)

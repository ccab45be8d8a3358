"""A member of a pension fund: active, deferred, disabled or retired, and then perhaps a spouse (Romer 1979).

A state pays an index, such as (1 + escalation)^t. The move into it has the factor that makes this the pension earned.
"""

from functools import cache

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.basis import Basis, Life
from lifeclose.actuarial.chain import Accrual, Cause, Contract, Leg, Move
from lifeclose.actuarial.contracts.member_states import MemberStates
from lifeclose.actuarial.contracts.pension_earned import Earned, Plan
from lifeclose.actuarial.policies import Policies, policy_years
from lifeclose.actuarial.product import Kind, MemberState, Product
from lifeclose.actuarial.shapes import Spouse, scaled


def active_exits(basis: Basis, a: Array, b: Array, c: Array) -> tuple[Array, Array, Array]:
    """The dependent rates of three causes; from independent ones by Lukacs 1956, eq. 6*."""
    if basis.dependent_rates:
        # Rates that were checked can still pass 1 together once mortality is shocked.
        excess = np.maximum(a + b + c, 1)
        return a / excess, b / excess, c / excess

    def dependent(own: Array, one: Array, other: Array) -> Array:
        return own * (1 - (one + other) / 2 + one * other / 3)

    return dependent(a, b, c), dependent(b, a, c), dependent(c, a, b)


def assumed_spouse(basis: Basis, member: Life) -> Life:
    gap = np.where(member.female, basis.spouse_age_gap[1], basis.spouse_age_gap[0])
    born = None if member.born is None else member.born - np.round(gap).astype(np.int64)
    return Life(~member.female, np.maximum(member.entry_age + gap, 0), member.issue_year, born)


def pension(product: Product, basis: Basis, cells: Policies, years: int) -> Contract:
    """The row's own state is state 0; an active or deferred member stays in it after retirement."""
    state, plan, t = list(MemberState)[cells.state[0]], Plan(product, basis, cells, years), policy_years(years)
    is_active, used = state is MemberState.ACTIVE, dict[str, Array]()

    @cache
    def rates(table: str) -> Array:
        used[table] = basis.per_step(basis.tables[table].rates(cells.life(0), years))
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
        if product.spouse_ratio and state is not MemberState.SPOUSE:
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
            fund.add("spouse", product.spouse_ratio * plan.rising, used["spouse_mortality"])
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
    allows=("state", "annuity_frequency", "escalation", "timing", "retirement_age", "salary", "service"),
    keys=("disability_ratio", "spouse_ratio", "method", "accrual", "max_service", "revaluation", "leavers"),
    needed_keys={"retirement_age": "a pension needs retirement_age."},
)

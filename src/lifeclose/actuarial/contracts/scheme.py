"""A member of a pension scheme, in years from the valuation date. docs/pension-methods.md has the rules.

A status in payment pays an index, such as (1 + escalation)^t. The move into it has the factor that makes this the
pension earned. Where pensions are discounted at a rate of their own, the index also holds the ratio of the two
discounts, so that the one recursion needs only one rate.
"""

from functools import cached_property
from typing import Any

import numpy as np

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.basis import Basis, Life
from lifeclose.actuarial.chain import Accrual, Cause, Contract, Leg
from lifeclose.actuarial.contracts.member_rates import active_exits, assumed_spouse, own_or_plans
from lifeclose.actuarial.contracts.scheme_benefits import Benefits, Earnings, serving_life
from lifeclose.actuarial.contracts.scheme_states import GUARANTEE, SPOUSE, Exit, SchemeStates, SpouseCover, Status
from lifeclose.actuarial.policies import Policies, policy_years
from lifeclose.actuarial.product import MemberState, Product
from lifeclose.actuarial.recursion import instalment_moment
from lifeclose.actuarial.shapes import Spouse

_DEFERRED, _DISABLED, _EARLY = "deferred, then retired", "disabled", "retired early"


def scheme_member(product: Product, basis: Basis, cells: Policies, years: int) -> Contract:
    member = Member(product, basis, cells, years)
    states, accrual = member.states(), None
    if member.state is MemberState.ACTIVE:
        unit = member.states_per_unit()
        leg, earned = unit.leg(cells, member.own_discount), member.earnings.units[:-1]
        accrual = Accrual(unit.chain(member.interest), leg, earned, member.is_waiting, states.like_the_first)
    benefits = {"annuity": states.leg(cells, member.own_discount)}
    return Contract(states.chain(member.interest), states.names, member.used, benefits, Leg(), accrual=accrual)


class Member:
    """Some cells in one state. Arrays run over the years t, or where they have one more row over the times k.

    Year 0 takes its rates from `first_year`, where that is given.
    """

    def __init__(
        self, product: Product, basis: Basis, cells: Policies, years: int, first_year: Basis | None = None
    ) -> None:
        self.product, self.basis, self.cells, self.years, self.first_year = product, basis, cells, years, first_year
        self.state, self.used = list(MemberState)[cells.state[0]], dict[str, Array]()
        self.k, self.t = policy_years(years + 1), policy_years(years)
        self.is_in_payment = self.state not in (MemberState.ACTIVE, MemberState.DEFERRED)
        to_retirement = np.ceil(own_or_plans(product, cells, "retirement_age") - cells.entry_age[0])
        self.n = np.clip(to_retirement, 0, 0 if self.is_in_payment else years).astype(np.int64)
        self.is_waiting = self.t < self.n
        self.interest = basis.interest_in_payment if self.is_in_payment else basis.interest
        self.own_discount = (1 + self.interest) / (1 + basis.interest_in_payment)
        self.rise = 1 + cells.shape("escalation") + basis.more_escalation + np.zeros(len(cells))
        self.index = self.rise ** cells.shape("years_of_first_rise") * (self.rise * self.own_discount) ** self.k
        self.guarantee = cells.shape("guarantee") + np.zeros(len(cells))
        self.spouse_ratio = own_or_plans(product, cells, "spouse_ratio")
        self.has_known_spouse = bool(np.all(cells.shape("spouse") == Spouse.KNOWN))
        self.has_spouse = bool(np.any(self.spouse_ratio * (cells.shape("spouse") != Spouse.NONE)))
        self.has_spouse &= self.state is not MemberState.SPOUSE
        share, factor = product.commutation if product.commutation and not self.is_in_payment else (0.0, 0.0)
        self.share_kept, self.commuted = 1 - share, share * factor

    def rates(self, table: str, life: Life | None = None) -> Array:
        """By default at the member's own age."""
        if table not in self.used:
            life = life or serving_life(self.cells)
            self.used[table] = self.basis.tables[table].rates(life, self.years)
            if self.first_year:
                self.used[table][0] = self.first_year.tables[table].rates(life, 1)[0]
        return self.used[table]

    def _retired_death(self) -> Array:
        return self.rates("retired_mortality" if self.basis.retired_mortality else "mortality")

    @cached_property
    def _own_death(self) -> Array:
        if not self.is_waiting.any():
            return self._retired_death()
        return np.where(self.is_waiting, self.rates("mortality"), self._retired_death())

    @cached_property
    def _spouse_death(self) -> Array:
        if self.state is MemberState.SPOUSE:
            return self.rates("spouse_mortality")
        spouse = self.cells.life(1) if self.has_known_spouse else assumed_spouse(self.basis, self.cells.life(0))
        return self.rates("spouse_mortality", spouse)

    @cached_property
    def _married(self) -> Array:
        """By the time k."""
        married = self.basis.married.rates(self.cells.life(0), self.years + 1)
        self.used["married"] = married[:-1]
        return married

    @cached_property
    def earnings(self) -> Earnings:
        return Earnings(self.product, self.basis, self.cells, self.n, self.years)

    def states(self) -> SchemeStates:
        if self.state is MemberState.ACTIVE:
            return self._with_survivors(self._of_an_active_member(self.earnings.in_full))
        if self.state is MemberState.DEFERRED:
            return self._with_survivors({_DEFERRED: self._deferred})
        if self.state is MemberState.SPOUSE:
            return SchemeStates({SPOUSE: Status(self._spouse_death, self.index[:-1])}, 0.0)
        is_dead = self.cells.dead[0] & 1
        return self._with_survivors({} if is_dead else {self.state.value: self._in_payment_today()})

    def states_per_unit(self) -> SchemeStates:
        """An active member's, for each unit that the method counts as earned."""
        return self._with_survivors(self._of_an_active_member(self.earnings.per_unit))

    def _with_survivors(self, statuses: dict[str, Status]) -> SchemeStates:
        """A guarantee that is running today goes on after the member's death, beside any spouse's pension."""
        years_left = self.guarantee * self.is_in_payment - self.t
        guaranteed, goes_on = self.index[:-1] * (years_left > 0), years_left > 1
        if self.has_spouse and (statuses or self.has_known_spouse):
            pension = self.spouse_ratio * self.index[:-1]
            statuses[SPOUSE] = Status(self._spouse_death, pension, guaranteed, guarantee_goes_on=goes_on)
        if goes_on.any() or not statuses:
            statuses[GUARANTEE] = Status(1.0 - goes_on, guaranteed=guaranteed)
        return SchemeStates(statuses, self._married[1:] if self.has_spouse and not self.has_known_spouse else 0.0)

    def _in_payment_today(self) -> Status:
        index = self.index[:-1]
        if self.state is MemberState.DISABLED:
            pension = self.product.disability_ratio * index
            return Status(self.rates("disabled_mortality"), pension, spouse=self._cover_from_n(index, None))
        return Status(
            self._retired_death(),
            pension=index * (self.t >= self.guarantee),
            guaranteed=index * (self.t < self.guarantee),
            spouse=self._cover_from_n(index, None),
            guarantee_goes_on=self.t + 1 < self.guarantee,
        )

    @cached_property
    def _revalued(self) -> Array:
        return (1 + self.product.revaluation) ** np.minimum(self.k, self.n).astype(np.float64)

    @cached_property
    def _deferred(self) -> Status:
        return self._retiring_at_n(self._revalued, self._own_death)

    def _retiring_at_n(self, pension: Array, death: Array, lump_sum: Any = 0.0) -> Status:
        """`pension` is by the time of exit, and stays as it is from n on. `lump_sum` is by the year."""
        factor = pension / np.take_along_axis(self.index, np.minimum(self.k, self.n), axis=0)
        full = factor * self.index * (self.k >= self.n)
        own, years_left = self.share_kept * full, (self.n + self.guarantee - self.t) * ~self.is_waiting
        return Status(
            death,
            pension=own[:-1] * (years_left <= 0),
            guaranteed=own[:-1] * (years_left > 0),
            lump_sum=(self.commuted * pension[:-1] + lump_sum) * (self.t == self.n),
            on_death=own[1:] * self._annuity_certain(years_left - 1),
            spouse=self._cover_from_n(full[:-1], factor[1:]),
        )

    def _annuity_certain(self, years: Any) -> Any:
        """The rest of a future pension's guarantee is valued as one sum, at the end of the year of death."""
        if not np.any(years > 0):
            return 0.0
        v, frequency = 1 / (1 + self.basis.interest_in_payment), self.cells.annuity_frequency
        one_year = instalment_moment(frequency, v, 0) * v ** (self.cells.shape("arrears") / frequency)
        later = np.arange(int(years.max()))[:, None]
        sums = np.vstack([np.zeros_like(self.rise), np.cumsum((self.rise * v) ** later, axis=0)])
        return one_year * sums[np.maximum(years, 0).astype(np.int64), np.arange(len(self.cells))]

    def _cover_from_n(self, full_pension: Array, factor: Array | None) -> SpouseCover | None:
        """For a pension that starts at n. Until then, `married` is read at the death."""
        if not self.has_spouse:
            return None
        is_entitled = ~self.is_waiting | self.product.spouse_before_retirement
        rest_of_year = self.spouse_ratio * full_pension
        if self.has_known_spouse:
            return SpouseCover(None, self._spouse_death, is_entitled, rest_of_year, factor)
        if self.basis.married_at == "death":
            return SpouseCover(self._married[:-1], 0.0, is_entitled, rest_of_year, factor)
        death = self._spouse_death * ~self.is_waiting
        still_alive = np.cumprod(np.vstack([np.ones_like(death[0]), 1 - death[:-1]]), axis=0)
        married = np.take_along_axis(self._married, np.minimum(self.t, self.n), axis=0) * still_alive
        return SpouseCover(married, death, is_entitled, rest_of_year, factor)

    @cached_property
    def _cover_from_any_time(self) -> SpouseCover | None:
        """For a pension that can start in any year. Each start has its own spouses, so their lives are followed."""
        if not self.has_spouse:
            return None
        rest_of_year = self.spouse_ratio * self.index[:-1]
        if self.has_known_spouse or self.basis.married_at == "retirement":
            return SpouseCover(None, self._spouse_death, True, rest_of_year, None)
        return SpouseCover(self._married[:-1], 0.0, True, rest_of_year, None)

    @cached_property
    def _exit_rates(self) -> tuple[Array, Array, Array, Array]:
        """Death, disability, withdrawal, and then early retirement among those who are still active."""
        disability, withdrawal = (self.rates(table) * self.is_waiting for table in ("disability", "withdrawal"))
        exits = active_exits(self.basis, self._own_death, disability, withdrawal)
        if self.basis.retirement is None:
            return (*exits, np.zeros_like(disability))
        self.used["retirement"] = self.basis.retirement.rates(self.cells.life(0), self.years + 1)[1:]
        return (*exits, np.maximum(1 - sum(exits), 0) * self.used["retirement"] * (self.t + 1 < self.n))

    def _of_an_active_member(self, benefits: Benefits) -> dict[str, Status]:
        product, (death, disability, withdrawal, early) = self.product, self._exit_rates

        def lump_sum(cause: Cause) -> Array:
            return benefits.lump_sum * bool(product.lump_sum and cause in product.lump_sum.on)

        later, exits, starting = dict[str, Status](), list[Exit](), (benefits.pension / self.index)[1:]
        keeps = withdrawal * (product.leavers == "deferred") * self.earnings.has_served(product.vesting)[1:]
        exits.append(Exit(None, Cause.WITHDRAWAL, withdrawal - keeps, lump_sum=lump_sum(Cause.WITHDRAWAL)[1:]))
        if keeps.any():
            factor = (benefits.leavers_pension / self._revalued)[1:]
            exits.append(exits[0]._replace(target=_DEFERRED, probability=keeps, factor=factor))
            later[_DEFERRED] = self._deferred
        if disability.any():
            exits.append(Exit(_DISABLED, Cause.DISABILITY, disability, starting, lump_sum(Cause.DISABILITY)[1:]))
            pension = product.disability_ratio * self.index[:-1]
            later[_DISABLED] = Status(self.rates("disabled_mortality"), pension, spouse=self._cover_from_any_time)
        if early.any():
            reduced = np.maximum(1 - product.early_reduction * (self.n - self.k), 0)[1:]
            paid = self.commuted * benefits.pension[1:] * reduced + lump_sum(Cause.RETIREMENT)[1:]
            exits.append(Exit(next(iter(self._retired_early)), Cause.RETIREMENT, early, starting * reduced, paid))
            later |= self._retired_early
        active = self._retiring_at_n(benefits.pension, death, lump_sum(Cause.RETIREMENT)[:-1])
        on_death = active.on_death + lump_sum(Cause.DEATH)[1:] * self.is_waiting
        return {"active, then retired": active._replace(on_death=on_death, exits=tuple(exits))} | later

    @cached_property
    def _retired_early(self) -> dict[str, Status]:
        """The guarantee counts from each start, so each of its years is a status of its own."""
        death, own, cover = self._retired_death(), self.share_kept * self.index, self._cover_from_any_time
        names = [f"{_EARLY}, in year {year + 1} of the guarantee" for year in range(int(self.guarantee.max()))]
        statuses = {}
        for year, (name, following) in enumerate(zip(names, [*names, _EARLY][1:], strict=True)):
            statuses[name] = Status(
                death,
                pension=own[:-1] * (year >= self.guarantee),
                guaranteed=own[:-1] * (year < self.guarantee),
                on_death=own[1:] * self._annuity_certain(self.guarantee - year - 1),
                exits=(Exit(following, Cause.RETIREMENT, 1 - death),),
                spouse=cover,
            )
        return statuses | {_EARLY: Status(death, own[:-1], spouse=cover)}

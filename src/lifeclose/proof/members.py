"""A member of a pension fund in formulas, with years that run from the start of membership.

A state pays an index. The move into it has the factor that makes this the pension earned.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lifeclose.actuarial.contracts.member_rates import assumed_spouse
from lifeclose.actuarial.product import MemberState
from lifeclose.actuarial.shapes import NEARLY_WHOLE, Spouse
from lifeclose.proof.contract import Accrual, Contract, Leg, Move, State
from lifeclose.proof.formulas import minus, only_if, plus, times
from lifeclose.proof.lives import annuity_frequency, premium_frequency
from lifeclose.proof.part import Part
from lifeclose.proof.working import Block, Shown

WORKING = "t < retirement"
CAPTIONS = {
    "mortality": "Death rate",
    "retired_mortality": "Death rate in retirement",
    "disabled_mortality": "Death rate of the disabled",
    "spouse_mortality": "Death rate of the spouse",
    "disability": "Rate of disability",
    "withdrawal": "Rate of withdrawal",
    "retirement": "Rate of early retirement",
    "married": "Share married",
    "salary_growth": "Growth of salaries",
}


class _Earned(NamedTuple):
    """An active member's own pension by year, and the factors of the moves at the year's end."""

    in_payment: str = "1"
    on_exit: str = "1"
    on_leaving: str = "1"


class _Fund:
    """The states that lie ahead of a member. `deaths` has for each the chance of death and the spouse's factor."""

    def __init__(self, part: Part) -> None:
        self.part, self.sheet = part, part.sheet
        self.states: dict[str, State] = {}
        self.moves: list[Move] = []
        self.pensions: dict[str, str] = {}
        self.deaths: dict[str, tuple[str, str]] = {}
        self.going_on: list[int] = []

    def add(self, key: str, name: str, pension: str, death: str, factor: str = "1", *others: str) -> None:
        chance = f"MAX({minus('1', death, *others)}, 0)" if others else f"1 - {death}"
        stay = self.sheet.column(f"p_{key}", f"Chance of staying {name}", chance)
        self.states[key] = State(name, stay, [f"1 - {stay}"])
        self.pensions[key], self.deaths[key] = pension, (death, factor)

    def assume_spouse(self) -> None:
        married = _rates(self.part, "married")
        self.moves += [
            Move(key, "spouse", times(death, married), factor) for key, (death, factor) in self.deaths.items()
        ]

    def know_spouse(self, dies: str) -> None:
        """Each state becomes two: while the spouse lives, and after."""
        moves, lives = list[Move](), f"1 - {dies}"
        for key, state in list(self.states.items()):
            self.going_on.append(len(moves))
            moves.append(Move(key, f"{key}_alone", times(state.stay, dies)))
            self.states[f"{key}_alone"] = state._replace(name=f"{state.name}, after the spouse's death")
            self.states[key] = state._replace(stay=times(state.stay, lives))
            self.pensions[f"{key}_alone"] = self.pensions[key]
        for move in self.moves:
            alone = move._replace(target=f"{move.target}_alone")
            moves += [
                move._replace(probability=times(move.probability, lives)),
                alone._replace(probability=times(move.probability, dies)),
                alone._replace(source=f"{move.source}_alone"),
            ]
        self.moves = moves + [Move(key, "spouse", times(death, lives), f) for key, (death, f) in self.deaths.items()]

    def leg(self, title: str, amount: str = "1", level: str = "1") -> Leg:
        leg = Leg(title, amount, dict(self.pensions), frequency=annuity_frequency(self.part), level=level)
        if self.part.has("arrears"):
            leg.on_stay = {key: f"({pension}) / annuity_frequency" for key, pension in self.pensions.items()}
            leg.on_move = {number: leg.on_stay[self.moves[number].source] for number in self.going_on}
            leg.in_arrears = True
        return leg


def pension(part: Part) -> Contract:
    """An active or deferred member stays in the row's own state after retirement."""
    state, product, plan = list(MemberState)[int(part.value("state"))], part.product, _Plan(part)
    is_active = state is MemberState.ACTIVE
    fund = _states(part, state, plan, plan.earned() if is_active else _Earned())
    contract = Contract(fund.states, fund.moves, [state.value], list(fund.states))
    amount = "annuity"
    if plan.by_salary:
        amount = part.field("salary", "Salary", part.value("annuity"), "Yearly, in the current year of membership.")
    contract.benefits["annuity"] = fund.leg("pension", amount, plan.level(state))
    like_the_first = [key for key in fund.states if key.startswith(state.value)]
    if is_active and product.is_unit_credit:
        unit = _states(part, state, plan, plan.earned(per_unit=True))
        contract.accrual = Accrual(unit.moves, unit.leg("unit"), plan.units, WORKING, like_the_first)
    elif is_active:
        level = plan.salary if part.has("has_salary") else "1"
        due = only_if([WORKING, *part.before("premium_term")], level)
        due = part.sheet.column("premium_unit", "Contribution due, for each unit", due)
        contract.premium = Leg("premium", due=dict.fromkeys(like_the_first, due), level=level)
        contract.premium.frequency = premium_frequency(part)
    return contract


def _rates(part: Part, table: str) -> str:
    served = np.floor(np.array([part.value("service_at_issue")]) + NEARLY_WHOLE)
    life = part.policy.life(0)._replace(service=None if table == "married" else served)
    return part.rates(table, table, life, CAPTIONS[table])


def _own_death(part: Part, state: MemberState) -> str:
    if part.basis.retired_mortality is None:
        return _rates(part, "mortality")
    if state is MemberState.RETIRED:
        return _rates(part, "retired_mortality")
    either = f"IF({WORKING}, {_rates(part, 'mortality')}, {_rates(part, 'retired_mortality')})"
    return part.sheet.column("q", "Death rate, before and after retirement", either)


def dependent_rates(part: Part, rates: Mapping[str, str]) -> list[str]:
    """Of death, disability and withdrawal, from their tables' columns. The last two end at retirement."""
    own = dict(rates)
    for cause in (cause for cause in ("disability", "withdrawal") if rates[cause] != "0"):
        caption = f"{CAPTIONS[cause]}, until retirement"
        own[cause] = part.sheet.column(f"{cause}_at_work", caption, only_if([WORKING], rates[cause]))
    exits = []
    for cause, rate in own.items():
        others = [other for name, other in own.items() if name != cause and other != "0"]
        if not others or rate == "0":
            formula = rate
        elif part.basis.dependent_rates:
            formula = f"{rate} / MAX({plus(rate, *others)}, 1)"
        else:
            both = f"{times(*others)} / 3" if len(others) > 1 else None
            formula = times(rate, plus(f"1 - ({plus(*others)}) / 2", both))
        exits.append(part.sheet.named(f"by_{cause}", f"Chance of leaving the active by {cause}", formula))
    return exits


def _states(part: Part, state: MemberState, plan: "_Plan", earned: _Earned) -> _Fund:
    fund, product, is_active = _Fund(part), part.product, state is MemberState.ACTIVE
    vests = is_active and product.leavers == "deferred"
    if is_active:
        rates = {cause: _rates(part, cause) for cause in ("disability", "withdrawal")}
        death, disability, withdrawal = dependent_rates(part, {"death": _own_death(part, state), **rates})
        paid = f"IF({WORKING}, 0, {earned.in_payment})"
        fund.add("active", "active, then retired", paid, death, earned.on_exit, disability, withdrawal)
        fund.moves.append(Move("active", "disabled", disability, earned.on_exit))
        fund.moves += [Move("active", "deferred", withdrawal, earned.on_leaving)] if vests else []
    if is_active or state is MemberState.DISABLED:
        ratio = part.setting("disability_ratio", "Share of the pension on disability", product.disability_ratio)
        fund.add("disabled", "disabled", times(ratio, plan.rising), _rates(part, "disabled_mortality"))
    if vests or state is MemberState.DEFERRED:
        paid = f"IF({WORKING}, 0, {plan.revalued})"
        fund.add("deferred", "deferred, then retired", paid, _own_death(part, state), plan.spouse_of_deferred)
    if state is MemberState.RETIRED:
        fund.add("retired", "retired", plan.rising, _own_death(part, state))
    if state is MemberState.SPOUSE:
        fund.add("spouse", "a spouse", plan.rising, _rates(part, "spouse_mortality"))
    elif part.own_or_plans("spouse_ratio") and part.value("spouse") != Spouse.NONE:
        _add_spouse(part, fund, plan)
    return fund


def _add_spouse(part: Part, fund: _Fund, plan: "_Plan") -> None:
    is_known = part.value("spouse") == Spouse.KNOWN
    life = part.policy.life(1) if is_known else assumed_spouse(part.basis, part.policy.life(0))
    caption = f"{CAPTIONS['spouse_mortality']} (aged {life.entry_age[0]:g} in year 0)"
    dies = part.rates("spouse_mortality", "spouse_mortality", life, caption)
    if is_known:
        caption = "The same from this year on, since the spouse is alive today"
        dies = part.sheet.column("q_spouse", caption, f"IF(t >= whole_years, {dies}, 0)")
        fund.know_spouse(dies)
    else:
        fund.assume_spouse()
    ratio = part.setting("spouse_ratio", "Share of the pension for a spouse", part.own_or_plans("spouse_ratio"))
    fund.add("spouse", "a spouse", times(ratio, plan.rising), dies)


class _Plan:
    """Salary, service and rises. The row of year t has what holds at anniversary t."""

    def __init__(self, part: Part) -> None:
        self.part, sheet, product = part, part.sheet, part.product
        self.by_salary = part.has("by_salary")
        part.field("retirement_age", "Retirement age", part.own_or_plans("retirement_age"))
        note = "The first anniversary on or after the retirement age."
        years = "ROUNDUP(MAX(retirement_age - entry_age, 0), 0)"
        sheet.step(Block.DERIVED, "retirement", "Year of retirement", years, note, Shown.PLAIN)
        self.rising = sheet.named("rising", "Index of a pension in payment", part.rise("escalation", "t"))
        since = part.rise("escalation", "MAX(t - retirement, 0)")
        self.since_retirement = sheet.named("since_retirement", "Rise since retirement", since)
        part.setting("revaluation", "Yearly rise of a deferred pension", product.revaluation)
        revalued = times(
            "(1 + revaluation) ** MIN(t, retirement)" if product.revaluation else "1", self.since_retirement
        )
        self.revalued = sheet.named("revalued", "Index of a deferred pension", revalued)
        self.spouse_of_deferred = self._factor(
            "deferred_factor", "on a deferred member's death", self.revalued, self.rising
        )
        self.salary, self.pensionable = self._salaries()
        self.service, self.full_service = self._service()
        self.units = self.service
        if product.method == "unit_credit":
            self.units = sheet.named("units", "Service times salary", times(self.service, self.pensionable))

    def _factor(self, name: str, when: str, pension: str, index: str) -> str:
        """A move at the end of a year takes the next row's."""
        if pension == index:
            return "1"
        formula = pension if index == "1" else f"{pension} / {index}"
        return self.part.sheet.column(name, f"Factor of the pension {when} at t", formula) + "[1]"

    def _salaries(self) -> tuple[str, str]:
        """The index of the year's salary, and that of the last salary before an exit at t."""
        part, sheet = self.part, self.part.sheet
        if part.basis.salary_growth is None:
            return "1", "1"
        growth = _rates(part, "salary_growth")
        # A scale, and a table by service, have the rise that leads to a year in the row before it.
        is_earlier = part.basis.has_salary_scale or part.basis.salary_growth.male.is_by_service
        rise = f"salary_index[-1] * (1 + {growth}{'[-1]' if is_earlier else ''})"
        salary = sheet.column("salary_index", "Index of the salary", rise, first="1")
        last = f"IF(t <= retirement, {salary}[-1], last_salary[-1])"
        sheet.column("last_salary", "Index of the last salary before t", last, first=f"1 / (1 + {growth})")
        return salary, "last_salary" if self.by_salary else "1"

    def _service(self) -> tuple[str, str]:
        part, at_start = self.part, ""
        if part.row.get("service") is not None:
            part.field("service_today", "Service today", part.row["service"], "In years.")
            note = "Service before the start of membership."
            part.sheet.step(
                Block.DERIVED, "earlier_service", "Service in year 0", "service_today - in_force", note, Shown.FACTOR
            )
            at_start = "earlier_service + "
        if part.product.max_service is not None:
            part.setting("max_service", "Most years of service that count", part.product.max_service)

        def after(years: str) -> str:
            served = f"MAX({at_start}{years}, 0)" if at_start else years
            return served if part.product.max_service is None else f"MIN({served}, max_service)"

        part.sheet.column("service", "Years of service at t", after("MIN(t, retirement)"))
        note = "At retirement."
        return "service", part.sheet.step(
            Block.DERIVED, "full_service", "Full service", after("retirement"), note, Shown.FACTOR
        )

    def earned(self, *, per_unit: bool = False) -> _Earned:
        """The pension on an exit at t, or that pension for each unit that has been earned by then."""
        sheet, prefix = self.part.sheet, "unit_" if per_unit else ""
        pension, vested = "1", f"IF({self.full_service} > 0, {self.service} / {self.full_service}, 0)"
        if self.by_salary:
            accrual = self.part.setting(
                "accrual", "Accrual", self.part.product.accrual or 0, "Of the last salary, a year."
            )
            formula = times(accrual, self.service, self.pensionable)
            pension = vested = sheet.column("pension_earned", "Pension earned by t, for each unit of salary", formula)
        vested = sheet.named("vested", "Share that a leaver keeps", vested)
        if per_unit:
            pension, vested = (f"IF({self.units} > 0, {one} / {self.units}, 0)" for one in (pension, vested))
        caption = "Pension for each unit that is earned" if per_unit else "The member's own pension"
        own = sheet.named(f"{prefix}own_pension", caption, times(pension, self.since_retirement))
        return _Earned(
            own,
            self._factor(f"{prefix}exit_factor", "on death or disability", own, self.rising),
            self._factor(f"{prefix}leaving_factor", "on leaving", vested, self.revalued),
        )

    def level(self, state: MemberState) -> str:
        """What the amount in a row of this state has grown to, by year."""
        if state is MemberState.ACTIVE:
            return self.salary if self.by_salary else self.since_retirement
        return self.revalued if state is MemberState.DEFERRED else self.rising

"""A member of a pension scheme in formulas, with years that run from the valuation date.

A status in payment pays an index. The move into it has the factor that makes this the pension earned. Where pensions
are discounted at a rate of their own, the index also holds the ratio of the two discounts.
"""

from functools import cached_property

from lifeclose.actuarial.contracts.member_rates import assumed_spouse
from lifeclose.actuarial.contracts.scheme_benefits import serving_life
from lifeclose.actuarial.product import MemberState
from lifeclose.actuarial.shapes import Spouse
from lifeclose.proof.contract import Accrual, Contract, Leg
from lifeclose.proof.formulas import following, minus, only_if, plus, times
from lifeclose.proof.lives import annuity_frequency
from lifeclose.proof.members import CAPTIONS, WORKING, dependent_rates
from lifeclose.proof.part import Part
from lifeclose.proof.scheme_benefits import SERVED, Benefits, Earnings
from lifeclose.proof.scheme_states import GUARANTEE, SPOUSE, Exit, SchemeStates, SpouseCover, Status
from lifeclose.proof.working import Block, Shown


def scheme_member(part: Part) -> Contract:
    member = _Member(part)
    states = member.states("pension")
    start = next(iter(states.states))
    contract = Contract(states.states, states.moves, [start], list(states.states))
    contract.benefits["annuity"] = member.leg(states)
    contract.benefits["annuity"].amount = _amount(part)
    if member.state is MemberState.ACTIVE:
        unit, own = member.states("unit"), [key for key in states.states if key.startswith(start)]
        contract.accrual = Accrual(unit.moves, member.leg(unit), member.earnings.units, WORKING, own)
    return contract


def _amount(part: Part) -> str:
    product = part.product
    if part.has("by_service") and product.accrual_amount:
        return part.setting("accrual_amount", "Pension for each year of service", product.accrual_amount)
    if part.has("by_service"):
        year = "year before" if product.salary_is == "past_year" else "year after"
        return part.field("salary", "Salary", part.value("annuity"), f"That of the {year} the valuation date.")
    if not part.row.get("years_revalued"):
        return "annuity"
    part.field("annuity", "Pension", part.row["annuity"], "Yearly, as of the row's annuity_date.")
    part.field("years_revalued", "Whole years since then", part.row["years_revalued"])
    formula = "annuity * (1 + revaluation) ** years_revalued"
    return part.sheet.step(Block.DERIVED, "pension_today", "Pension today", formula, "Revalued to the valuation date.")


class _Member:
    def __init__(self, part: Part) -> None:
        self.part, self.sheet, self.product, basis = part, part.sheet, part.product, part.basis
        self.state = list(MemberState)[int(part.value("state"))]
        self.is_in_payment = self.state not in (MemberState.ACTIVE, MemberState.DEFERRED)
        part.field("entry_age", "Age in year 0", part.value("entry_age"), "By the basis's age rule.", is_fixed=True)
        part.field("in_force", "Years since the valuation date", part.value("duration"), is_fixed=True)
        part.field("retirement_age", "Retirement age", part.own_or_plans("retirement_age"))
        years = "ROUNDUP(MAX(retirement_age - entry_age, 0), 0)"
        self.sheet.step(Block.DERIVED, "retirement", "Year of retirement", years, "From today.", Shown.PLAIN)
        part.setting("revaluation", "Yearly rise of a deferred pension", self.product.revaluation)
        self.ratio = part.setting("spouse_ratio", "Share for a spouse", part.own_or_plans("spouse_ratio"))
        self.has_known_spouse = part.value("spouse") == Spouse.KNOWN
        self.has_spouse = bool(part.own_or_plans("spouse_ratio")) and part.value("spouse") != Spouse.NONE
        self.has_guarantee = part.has("guarantee")
        self.v_retired, self.own_discount = "v", "1"
        if basis.interest_retired is not None:
            self._write_interest_in_payment(basis.interest_retired)
        self.rise = "1 + escalation" if part.has("escalation") else "1"
        first = "1"
        if part.has("escalation") and part.has("years_of_first_rise"):
            note = "The share of year 0 for which the next rise is paid."
            part.field("first_rise", "Years of the first rise", part.value("years_of_first_rise"), note)
            first = f"({self.rise}) ** first_rise"
        yearly = times(self.rise, self.own_discount)
        index = times(first, "1" if yearly == "1" else f"({yearly}) ** t")
        self.index = self.sheet.named("rising", "Index of a pension in payment", index)
        self.kept, self.commuted = "1", "0"
        if self.product.commutation and not self.is_in_payment:
            share = part.setting("commuted_share", "Share that is commuted", self.product.commutation.share)
            factor = part.setting("commutation_factor", "Commutation factor", self.product.commutation.factor)
            self.kept, self.commuted = f"1 - {share}", f"{share} * {factor}"

    def _write_interest_in_payment(self, rate: float) -> None:
        self.part.setting("interest_retired", "Interest in payment", rate, "From the time that a pension starts.")
        self.v_retired = "v" if self.is_in_payment else "v_retired"
        label, formula = "Discount factor in payment", "1 / (1 + interest_retired)"
        self.sheet.step(Block.DERIVED, self.v_retired, label, formula, "For one year.", Shown.FACTOR)
        if not self.is_in_payment:
            note = "The index of a pension in payment holds it, so that one factor discounts all."
            formula = "v_retired / v"
            self.own_discount = self.sheet.step(Block.DERIVED, "v_ratio", "Their ratio", formula, note, Shown.FACTOR)

    def leg(self, states: SchemeStates) -> Leg:
        leg = states.leg
        leg.frequency, leg.discount = annuity_frequency(self.part), self.v_retired
        if leg.in_arrears:
            last = f"{self.own_discount} / annuity_frequency"
            leg.on_move = {n: plus(paid, times(last, states.running[n])) for n, paid in leg.on_move.items()}
            leg.on_stay = {key: times(last, due) for key, due in leg.due.items()}
        return leg

    def rates(self, table: str) -> str:
        life = self.part.policy.life(0) if table in ("married", "retirement") else serving_life(self.part.policy)
        return self.part.rates("retirement_rate" if table == "retirement" else table, table, life, CAPTIONS[table])

    def _unless_nil(self, table: str) -> str:
        """A table of zeros is what a basis has for an exit that it does not assume."""
        is_set = table in self.part.basis.tables and any(self.sheet.preview(self.rates(table)))
        return self.rates(table) if is_set else "0"

    @cached_property
    def _retired_death(self) -> str:
        return self.rates("retired_mortality" if self.part.basis.retired_mortality else "mortality")

    @cached_property
    def _own_death(self) -> str:
        if not self.part.basis.retired_mortality:
            return self._retired_death
        either = f"IF({WORKING}, {self.rates('mortality')}, {self._retired_death})"
        return self.sheet.column("q", "Death rate, before and after retirement", either)

    @cached_property
    def _spouse_death(self) -> str:
        policy = self.part.policy
        life = policy.life(1) if self.has_known_spouse else assumed_spouse(self.part.basis, policy.life(0))
        caption = f"{CAPTIONS['spouse_mortality']} (aged {life.entry_age[0]:g} in year 0)"
        return self.part.rates("spouse_mortality", "spouse_mortality", life, caption)

    @cached_property
    def earnings(self) -> Earnings:
        return Earnings(self.part)

    def states(self, title: str) -> SchemeStates:
        """With the title "unit", an active member's for each unit that the method counts as earned."""
        if self.state is MemberState.SPOUSE:
            own = Status("a spouse", self.rates("spouse_mortality"), self.index)
            return SchemeStates(self.part, title, {SPOUSE: own}, "0")
        if self.state is MemberState.ACTIVE:
            benefits = self.earnings.per_unit() if title == "unit" else self.earnings.in_full()
            statuses = self._of_an_active_member(title, benefits)
        elif self.state is MemberState.DEFERRED:
            statuses = {"deferred": self._deferred}
        else:
            statuses = {} if int(self.part.value("dead")) & 1 else {self.state.value: self._in_payment_today()}
        guaranteed, goes_on = self._running_guarantee
        if self.has_spouse and (statuses or self.has_known_spouse):
            pension = times(self.ratio, self.index)
            statuses[SPOUSE] = Status("a spouse", self._spouse_death, pension, guaranteed, guarantee_goes_on=goes_on)
        if goes_on != "0" or not statuses:
            statuses[GUARANTEE] = Status("dead, within the guarantee", minus("1", goes_on), guaranteed=guaranteed)
        married_next = following(self.rates("married")) if self.has_spouse and not self.has_known_spouse else "0"
        return SchemeStates(self.part, title, statuses, married_next)

    @cached_property
    def _running_guarantee(self) -> tuple[str, str]:
        """What it pays, and 1 in the years after which it goes on."""
        if not (self.has_guarantee and self.is_in_payment):
            return "0", "0"
        return (
            self.sheet.column("guaranteed", "Pension paid whoever is alive", f"IF(t < guarantee, {self.index}, 0)"),
            self.sheet.column("goes_on", "1 if the guarantee goes on", "IF(t + 1 < guarantee, 1, 0)"),
        )

    def _in_payment_today(self) -> Status:
        cover, (guaranteed, goes_on) = self._cover_from_retirement(self.index, "1"), self._running_guarantee
        if self.state is MemberState.DISABLED:
            return self._disabled(cover)
        pension = minus(self.index, guaranteed)
        return Status("retired", self._retired_death, pension, guaranteed, spouse=cover, guarantee_goes_on=goes_on)

    def _disabled(self, cover: SpouseCover | None) -> Status:
        ratio = self.part.setting("disability_ratio", "Share on disability", self.product.disability_ratio)
        return Status("disabled", self.rates("disabled_mortality"), times(ratio, self.index), spouse=cover)

    @cached_property
    def _revalued(self) -> str:
        index = f"(1 + revaluation) ** {SERVED}" if self.product.revaluation else "1"
        return self.sheet.named("revalued", "Index of a deferred pension", index)

    @cached_property
    def _deferred(self) -> Status:
        return self._retiring("deferred", "deferred, then retired", self._revalued, self._own_death)

    def _retiring(self, key: str, name: str, pension: str, death: str, lump_sum: str = "0") -> Status:
        """`pension` is by the time of exit, and stays as it is from retirement on."""
        sheet, whose = self.sheet, "for each unit that is earned" if key == "unit" else name
        factor = pension if self.index == "1" else f"{pension} / AT({self.index}, {SERVED})"
        factor = sheet.named(f"factor_{key}", f"Factor of a pension that starts at t, {whose}", factor)
        full = sheet.column(
            f"full_{key}", f"Pension in payment, {whose}", f"IF({WORKING}, 0, {times(factor, self.index)})"
        )
        own, guaranteed, on_death = times(self.kept, full), "0", "0"
        if self.has_guarantee:
            formula = f"IF(t < retirement + guarantee, {own}, 0)"
            guaranteed = sheet.column(f"guaranteed_{key}", f"Of that, guaranteed, {whose}", formula)
            rest = self._annuity_certain(f"IF({WORKING}, 0, MAX(retirement + guarantee - t - 1, 0))")
            caption = f"Rest of the guarantee on death, {whose}"
            on_death = sheet.column(f"rest_{key}", caption, times(self.kept, following(full), rest))
        at_retirement = plus(times(self.commuted, pension), lump_sum)
        if at_retirement != "0":
            formula = f"IF(t == retirement, {at_retirement}, 0)"
            at_retirement = sheet.column(f"lump_{key}", f"Lump sum at retirement, {whose}", formula)
        cover = self._cover_from_retirement(full, following(factor))
        return Status(name, death, minus(own, guaranteed), guaranteed, at_retirement, on_death, spouse=cover)

    def _annuity_certain(self, years: str) -> str:
        """The rest of a future pension's guarantee is valued as one sum, at the end of the year of death."""
        table = self.sheet.table("A pension that is certain", int(self.part.value("guarantee")) + 1)
        self.part.field("guarantee", "Guaranteed years", self.part.value("guarantee"), is_fixed=True)
        self.sheet.column("certain_years", "Years", "certain_years[-1] + 1", Shown.PLAIN, first="0", table=table)
        one_year = "annuity_factor" if annuity_frequency(self.part) else "1"
        if self.part.has("arrears"):
            one_year = f"annuity_factor * {self.v_retired} ** (1 / annuity_frequency)"
        formula = f"certain[-1] + {one_year} * ({times(self.rise, self.v_retired)}) ** certain_years[-1]"
        self.sheet.column("certain", "Value of 1 a year for so long", formula, first="0", table=table)
        return f"AT(certain, {years})"

    def _cover_from_retirement(self, full_pension: str, factor: str) -> SpouseCover | None:
        """Until the pension starts, `married` is read at the death."""
        if not self.has_spouse:
            return None
        is_entitled = "1" if self.is_in_payment or self.product.spouse_before_retirement else f"IF({WORKING}, 0, 1)"
        rest_of_year = times(self.ratio, full_pension)
        if self.has_known_spouse:
            return SpouseCover(None, self._spouse_death, is_entitled, rest_of_year, factor)
        married = self.rates("married")
        if self.part.basis.married_at == "death":
            return SpouseCover(married, "0", is_entitled, rest_of_year, factor)
        death, still = self._spouse_death, f"has_spouse[-1] * (1 - {self._spouse_death}[-1])"
        if not self.is_in_payment:
            death = self.sheet.column(
                "q_spouse", "The spouse's death rate, from retirement", f"IF({WORKING}, 0, {death})"
            )
            still = f"IF(t <= retirement, {married}, {still})"
        self.sheet.column("has_spouse", "Chance of having a spouse at t", still, first=married)
        return SpouseCover("has_spouse", death, is_entitled, rest_of_year, factor)

    @cached_property
    def _cover_from_any_time(self) -> SpouseCover | None:
        """For a pension that can start in any year. Each start has its own spouses, so their lives are followed."""
        if not self.has_spouse:
            return None
        if self.has_known_spouse or self.part.basis.married_at == "retirement":
            return SpouseCover(None, self._spouse_death, "1", times(self.ratio, self.index))
        return SpouseCover(self.rates("married"), "0", "1", times(self.ratio, self.index))

    def _of_an_active_member(self, title: str, benefits: Benefits) -> dict[str, Status]:
        sheet, product = self.sheet, self.product
        own = {"death": self._own_death} | {cause: self._unless_nil(cause) for cause in ("disability", "withdrawal")}
        death, disability, withdrawal = dependent_rates(self.part, own)

        def lump_sum(cause: str) -> str:
            return benefits.lump_sum if product.lump_sum and cause in product.lump_sum.on else "0"

        def factor(name: str, when: str, pension: str, index: str) -> str:
            formula = pension if index == "1" else f"{pension} / {index}"
            return following(sheet.named(f"{title}_{name}", f"Factor of the {title} on {when} at t", formula))

        later: dict[str, Status] = {}
        starting, keeps = factor("starting", "a start", benefits.pension, self.index), "0"
        if product.leavers == "deferred":
            keeps = times(withdrawal, following(self.earnings.has_served("vesting", "Vesting", product.vesting)))
        exits = [Exit(None, minus(withdrawal, keeps), lump_sum=following(lump_sum("withdrawal")))]
        if keeps != "0":
            leaving = factor("leaving", "leaving", benefits.leavers_pension, self._revalued)
            exits.append(exits[0]._replace(target="deferred", probability=keeps, factor=leaving))
            later["deferred"] = self._deferred
        if disability != "0":
            exits.append(Exit("disabled", disability, starting, following(lump_sum("disability"))))
            later["disabled"] = self._disabled(self._cover_from_any_time)
        if (rates := self._unless_nil("retirement")) != "0":
            staying = f"MAX({minus('1', death, disability, withdrawal)}, 0)"
            formula = only_if(["t + 1 < retirement"], times(staying, following(rates)))
            early, reduced = sheet.column("by_retirement", "Chance of retiring early", formula), self._reduction()
            paid = plus(times(self.commuted, following(benefits.pension), reduced), following(lump_sum("retirement")))
            later |= self._retired_early
            exits.append(Exit(next(iter(self._retired_early)), early, times(starting, reduced), paid))
        key = "unit" if title == "unit" else "active"
        active = self._retiring(key, "active, then retired", benefits.pension, death, lump_sum("retirement"))
        at_work = following(lump_sum("death"))
        on_death = plus(active.on_death, only_if([WORKING], at_work) if at_work != "0" else None)
        return {"active": active._replace(on_death=on_death, exits=tuple(exits))} | later

    def _reduction(self) -> str:
        if not self.product.early_reduction:
            return "1"
        self.part.setting("early_reduction", "Reduction for each year early", self.product.early_reduction)
        formula = "MAX(1 - early_reduction * (retirement - t - 1), 0)"
        return self.sheet.column("reduced", "What is left of a pension that starts at the year's end", formula)

    @cached_property
    def _retired_early(self) -> dict[str, Status]:
        """The guarantee counts from each start, so each of its years is a status of its own."""
        death, own, cover = self._retired_death, times(self.kept, self.index), self._cover_from_any_time
        years = int(self.part.value("guarantee"))
        keys = [*(f"early_{year + 1}" for year in range(years)), "early"]
        statuses = {
            keys[year]: Status(
                f"retired early, in year {year + 1} of the guarantee",
                death,
                guaranteed=own,
                on_death=times(self.kept, following(self.index), self._annuity_certain(f"guarantee - {year + 1}")),
                exits=(Exit(keys[year + 1], f"1 - {death}"),),
                spouse=cover,
            )
            for year in range(years)
        }
        return statuses | {"early": Status("retired early", death, own, spouse=cover)}

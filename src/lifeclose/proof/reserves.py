"""The reserves by year, and the steps from two anniversaries to the booked figure."""

import math
from typing import NamedTuple

from lifeclose.actuarial.anniversaries import WHOLE_WITHIN
from lifeclose.actuarial.shapes import NEARLY_WHOLE
from lifeclose.proof.formulas import minus, only_if, plus, times
from lifeclose.proof.part import Part
from lifeclose.proof.premiums import Holding, Pricing, with_cost_of_paying
from lifeclose.proof.working import Block, Shown

_TITLES = {"net": "Net reserve", "zillmer": "Zillmer reserve", "gross": "Gross reserve"}


class _Terms(NamedTuple):
    """The cells from which a reserve between anniversaries is made, for one policy."""

    between: str
    premium: str
    benefit: str
    alpha: str = "0"
    gamma: str = "0"


class Reserves:
    """`at_start` is the weight of the contract's first state at issue."""

    def __init__(self, part: Part, pricing: Pricing, at_start: str) -> None:
        self.part, self.sheet, self.pricing, self.at_start = part, part.sheet, pricing, at_start
        self._terms: dict[str, _Terms] = {}

    def write(self, *, with_floor: bool) -> None:
        """The cells `reserve`, `unearned_premium`, `surrender_value` and `balance_reserve`."""
        sheet, product = self.sheet, self.part.product
        self._write_shares()
        note = "For the whole row: between the anniversaries, plus the unearned premium, less the benefit paid ahead."
        sheet.step(Block.RESERVE, "reserve", "Net reserve", times("policies", self._today("net")), note)
        booked = self._as_booked(product.balance)
        is_earned = self.part.has("accrues") or (product.keeps_unearned_apart and self._is_single)
        unearned = "0" if is_earned else times("policies", "instalment_share", self._terms[product.balance].premium)
        note = "Booked beside the reserve." if product.keeps_unearned_apart else "It is part of the reserve."
        sheet.step(Block.BOOKED, "unearned_premium", "Unearned premium", unearned, note)
        self._write_surrender_value()
        floor = {"zero": "0", "surrender_value": "surrender_value"}.get(product.floor) if with_floor else None
        note = f"The {_TITLES[product.balance].lower()}".replace("zillmer", "Zillmer")
        note += f", but at least {'0' if floor == '0' else 'the surrender value'}." if floor else "."
        note += "" if with_floor else " The first sheet applies any floor, to the sum of the policy's parts."
        formula = f"MAX({booked}, {floor})" if floor else booked
        sheet.step(Block.BOOKED, "balance_reserve", "Balance-sheet reserve", formula, note)

    @property
    def _is_single(self) -> bool:
        return bool(self.part.product.has_single_premium(self.part.policy)[0])

    def _write_shares(self) -> None:
        def share(name: str, label: str, formula: str, note: str) -> None:
            self.sheet.step(Block.RESERVE, name, label, formula, note, Shown.FACTOR)

        def to_the_next(frequency: str) -> str:
            return f"ROUNDUP(MAX(s * {frequency} - {WHOLE_WITHIN}, 0), 0) / {frequency} - s"

        note = "From today to the next instalment of the premium."
        share("premium_share", "Unearned share of the year", to_the_next("premium_frequency"), note)
        unearned = f"MAX({to_the_next('premium_frequency')}, 0)"
        self.sheet.step(Block.BOOKED, "instalment_share", "Unearned share of the year", unearned, note, Shown.FACTOR)
        rest = f"ROUNDUP(MAX(s - {WHOLE_WITHIN}, 0), 0) - s"
        share("rest_of_year", "Rest of the year", rest, "From today to the next anniversary.")
        if self.part.has("arrears"):
            accrued = f"INT(s * annuity_frequency + {WHOLE_WITHIN}) / annuity_frequency - s"
            share("benefit_share", "Share paid ahead", accrued, "In arrears it is negative: the annuity has accrued.")
        else:
            note = "From today to the next instalment of the benefit."
            share("benefit_share", "Share paid ahead", to_the_next("annuity_frequency"), note)

    def _terms_of(self, name: str) -> _Terms:
        if name not in self._terms:
            self._terms[name] = self._write_terms(name)
        return self._terms[name]

    def _write_terms(self, name: str) -> _Terms:
        part, sheet, pricing, title = self.part, self.sheet, self.pricing, _TITLES[name]
        block = Block.RESERVE if name == "net" else Block.BOOKED
        premium = plus(pricing.net, pricing.zillmer) if name == "zillmer" else pricing.net
        benefits, alpha, gamma = list(pricing.benefits.values()), "0", []
        if name == "gross" and pricing.gamma:
            benefits = [Holding(h.valued, with_cost_of_paying(part, n, h.amount)) for n, h in pricing.benefits.items()]
            premium, gamma = times("1 - beta_rate", pricing.gross), [pricing.gamma]
            alpha = times(pricing.alpha, self.at_start)
        alpha_due = only_if(["t == 0"], alpha) if alpha != "0" else None
        values = plus(*(times(amount, valued.value) for valued, amount in benefits + gamma), alpha_due)
        formula = minus(values, times(premium, pricing.premium.value))
        column = sheet.column(f"{name}_by_year", f"{title} at t, for one policy", formula, Shown.AMOUNT)

        def step(suffix: str, label: str, formula: str, note: str) -> str:
            return formula if formula == "0" else sheet.step(block, f"{name}_{suffix}", label, formula, note)

        def this_year(holdings: list[Holding]) -> str:
            due = ((a, v.due if v.due.isdecimal() else f"AT({v.due}, whole_years)") for v, a in holdings)
            return plus(*(times(amount, unit) for amount, unit in due))

        last = step("last", f"{title}, last anniversary", f"AT({column}, whole_years)", "Before what was due that day.")
        following = step("next", f"{title}, next anniversary", f"AT({column}, whole_years + 1)", "Likewise.")
        between = step("between", "Between the two", f"(1 - s) * {last} + s * {following}", "Linear in time.")
        premium_due = this_year([Holding(pricing.premium, premium)])
        first_year = only_if(["whole_years == 0"], alpha) if alpha != "0" else "0"
        return _Terms(
            between,
            step("premium_due", "This year's premium", premium_due, "As this reserve counts it."),
            step("benefit_due", "This year's benefit", this_year(benefits), "What is due while the contract runs."),
            step("alpha_due", "This year's acquisition cost", first_year, "It is due at issue."),
            step("gamma_due", "This year's running cost", this_year(gamma), "It is due at each anniversary."),
        )

    def _today(self, name: str, *, unearned_apart: bool = False) -> str:
        terms, is_yearly = self._terms_of(name), self.part.product.premium_mode == "yearly"
        drops_premium = self.part.has("accrues") or (unearned_apart and not self._is_single)
        unearned = "0" if drops_premium else times("rest_of_year" if is_yearly else "premium_share", terms.premium)
        costs = terms.alpha if unearned_apart else plus(terms.alpha, terms.gamma)
        return minus(plus(terms.between, unearned), times("benefit_share", terms.benefit), times("rest_of_year", costs))

    def _as_booked(self, name: str) -> str:
        is_apart = self.part.product.keeps_unearned_apart
        if name == "net" and not is_apart:
            return "reserve"
        formula = times("policies", self._today(name, unearned_apart=is_apart))
        note = "For the whole row, " + ("without the unearned premium." if is_apart else "with its unearned premium.")
        return self.sheet.step(Block.BOOKED, f"{name}_booked", f"{_TITLES[name]} today", formula, note)

    def _write_surrender_value(self) -> None:
        part, surrender = self.part, self.part.product.surrender
        formula, note = "0", "The product has none."
        if not math.isnan(stated := part.value("surrender_value")):
            formula = times("policies", part.field("given_surrender", "Surrender value", stated, "For one policy."))
            note = "As the row gives it."
        elif surrender:
            value, today = self._as_booked(surrender.of), f"in_force + {NEARLY_WHOLE}"
            if surrender.spread:
                part.setting("spread", "Years over which the cost is spread", surrender.spread)
                unborne = times("policies", self.pricing.zillmerised, "MAX(spread - in_force, 0) / spread")
                spread = f"MIN({self._as_booked('net')}, {plus(value, unborne)})"
                note = "The Zillmer reserve plus the cost that it has yet to bear, but at most the net reserve."
                value = self.sheet.step(Block.BOOKED, "spread_reserve", "Value before the deduction", spread, note)
            year = min(int(part.value("duration") + NEARLY_WHOLE), len(surrender.deduction) - 1)
            part.setting("deduction", "Deduction on surrender", surrender.deduction[year], "That of this policy year.")
            part.setting("surrender_after", "Years before there is a surrender value", surrender.after)
            when = [f"{today} >= surrender_after"] if surrender.after else []
            when += [f"{today} < deferment"] if part.product.needs("annuity") else []
            formula, note = (
                only_if(when, f"MAX((1 - deduction) * {value}, 0)"),
                "After the deduction, and never below 0.",
            )
        self.sheet.step(Block.BOOKED, "surrender_value", "Surrender value", formula, note)

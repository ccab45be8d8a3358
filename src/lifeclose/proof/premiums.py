"""The steps from the values at issue to the net, gross and Zillmer premiums."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from lifeclose.actuarial.policies import FOR_LIFE
from lifeclose.proof.contract import Contract, Leg
from lifeclose.proof.formulas import minus, only_if, plus, times
from lifeclose.proof.part import Part
from lifeclose.proof.present_values import Recursion, Valued
from lifeclose.proof.working import Block, Shown

# Premiums for life count as so many, where alpha is of all premiums.
_YEARS_FOR_LIFE = 35


class Holding(NamedTuple):
    """A leg's columns, and the amount of it that one policy holds."""

    valued: Valued
    amount: str


@dataclass
class Pricing:
    """The names of the cells. Premiums are for one policy, and for each unit of the premium's leg."""

    benefits: dict[str, Holding]
    premium: Valued
    net: str = "0"
    gross: str = "0"
    zillmerised: str = "0"
    zillmer: str = "0"
    alpha: str = "0"
    gamma: Holding | None = None


def price(part: Part, contract: Contract, recursion: Recursion) -> Pricing:
    benefits = {
        name: Holding(recursion.valued(leg), _unit_amount(part, leg)) for name, leg in contract.benefits.items()
    }
    sheet = part.sheet
    if contract.accrual:
        pricing = Pricing(benefits, recursion.normal_cost(contract.benefits["annuity"]), benefits["annuity"].amount)
        formula = times("policies", pricing.net, f"AT({pricing.premium.due}, INT(in_force + 0.5))")
        sheet.step(Block.PREMIUM, "net_premium", "Normal cost", formula, "Of the year from the nearest anniversary.")
        return pricing
    pricing = Pricing(benefits, recursion.valued(contract.premium))
    level = _when_stated(contract.premium)
    _write_costs(part, contract, recursion, pricing)
    if pricing.premium.at_issue != "0":
        _solve(part, contract, recursion, pricing, level)
    note = "Yearly, for the whole row." if pricing.net != "0" else "No premium is payable."
    sheet.step(Block.PREMIUM, "net_premium", "Net premium", times("policies", pricing.net, level), note)
    return pricing


def with_cost_of_paying(part: Part, name: str, amount: str) -> str:
    has_cost = name == "annuity" and part.product.costs and part.product.costs.of_annuity
    return times(amount, "1 + annuity_cost") if has_cost else amount


def _when_stated(leg: Leg) -> str:
    return "1" if leg.level == "1" else f"AT({leg.level}, stated_year)"


def _unit_amount(part: Part, leg: Leg) -> str:
    if leg.level == "1":
        return leg.amount
    note = "The row's amount, divided by its index in the year for which it is stated."
    formula = f"{leg.amount} / {_when_stated(leg)}"
    return part.sheet.step(Block.DERIVED, f"{leg.title}_units", f"The {leg.title} at index 1", formula, note)


def _write_costs(part: Part, contract: Contract, recursion: Recursion, pricing: Pricing) -> None:
    if not (costs := part.product.costs):
        return
    of_what = "all gross premiums" if costs.alpha_of == "premiums" else "the first year's sum"
    part.setting("alpha_rate", "Acquisition cost α", costs.alpha, f"Of {of_what}, at issue.")
    part.setting("zillmer_rate", "Zillmer rate", costs.zillmer, f"Of {of_what}.")
    part.setting("beta_rate", "Collection cost β", costs.beta, "Of each gross premium.")
    part.setting("gamma_rate", "Running cost γ", costs.gamma, "Of the first year's sum, in each year of cover.")
    part.setting("annuity_cost", "Cost of paying the annuity", costs.of_annuity, "Of each payment.")
    term = "term" if part.value("term") == part.value("cover_term") else "cover_term"
    part.field("cover_term", "Years in which the lists pay", part.value("cover_term"), is_fixed=True)
    covered = part.sheet.column("covered", "1 in each year of cover", only_if(part.before(term), "1"))
    states = contract.states if part.product.kind.outlives else contract.covered
    cover = recursion.valued(Leg("cover", due=dict.fromkeys(states, covered)))
    pricing.gamma = Holding(cover, times("gamma_rate", _first_sum(part, pricing)))
    if costs.alpha_of == "sum":
        pricing.alpha = times("alpha_rate", _first_sum(part, pricing))


def _first_sum(part: Part, pricing: Pricing) -> str:
    return pricing.benefits["sum"].amount if "sum" in pricing.benefits else "0"


def _solve(part: Part, contract: Contract, recursion: Recursion, pricing: Pricing, level: str) -> None:
    """By equivalence, with the refund among the benefits, unless the row gives a premium."""
    sheet, product = part.sheet, part.product

    def step(name: str, label: str, formula: str, note: str, shown: Shown = Shown.AMOUNT) -> str:
        return sheet.step(Block.PREMIUM, name, label, formula, note, shown)

    def stated(name: str, label: str, value: float) -> str:
        cell = part.field(name, label, value, "Yearly, for one policy, as the row gives it.")
        return only_if(["premium_annuity > 0"], cell if level == "1" else f"{cell} / {level}")

    funded = {name: one for name, one in pricing.benefits.items() if contract.benefits[name].is_funded}
    at_issue = plus(*(times(amount, valued.at_issue) for valued, amount in funded.values()))
    step("benefits_at_issue", "Value of the benefits at issue", at_issue, "Each amount times its value in year 0.")
    step("premium_annuity", "Value of a premium of 1", pricing.premium.at_issue, "Its value in year 0.", Shown.FACTOR)
    net = step("pure_premium", "Equivalence premium", _a_year("benefits_at_issue"), "It is worth the benefits.")
    refund, refunded = "0", recursion.valued(contract.refund) if contract.refund else None
    if refunded:
        note = "The share of each gross premium that pays for the refund."
        refund = step("refund_share", "Cost of the refund", _a_year(refunded.at_issue), note, Shown.FACTOR)
    if is_given := not math.isnan(given := part.value("net_premium")):
        formula = stated("given_premium", "Net premium", given)
        net = step("given_at_index", "Net premium as given", formula, "In place of the equivalence premium.")
    premiums = _number_of_premiums(part)
    counts = (product.costs or refunded) and not product.reserves_on_the_tariff_premium
    if counts and not math.isnan(office := part.value("gross_premium")):
        gross, note = stated("office_premium", "Office premium", office), "The row's own."
    elif product.costs and product.loading is None:
        assert pricing.gamma is not None
        loaded = (times(with_cost_of_paying(part, n, h.amount), h.valued.at_issue) for n, h in funded.items())
        needed = plus(*loaded, times(pricing.gamma.amount, pricing.gamma.valued.at_issue), pricing.alpha)
        step("needed_at_issue", "Value of benefits and costs", needed, "But for the costs that go by the premium.")
        alpha = _a_year(times("alpha_rate", premiums)) if premiums else None
        note = "What the costs on premiums leave of each."
        kept = step("kept_share", "Share that is left", minus("1 - beta_rate", alpha, refund), note, Shown.FACTOR)
        gross, note = f"{_a_year('needed_at_issue')} / {kept}", "By equivalence, with the costs."
    else:
        part.setting("loading", "Loading", product.loading or 0, "Of the net premium.")
        loading = "1 + loading" if product.loading else "1"
        gross, note = times(loading, net), "The net premium with any loading, and with the cost of its own refund."
        gross = f"{gross} / (1 - {times(loading, refund)})" if refunded and not is_given else gross
    pricing.gross, pricing.net = step("gross_premium", "Gross premium", gross, note), net
    if refunded:
        pricing.benefits["refund"] = Holding(refunded, pricing.gross)
    if refunded and not is_given:
        formula = f"{net} + {refund} * {pricing.gross}"
        pricing.net = step("with_refund", "Net premium with the refund", formula, "The refund is a benefit.")
    if product.costs:
        base = times(premiums, pricing.gross) if premiums else _first_sum(part, pricing)
        pricing.alpha = times("alpha_rate", base)
        formula = only_if(["premium_annuity > 0"], times("zillmer_rate", base))
        pricing.zillmerised = step("zillmerised", "Amount zillmerised", formula, "The cost that premiums recover.")
        pricing.zillmer = step("zillmer_addition", "Its yearly share", _a_year("zillmerised"), "Added to the premium.")


def _a_year(value_at_issue: str) -> str:
    return f"IF(premium_annuity > 0, ({value_at_issue}) / premium_annuity, 0)"


def _number_of_premiums(part: Part) -> str | None:
    """Where alpha is of all gross premiums."""
    if not part.product.costs or part.product.costs.alpha_of != "premiums":
        return None
    years = str(_YEARS_FOR_LIFE) if part.value("premium_term") == FOR_LIFE else "premium_term"
    if part.has("premium_escalation"):
        years = f"((1 + premium_escalation) ** {years} - 1) / premium_escalation"
    note = f"In premiums of the first year. Premiums for life count as {_YEARS_FOR_LIFE}."
    return part.sheet.step(Block.PREMIUM, "all_premiums", "Number of premiums", years, note, Shown.FACTOR)

"""The payments of each kind of contract on lives, in formulas."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from lifeclose.actuarial.contracts import describe
from lifeclose.actuarial.product import survivor_label
from lifeclose.actuarial.shapes import Decrease
from lifeclose.proof.contract import Contract, Leg
from lifeclose.proof.formulas import only_if, times
from lifeclose.proof.lives import AFTER_DEATH, Lives, add_lottery, annuity_frequency, premium_frequency, survivor_chain
from lifeclose.proof.members import pension
from lifeclose.proof.part import NoProof, Part
from lifeclose.proof.scheme import scheme_member

_FIRST_ALONE, _SECOND_ALONE = 1, 2


def contract_of(part: Part) -> Contract:
    contract = _KINDS.get(part.product.kind.name, _as_the_engine_describes_it)(part)
    if part.product.lottery:
        add_lottery(part, contract)
    return contract


def _insurance(part: Part, *, dies: bool, matures: bool) -> Contract:
    lives = survivor_chain(part)
    if part.product.kind.outlives:
        lives.go_on_after_death("dead, with the sum still due")
    _add_sum_and_bonus(lives, dies=dies, matures=matures)
    lives.add_level_premium()
    return lives.contract


def _add_sum_and_bonus(lives: Lives, *, dies: bool, matures: bool) -> None:
    part, sheet = lives.part, lives.part.sheet

    def paying(name: str, title: str, amount: str) -> Leg:
        leg = Leg(title, name)
        if matures:
            due = sheet.column(f"{title}_at_maturity", f"The {title} at maturity", f"IF(t == term, {amount}, 0)")
            leg.due = dict.fromkeys(lives.contract.states, due)
        if dies:
            on_death = only_if(["t >= waiting_period"] if part.has("waiting_period") else [], amount)
            leg.on_move = lives.on_stop(sheet.named(f"{title}_on_death", f"The {title} on death", on_death))
        return leg

    level = amount = sheet.named("sum_index", "Index of the sum", part.rise("escalation", "t"))
    if part.has("decrease"):
        left = "MAX(term - t, 0)"
        is_mortgage = part.value("decrease") == Decrease.MORTGAGE and part.has("loan_rate")
        share = f"(1 - v_loan ** {left}) / (1 - v_loan ** term)" if is_mortgage else f"{left} / term"
        amount = sheet.column(
            "outstanding", "What is left of the sum", times(share.replace("v_loan", "(1 / (1 + loan_rate))"), amount)
        )
        level = amount if part.product.amounts == "today" else level
    lives.contract.benefits["sum"] = paying("sum_insured", "sum", amount)
    lives.contract.benefits["sum"].level = level
    if part.has("bonus"):
        lives.contract.benefits["bonus"] = paying("bonus", "bonus", "1")
        lives.contract.benefits["bonus"].is_funded = False


def _annuity(part: Part) -> Contract:
    lives, sheet, product = survivor_chain(part), part.sheet, part.product
    has_begun = ["t >= deferment"] if part.value("deferment") else []
    if part.has("guarantee"):
        begun = sheet.named("has_begun", "1 once the annuity has begun", only_if(has_begun, "1"))
        lives.go_on_after_death("dead, within the guarantee", begun)
    level = sheet.named("annuity_index", "Index of the annuity", part.rise("escalation", "MAX(t - deferment, 0)"))
    full = sheet.column("annuity_unit", "Annuity due, for each unit", only_if(has_begun + part.before("term"), level))
    after_death, to_survivor = "0", times(full, "reversion") if part.has("reversion") else full
    if part.has("guarantee"):
        is_guaranteed = "t < deferment + guarantee"
        after_death = sheet.column("guaranteed", "Of that, paid whoever is alive", f"IF({is_guaranteed}, {full}, 0)")
        to_survivor = f"IF({is_guaranteed}, {full}, {to_survivor})" if part.has("reversion") else full
    to_survivor = sheet.named("survivors_unit", "Annuity due to the survivor", to_survivor)
    reduced = [_SECOND_ALONE, _FIRST_ALONE] if product.reversion_on == "either" else [_SECOND_ALONE]

    def paid(alive: int) -> str:
        return after_death if alive in product.stop else to_survivor if alive in reduced else full

    due = {key: paid(alive) for alive, key in lives.running.items()}
    leg = Leg("annuity", "annuity", due, frequency=annuity_frequency(part), level=level)
    leg.lost = {key: lives.lost(alive, paid) for alive, key in lives.running.items()}
    if part.has("guarantee"):
        leg.due[AFTER_DEATH], leg.lost[AFTER_DEATH] = after_death, []
    if part.has("arrears"):
        last = {n: paid(move.survivors or 0) for n, move in enumerate(lives.contract.moves)}
        leg.on_move = {n: f"{amount} / annuity_frequency" for n, amount in last.items() if amount != "0"}
        leg.on_stay = {key: f"{amount} / annuity_frequency" for key, amount in leg.due.items()}
        leg.in_arrears = True
    lives.contract.benefits["annuity"] = leg
    if product.death_benefit:
        _add_sum_and_bonus(lives, dies=True, matures=False)
    lives.add_level_premium(refundable=["t < deferment"])
    return lives.contract


def _general(part: Part) -> Contract:
    lives, sheet, product = survivor_chain(part), part.sheet, part.product

    def listed(name: str, lists: Any, alive: int) -> str:
        amounts = lists[alive][np.minimum(np.arange(sheet.years.rows), len(lists[alive]) - 1)]
        caption = f"The list of {name}s, for survivors {survivor_label(alive)}"
        return sheet.given_column(f"{name}_list_{survivor_label(alive).replace('+', '')}", caption, amounts)

    leg = Leg("sum", "sum_insured", frequency=annuity_frequency(part))
    to_the_term = ["t <= term"] if part.before("term") else []
    for alive, key in lives.running.items():
        if alive in product.benefits:
            due = only_if(to_the_term, listed("benefit", product.benefits, alive))
            leg.due[key] = sheet.named(f"benefit_{key}", f"Benefit due, {lives.contract.states[key].name}", due)
        if alive in product.premiums:
            due = only_if(part.before("premium_term"), listed("premium", product.premiums, alive))
            caption = f"Premium due, {lives.contract.states[key].name}"
            lives.contract.premium.due[key] = sheet.named(f"premium_{key}", caption, due)
    for number in lives.on_stop("1"):
        if (left := lives.contract.moves[number].survivors or 0) in product.benefits:
            leg.on_move[number] = listed("benefit", product.benefits, left) + "[1]"
    lives.contract.benefits["sum"], lives.contract.premium.frequency = leg, premium_frequency(part)
    if product.premium_per_survivor:
        lives.add_level_premium()
    return lives.contract


def _as_the_engine_describes_it(part: Part) -> Contract:
    """A further kind on the chain of lives needs no entry here. Its payments stand as lists."""
    years, kind = part.sheet.years.rows, part.product.kind
    described, lives = describe(part.product, part.basis, part.policy, years), survivor_chain(part)
    contract, chain, keys = lives.contract, described.chain, list(lives.running.values())
    ours = [state.stay for state in contract.states.values()] + [move.probability for move in contract.moves]
    theirs = [*chain.stay, *(move.probability for move in chain.moves)]
    legs = [*described.benefits.values(), described.premium]
    is_plain = not any(leg.instalments_lost or leg.on_stay or leg.lump_sums or leg.own_discount != 1 for leg in legs)
    has_the_chain = len(ours) == len(theirs) and all(
        np.allclose(part.sheet.preview(one)[:-1], other[:-1, 0], 0, 1e-14)
        for one, other in zip(ours, theirs, strict=True)
    )
    if not (has_the_chain and is_plain) or chain.has_factors or described.refund or described.accrual:
        raise NoProof(f"the kind {kind}")

    def listed(name: str, caption: str, amounts: Any) -> str:
        return part.sheet.given_column(
            name, f"{caption}, as the kind states it", np.broadcast_to(amounts, (years, 1))[:, 0]
        )

    def leg_of(title: str, amount: str, own: Any, frequency: str | None) -> Leg:
        return Leg(
            title,
            amount,
            {keys[n]: listed(f"{title}_due_{n + 1}", f"The {title} due, {keys[n]}", a) for n, a in own.due.items()},
            {n: listed(f"{title}_move_{n + 1}", f"The {title} on move {n + 1}", a) for n, a in own.on_move.items()},
            frequency=frequency if own.frequency is not None else None,
            level="1" if own.level is None else listed(f"{title}_index", f"Index of the {title}", own.level),
            is_funded=own.is_funded,
        )

    for amount, own in described.benefits.items():
        title = amount.removesuffix("_insured")
        contract.benefits[title] = leg_of(title, amount, own, annuity_frequency(part))
    contract.premium = leg_of("premium", "1", described.premium, premium_frequency(part))
    return contract


_KINDS: dict[str, Callable[[Part], Contract]] = {
    "endowment": partial(_insurance, dies=True, matures=True),
    "term": partial(_insurance, dies=True, matures=False),
    "whole_life": partial(_insurance, dies=True, matures=False),
    "pure_endowment": partial(_insurance, dies=False, matures=True),
    "fixed_term": partial(_insurance, dies=False, matures=True),
    "annuity": _annuity,
    "general": _general,
    "pension": lambda part: scheme_member(part) if part.product.counts_from_today else pension(part),
}

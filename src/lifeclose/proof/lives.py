"""The states of one or several lives in formulas, with the level premium, its refund and the lottery."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from lifeclose.actuarial.product import LotteryMethod, survivor_label
from lifeclose.proof.contract import Contract, Leg, Move, State
from lifeclose.proof.formulas import minus, only_if, plus, times
from lifeclose.proof.part import Part
from lifeclose.proof.working import Block, Shown

AFTER_DEATH = "after_death"


@dataclass
class Lives:
    """`running` has the key of each set of survivors in which the contract runs, and `death` each life's column."""

    part: Part
    contract: Contract
    running: dict[int, str]
    death: list[str]

    def while_running(self, amount: str) -> dict[str, str]:
        return dict.fromkeys(self.running.values(), amount)

    def on_stop(self, amount: str) -> dict[int, str]:
        moves = enumerate(self.contract.moves)
        return {number: amount for number, move in moves if move.survivors in self.part.product.stop}

    def go_on_after_death(self, name: str, factor: str = "1") -> None:
        """A stop leads to one more state, in which something is still paid."""
        contract = self.contract
        for number in self.on_stop(factor):
            contract.moves[number] = contract.moves[number]._replace(target=AFTER_DEATH, factor=factor)
        contract.states[AFTER_DEATH] = State(name, "1", [])
        contract.possible = contract.possible or [AFTER_DEATH]

    def lost(self, alive: int, paid: Callable[[int], str]) -> list[str]:
        """Each life has died by u with the chance u·q. So what instalments lose by then is a polynomial in u."""
        terms: list[list[str]] = [[] for _ in _members(alive)]
        for dying in _subsets(alive)[:-1]:
            weights: Counter[str] = Counter()
            for dead in _subsets(dying):
                weights[paid(alive ^ dead)] -= (-1) ** (dying ^ dead).bit_count()
            gains = plus(*(times(str(n), amount) for amount, n in weights.items() if n > 0))
            loss = minus(gains, *(times(str(-n), amount) for amount, n in weights.items() if n < 0))
            terms[dying.bit_count() - 1].append(times(loss, *(self.death[life] for life in _members(dying))))
        return [plus(*own) for own in terms]

    def add_level_premium(self, refundable: list[str] | None = None) -> None:
        """`refundable` are the conditions on the years in which a row with `refund` gets its premiums back."""
        part, sheet = self.part, self.part.sheet
        level = sheet.named("premium_index", "Index of the premium", part.rise("premium_escalation", "t"))
        payable = sheet.column(
            "premium_unit", "Premium due, for each unit", only_if(part.before("premium_term"), level)
        )
        due = self.while_running(payable)
        if part.product.premium_per_survivor:
            due = {key: times(str(alive.bit_count()), payable) for alive, key in self.running.items()}
        if part.value("premium_term"):
            self.contract.premium = Leg("premium", due=due, frequency=premium_frequency(part), level=level)
        if part.has("refund") or part.has("waiting_period"):
            paid = sheet.column("premiums_paid", "Premiums so far", f"premiums_paid[-1] + {payable}", first=payable)
            when = (refundable or []) if part.has("refund") else ["t < waiting_period"]
            if when and part.has("refund") and part.has("waiting_period"):
                when = ["t < MAX(deferment, waiting_period)"]
            refund = sheet.named("refund_on_death", "Premiums paid back on death", only_if(when, paid))
            self.contract.refund = Leg("refund", on_move=self.on_stop(refund))


def premium_frequency(part: Part) -> str | None:
    return "premium_frequency" if part.product.reserved_frequency(part.policy.frequency)[0] > 1 else None


def annuity_frequency(part: Part) -> str | None:
    return "annuity_frequency" if part.value("annuity_frequency") > 1 or part.has("arrears") else None


def survivor_chain(part: Part) -> Lives:
    product, sheet, is_single = part.product, part.sheet, part.product.lives == 1
    death = [_death_rates(part, life) for life in range(product.lives)]
    running = {alive: "alive" if is_single else f"alive_{_digits(alive)}" for alive in product.running_sets}
    dead, known = int(part.value("dead")), int(part.value("alive"))
    possible = [key for alive, key in running.items() if not alive & dead and alive & known == known]
    lives = Lives(part, Contract({}, [], possible, list(running.values())), running, death)
    for alive, key in running.items():
        name = "alive" if is_single else f"{survivor_label(alive)} alive"
        for survivors in _subsets(alive):
            chance = times(
                *(death[life] if not survivors >> life & 1 else f"1 - {death[life]}" for life in _members(alive))
            )
            if survivors == alive:
                stay = sheet.column("p" if is_single else f"p_{key}", f"Chance of staying {name}", chance)
                lives.contract.states[key] = State(name, stay, lives.lost(alive, lambda one: str(int(one in running))))
                continue
            caption = f"Chance that of {survivor_label(alive)}, {survivor_label(survivors)} is left"
            chance = sheet.named(f"w_{_digits(alive)}_to_{_digits(survivors)}", caption, chance)
            lives.contract.moves.append(Move(key, running.get(survivors), chance, survivors=survivors))
    return lives


def _death_rates(part: Part, life: int) -> str:
    """From the end of the term nobody dies, so that the last payment is certain."""
    suffix, whose = ("", "") if part.product.lives == 1 else (f"_{life + 1}", f" of life {life + 1}")
    rated = part.policy.life(life)
    caption = f"Death rate{whose} ({'F' if rated.female[0] else 'M'}, entry at {rated.entry_age[0]:g})"
    rates = part.rates(f"mortality{suffix}", "mortality", rated, caption)
    if extra := part.value("extra_mortality", life):
        loading = part.field(f"extra_mortality{suffix}", f"Extra mortality{whose}", extra)
        loaded = f"IF({rates} == 1, 1, MIN({rates} * (1 + {loading}), 1))"
        rates = part.sheet.column(f"loaded{suffix}", f"Death rate{whose} with the extra mortality", loaded)
    return part.sheet.named(f"q{suffix}", f"Death rate{whose} within the term", only_if(part.before("term"), rates))


def add_lottery(part: Part, contract: Contract) -> None:
    """A draw pays the sum early. Where a stop and a draw fall in one year, each is first half of the time."""
    lottery, sheet = part.product.lottery, part.sheet
    assert lottery is not None
    part.setting("draw_rate", "Yearly chance of a draw", lottery.probability)
    if lottery.method is LotteryMethod.CONSTANT_EXTRA:
        note = "At the rate that gives a constant extra premium."
        sheet.step(Block.DERIVED, "v", "Discount factor", "1 / ((1 + interest) * (1 - draw_rate))", note, Shown.FACTOR)
    draw = sheet.column("draw", "Chance of a draw", "IF(t < term, draw_rate, 0)")
    plain = list(contract.moves)
    for number, move in enumerate(plain):
        chance = times(move.probability, f"1 - {draw} / 2" if move.target is None else f"1 - {draw}")
        chance = sheet.column(f"undrawn_{number + 1}", f"{move.probability}, and no draw before", chance)
        contract.moves[number] = move._replace(probability=chance)
    for key, state in contract.states.items():
        stop = plus(*(move.probability for move in plain if move.source == key and move.target is None))
        drawn = sheet.column(
            f"drawn_{key}", f"Chance of ending by a draw, {state.name}", f"{draw} * (1 - ({stop}) / 2)"
        )
        for leg in contract.benefits.values():
            leg.on_move[len(contract.moves)] = leg.level
        contract.moves.append(Move(key, None, drawn))
        stay = sheet.column(f"stay_{key}", f"Chance of staying {state.name}, not drawn", f"{state.stay} * (1 - {draw})")
        linear, *higher = state.stopping
        contract.states[key] = State(
            state.name, stay, [f"{linear} + {draw} * ({minus('1', *state.stopping)})", *higher]
        )


def _digits(alive: int) -> str:
    return survivor_label(alive).replace("+", "")


def _members(lives: int) -> list[int]:
    return [life for life in range(lives.bit_length()) if lives >> life & 1]


def _subsets(lives: int) -> list[int]:
    return [subset for subset in range(lives, -1, -1) if not subset & ~lives]

"""The recursion as columns: each leg's value in each state, and in the state that the row is in."""

from collections.abc import Mapping
from typing import NamedTuple

from lifeclose.proof.contract import Contract, Leg, Move
from lifeclose.proof.formulas import minus, plus, times
from lifeclose.proof.part import Part
from lifeclose.proof.working import Block, Shown

_INSTALMENTS = {"premium_frequency": ("premium", "frequency"), "annuity_frequency": ("annuity", "annuity_frequency")}


class Valued(NamedTuple):
    """For one unit: the value at issue, and the columns of the value and of the amount due in the row's state."""

    at_issue: str
    value: str
    due: str


class Recursion:
    def __init__(self, part: Part, contract: Contract) -> None:
        self.part, self.sheet, self.contract = part, part.sheet, contract
        self.weights = self._weights()

    def valued(self, leg: Leg) -> Valued:
        return self._in_the_rows_state(leg.title, self._by_state(leg, self.contract.moves), leg.due)

    def normal_cost(self, pension: Leg) -> Valued:
        """Its value is what is not yet earned of the pension's, and a year's cost is what that falls by."""
        assert self.contract.accrual is not None
        moves, unit, earned, working, states = self.contract.accrual
        whole = self._by_state(pension, self.contract.moves)
        per_unit = self._by_state(unit, moves, {key: value for key, value in whole.items() if key not in states})
        unearned, due = {}, {}
        for key in states:
            caption = f"Value of the pension not yet earned, {self.contract.states[key].name}"
            formula = f"IF({working}, {whole[key]} - {earned} * {per_unit[key]}, 0)"
            unearned[key] = self.sheet.column(f"unearned_{key}", caption, formula)
        for key in states:
            going_on = [(self.contract.states[key].stay, key)]
            going_on += [
                (m.probability, m.target) for m in self.contract.moves if m.source == key and m.target in states
            ]
            later = plus(*(times(chance, f"{unearned[target]}[1]") for chance, target in going_on))
            caption = f"Normal cost, {self.contract.states[key].name}"
            due[key] = self.sheet.column(f"normal_cost_{key}", caption, minus(unearned[key], times("v", later)))
        return self._in_the_rows_state("normal cost", unearned, due)

    def _by_state(self, leg: Leg, moves: list[Move], known: Mapping[str, str] | None = None) -> dict[str, str]:
        """V_t = due + v·(p·V_{t+1} + Σ w·(b + V'_{t+1})). A state from which nothing is paid has no column."""
        values = dict(known or {})
        for key in reversed(self.contract.states):
            if key in values:
                continue
            state, name = self.contract.states[key], f"pv_{leg.title}_{key}"
            outcomes = [
                times(move.probability, plus(leg.on_move.get(number), _later(move, values)))
                for number, move in enumerate(moves)
                if move.source == key
            ]
            if key in leg.due or plus(*outcomes) != "0":
                staying = times(state.stay, plus(leg.on_stay.get(key), f"{name}[1]"))
                formula = plus(
                    self._instalments(leg, key), leg.lump_sums.get(key), times("v", plus(staying, *outcomes))
                )
                values[key] = self.sheet.column(name, f"Value of the {leg.title} at t, {state.name}", formula)
        return values

    def _instalments(self, leg: Leg, key: str) -> str | None:
        """What a state's instalments of one year are worth at its start."""
        if key not in leg.due or leg.frequency is None:
            return leg.due.get(key)
        state, due = self.contract.states[key], leg.due[key]
        lost = leg.lost[key] if leg.lost else state.stopping
        factor, *moments = self._moments(leg.frequency, leg.discount, len(lost))
        factor = minus(factor, f"1 / {leg.frequency}" if leg.in_arrears else None)
        losses = [times(moment, part) for moment, part in zip(moments, lost, strict=True)]
        formula = minus(times(due, factor), *losses) if leg.lost else times(due, minus(factor, *losses))
        caption = f"The year's instalments of the {leg.title}, {state.name}"
        return self.sheet.column(f"instalments_{leg.title}_{key}", caption, formula)

    def _moments(self, frequency: str, v: str, highest: int) -> list[str]:
        """The cells of Σ_{j<m} (j/m)^k · v^(j/m) / m, for k from 0."""
        sheet, (whose, column) = self.sheet, _INSTALMENTS[frequency]
        title, time = f"The instalments of the {whose}", f"{whose}_time"
        table = sheet.table(title, int(self.part.value(column)))
        sheet.column(time, "Due after this share of the year", f"{time}[-1] + 1 / {frequency}", first="0", table=table)
        worth = sheet.column(f"{whose}_worth", "Worth at the year's start", f"{v} ** {time} / {frequency}", table=table)
        note = "1 a year in instalments, at the start of the year, if all are paid."
        cells = [sheet.step(Block.DERIVED, f"{whose}_factor", f"A year's {whose}", f"SUM({worth})", note, Shown.FACTOR)]
        for power in range(1, highest + 1):
            suffix, caption = ("", "Times that share") if power == 1 else (f"_{power}", f"Times that share^{power}")
            formula = times(worth, time if power == 1 else f"{time} ** {power}")
            lost = sheet.column(f"{whose}_timed{suffix}", caption, formula, table=table)
            note = "An exit is equally likely on any day, and ends the instalments after it."
            label = "Lost by a sure exit" if power == 1 else f"Lost by {power} deaths together"
            cells.append(sheet.step(Block.DERIVED, f"{whose}_lost{suffix}", label, f"SUM({lost})", note, Shown.FACTOR))
        return cells

    def _weights(self) -> dict[str, str]:
        """Where the row does not say who is alive, each possible state counts with its chance from issue."""
        contract, sheet = self.contract, self.sheet
        if len(contract.possible) == 1:
            return {contract.possible[0]: "1"}
        for key in contract.covered:
            arriving = [(move.source, move.probability) for move in contract.moves if move.target == key]
            terms = (f"chance_{s}[-1] * {w}[-1]" for s, w in [(key, contract.states[key].stay), *arriving])
            first = "1" if key == contract.start else "0"
            sheet.column(
                f"chance_{key}", f"Chance from issue of {contract.states[key].name}", plus(*terms), first=first
            )
        whole = sheet.column(
            "chance_possible", "Their sum over the possible states", plus(*(f"chance_{k}" for k in contract.possible))
        )
        return {
            key: sheet.column(
                f"weight_{key}",
                f"Weight of {contract.states[key].name}",
                f"IF({whole} > 0, chance_{key} / {whole}, {int(key == contract.possible[0])})",
            )
            for key in contract.possible
        }

    def _in_the_rows_state(self, title: str, values: Mapping[str, str], due: Mapping[str, str]) -> Valued:
        def mean(name: str, caption: str, by_state: Mapping[str, str]) -> str:
            formula = plus(*(times(weight, by_state.get(key, "0")) for key, weight in self.weights.items()))
            return self.sheet.named(f"{name}_{title.replace(' ', '_')}", caption, formula)

        start = values.get(self.contract.start)
        return Valued(
            f"AT({start}, 0)" if start else "0",
            mean("mean_value", f"Value of the {title}, over the possible states", values),
            mean("due", f"The {title} due at t, for each unit", due),
        )


def _later(move: Move, values: Mapping[str, str]) -> str:
    return times(move.factor, f"{values[move.target]}[1]") if move.target and move.target in values else "0"

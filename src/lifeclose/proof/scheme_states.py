"""A scheme member's statuses, crossed with the spouse's life, as states and payments in formulas."""

from collections.abc import Mapping
from typing import NamedTuple

from lifeclose.proof.contract import Leg, Move, State
from lifeclose.proof.formulas import minus, plus, times
from lifeclose.proof.part import Part

SPOUSE, GUARANTEE = "spouse", "guarantee"


class Exit(NamedTuple):
    """Leaving a status alive at the end of a year. `factor` multiplies all that the target pays."""

    target: str | None
    probability: str
    factor: str = "1"
    lump_sum: str = "0"


class SpouseCover(NamedTuple):
    """What a member's death leaves to a spouse. Where `married` is None, the spouse's own life is followed."""

    married: str | None
    death: str
    is_entitled: str
    rest_of_year: str
    factor: str = "1"


class Status(NamedTuple):
    """`pension` is paid while the member lives, and `guaranteed` for the whole year, whoever lives.

    `lump_sum` is due at the start of a year, and `on_death` at its end. `guarantee_goes_on` is 1 in the years in
    which a death that leaves no spouse leads to the status `GUARANTEE`.
    """

    name: str
    death: str
    pension: str = "0"
    guaranteed: str = "0"
    lump_sum: str = "0"
    on_death: str = "0"
    exits: tuple[Exit, ...] = ()
    spouse: SpouseCover | None = None
    guarantee_goes_on: str = "0"

    @property
    def follows_the_spouse(self) -> bool:
        return self.spouse is not None and self.spouse.married is None


class SchemeStates:
    """The first status is the row's own. `married_next` is the chance of a spouse for a pension that starts next."""

    def __init__(self, part: Part, title: str, statuses: Mapping[str, Status], married_next: str) -> None:
        self._part, self._statuses, self._married_next = part, statuses, married_next
        self.states: dict[str, State] = {}
        self.moves: list[Move] = []
        self.leg = Leg(title, lost={}, in_arrears=part.has("arrears"))
        # By the number of the move, the yearly pension that is running at the end of that year.
        self.running: dict[int, str] = {}
        for key, status in statuses.items():
            if status.follows_the_spouse:
                self._add(key, f"{status.name}, with a spouse", status, "1", is_followed=True)
                self._add(f"{key}_alone", f"{status.name}, with no spouse", status, "0", is_followed=False)
            else:
                self._add(
                    key, status.name, status, str(status.spouse.married) if status.spouse else "0", is_followed=False
                )

    def _add(self, key: str, name: str, status: Status, married: str, *, is_followed: bool) -> None:
        """One state. With `is_followed`, it is that in which the spouse is known to be alive."""
        sheet, leg, cover = self._part.sheet, self.leg, status.spouse
        assert leg.lost is not None
        spouse_dies = cover.death if cover else "0"
        leg.due[key] = running = plus(status.pension, status.guaranteed)
        to_spouse = times(cover.rest_of_year, married, status.death) if cover else "0"
        both_die = times(to_spouse, spouse_dies)
        leg.lost[key] = [
            minus(times(status.pension, status.death), to_spouse),
            *([both_die] if both_die != "0" else []),
        ]
        leg.lump_sums[key] = status.lump_sum
        staying = minus("1", status.death, *(one.probability for one in status.exits))
        staying = f"MAX({staying}, 0)" if status.exits else staying
        stay = times(staying, minus("1", spouse_dies)) if is_followed else staying
        self.states[key] = State(name, sheet.named(f"p_{key}", f"Chance of staying {name}", stay), [])

        with_spouse = times(status.death, married, cover.is_entitled, minus("1", cover.death)) if cover else "0"
        with_spouse = sheet.named(f"widowing_{key}", f"Chance of dying and leaving a spouse, {name}", with_spouse)
        alone = minus(status.death, with_spouse)
        ends = Move(key, None, times(alone, minus("1", status.guarantee_goes_on)))
        self._move(ends, status.on_death, status.guaranteed)
        self._move(Move(key, GUARANTEE, times(alone, status.guarantee_goes_on)), status.on_death, status.guaranteed)
        if cover:
            to_the_spouse = Move(key, SPOUSE, with_spouse, cover.factor)
            self._move(to_the_spouse, status.on_death, plus(status.guaranteed, cover.rest_of_year))
        if is_followed:
            self._move(Move(key, f"{key}_alone", times(staying, spouse_dies)), "0", running)
        keeps_spouse = times(minus("1", spouse_dies), married) if status.follows_the_spouse else self._married_next
        for one in status.exits:
            targets = {one.target: "1"}
            if one.target and self._statuses[one.target].follows_the_spouse:
                targets = {one.target: keeps_spouse, f"{one.target}_alone": minus("1", keeps_spouse)}
            for target, share in targets.items():
                self._move(Move(key, target, times(one.probability, share), one.factor), one.lump_sum, running)

    def _move(self, move: Move, lump_sum: str, running: str) -> None:
        if move.probability != "0":
            self.leg.on_move[len(self.moves)], self.running[len(self.moves)] = lump_sum, running
            self.moves.append(move)

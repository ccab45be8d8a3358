"""A member of a pension fund: active, disabled or retired, and then perhaps a spouse (Romer 1979)."""

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags, Integers
from lifeclose.actuarial.basis import Basis, BySex
from lifeclose.actuarial.chain import Amounts, Cause, Chain, Contract, Leg, Move
from lifeclose.actuarial.policies import Policies, policy_years
from lifeclose.actuarial.product import MemberState, Product


def active_exits(basis: Basis, a: Array, b: Array, c: Array) -> tuple[Array, Array, Array]:
    """The dependent rates of three causes; from independent ones by Lukacs 1956, eq. 6*."""
    if basis.dependent_rates:
        # Rates that were checked can still pass 1 together once mortality is shocked.
        excess = np.maximum(a + b + c, 1)
        return a / excess, b / excess, c / excess

    def dependent(own: Array, one: Array, other: Array) -> Array:
        return own * (1 - (one + other) / 2 + one * other / 3)

    return dependent(a, b, c), dependent(b, a, c), dependent(c, a, b)


def spouse_rates(basis: Basis, female: Flags, entry_age: Array, issue_year: Integers, years: int) -> Array:
    """The mortality of each member's spouse, by the member's policy year."""
    gap = np.where(female, basis.spouse_age_gap[1], basis.spouse_age_gap[0])
    return basis.spouse_mortality.rates(~female, np.maximum(entry_age + gap, 0), issue_year, years)


def pension(product: Product, basis: Basis, cells: Policies, years: int) -> Contract:
    """The row's own state is state 0; an active member stays in it after retirement."""
    life = (cells.female[0], cells.entry_age[0], cells.issue_year, years)
    fund = _Fund(np.ones((years, len(cells))))
    member_state = list(MemberState)[cells.state[0]]

    def rates(table: BySex) -> Array:
        return table.rates(*life)

    if member_state is MemberState.SPOUSE:
        fund.add_pensioner(rates(basis.spouse_mortality), 1.0)
        return fund.contract(basis, cells, Leg())
    premium = Leg()
    if member_state is MemberState.RETIRED:
        fund.add_pensioner(rates(basis.mortality), 1.0)
    if member_state is MemberState.ACTIVE:
        t = policy_years(years)
        working = t < product.retirement_age - cells.entry_age[0]
        exits = rates(basis.mortality), rates(basis.disability) * working, rates(basis.withdrawal) * working
        fund.add_active(*active_exits(basis, *exits), working)
        premium = Leg({0: working & (t < cells.premium_term)}, frequency=cells.frequency)
    if member_state is not MemberState.RETIRED:
        fund.add_pensioner(rates(basis.disabled_mortality), product.disability_ratio)
    if product.spouse_ratio:
        fund.add_spouse(rates(basis.married), spouse_rates(basis, *life), product.spouse_ratio)
    return fund.contract(basis, cells, premium)


class _Fund:
    """Collects the states that lie ahead of a member, in their order."""

    def __init__(self, always: Array) -> None:
        self.always = always
        self.stay: list[Array] = []
        self.moves: list[Move] = []
        self.pensions: dict[int, Amounts] = {}

    def add_active(self, death: Array, disability: Array, withdrawal: Array, working: Flags) -> None:
        self.pensions[0] = ~working
        self.stay.append(np.maximum(1 - death - disability - withdrawal, 0))
        self.moves += [
            Move(0, None, Cause.DEATH, death),
            Move(0, 1, Cause.DISABILITY, disability),
            Move(0, None, Cause.WITHDRAWAL, withdrawal),
        ]

    def add_pensioner(self, death: Array, ratio: float) -> None:
        state = len(self.stay)
        self.pensions[state] = self.always * ratio
        self.stay.append(1 - death)
        self.moves.append(Move(state, None, Cause.DEATH, death))

    def add_spouse(self, married: Array, death: Array, ratio: float) -> None:
        """Each death so far becomes two outcomes: with a spouse, and without."""
        spouse = len(self.stay)
        for number, move in enumerate(list(self.moves)):
            if move.cause is Cause.DEATH:
                self.moves[number] = move._replace(probability=move.probability * (1 - married))
                self.moves.append(move._replace(target=spouse, probability=move.probability * married))
        self.add_pensioner(death, ratio)

    def contract(self, basis: Basis, cells: Policies, premium: Leg) -> Contract:
        benefit = Leg(self.pensions, frequency=cells.annuity_frequency)
        return Contract(Chain(basis.interest, self.stay, self.moves), {"annuity": benefit}, premium)

"""A member of a pension fund: active, disabled or retired, and then perhaps a spouse (Romer 1979)."""

import numpy as np

from lifeclose.actuarial.arrays import Array, Flags, Integers
from lifeclose.actuarial.basis import Basis
from lifeclose.actuarial.chain import Amounts, Cause, Chain, Contract, Leg, Move
from lifeclose.actuarial.policies import Policies, policy_years
from lifeclose.actuarial.product import Kind, MemberState, Product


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
    state, fund, premium = list(MemberState)[cells.state[0]], _Fund(), Leg()
    used: dict[str, Array] = {}

    def rates(table: str) -> Array:
        used[table] = basis.tables[table].rates(*life)
        return used[table]

    if state is MemberState.ACTIVE:
        t = policy_years(years)
        working = t < product.retirement_age - cells.entry_age[0]
        exits = rates("mortality"), rates("disability") * working, rates("withdrawal") * working
        fund.add_active(*active_exits(basis, *exits), working)
        premium = Leg({0: working & (t < cells.premium_term)}, frequency=cells.frequency)
    if state in (MemberState.ACTIVE, MemberState.DISABLED):
        fund.add_pensioner(MemberState.DISABLED, rates("disabled_mortality"), product.disability_ratio)
    else:
        fund.add_pensioner(state, rates("mortality" if state is MemberState.RETIRED else "spouse_mortality"), 1.0)
    if product.spouse_ratio and state is not MemberState.SPOUSE:
        used["spouse_mortality"] = spouse_rates(basis, *life)
        fund.add_spouse(rates("married"), used["spouse_mortality"], product.spouse_ratio)
    benefits = {"annuity": Leg(fund.pensions, frequency=cells.annuity_frequency)}
    return Contract(Chain(basis.interest, fund.stay, fund.moves), fund.names, used, benefits, premium)


class _Fund:
    """Collects the states that lie ahead of a member, in their order."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.stay: list[Array] = []
        self.moves: list[Move] = []
        self.pensions: dict[int, Amounts] = {}

    def _add_state(self, name: str, stay: Array, pension: Amounts) -> int:
        self.pensions[len(self.stay)] = pension
        self.names.append(name)
        self.stay.append(stay)
        return len(self.stay) - 1

    def add_active(self, death: Array, disability: Array, withdrawal: Array, working: Flags) -> None:
        state = self._add_state("active, then retired", np.maximum(1 - death - disability - withdrawal, 0), ~working)
        self.moves += [
            Move(state, None, Cause.DEATH, death),
            Move(state, state + 1, Cause.DISABILITY, disability),
            Move(state, None, Cause.WITHDRAWAL, withdrawal),
        ]

    def add_pensioner(self, name: MemberState, death: Array, ratio: float) -> None:
        state = self._add_state(name.value, 1 - death, np.full(death.shape, float(ratio)))
        self.moves.append(Move(state, None, Cause.DEATH, death))

    def add_spouse(self, married: Array, death: Array, ratio: float) -> None:
        """Each death so far becomes two outcomes: with a spouse, and without."""
        spouse = len(self.stay)
        for number, move in enumerate(list(self.moves)):
            if move.cause is Cause.DEATH:
                self.moves[number] = move._replace(probability=move.probability * (1 - married))
                self.moves.append(move._replace(target=spouse, probability=move.probability * married))
        self.add_pensioner(MemberState.SPOUSE, death, ratio)


PENSION = Kind(
    "pension",
    pension,
    needs=("annuity",),
    allows=("state", "annuity_frequency"),
    keys=("retirement_age", "disability_ratio", "spouse_ratio"),
    needed_keys={"retirement_age": "a pension needs retirement_age."},
)

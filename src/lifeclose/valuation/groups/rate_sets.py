"""A curve: the policies that the group side can value on one set of commutation columns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lifeclose.actuarial.arrays import Array, Integers
from lifeclose.actuarial.basis import Basis, BySex, Life
from lifeclose.actuarial.contracts.lottery import valuation_rate
from lifeclose.actuarial.contracts.pension import active_exits, assumed_spouse
from lifeclose.actuarial.mean_ages import makeham_constant
from lifeclose.actuarial.product import MemberState, Product


@dataclass(frozen=True)
class Curve:
    """`product` is set where it has rates of its own, `state` for a pension, `female` where the sexes differ."""

    basis: Basis
    product: Product | None
    state: str
    female: bool | None

    @classmethod
    def of(cls, product: Product, basis: Basis, state: str, female: bool) -> "Curve":
        curve = cls(basis, product if state or product.lottery else None, state, female)
        by_sex = any(table.differs for table in curve.tables) or (state and len(set(basis.spouse_age_gap)) > 1)
        return curve if by_sex else cls(basis, curve.product, state, None)

    @property
    def own_table(self) -> BySex:
        has_its_own = self.state in (MemberState.DISABLED, MemberState.SPOUSE)
        return self.basis.tables[f"{self.state}_mortality" if has_its_own else "mortality"]

    @property
    def tables(self) -> list[BySex]:
        return [self.own_table] if self.state in ("", MemberState.SPOUSE) else list(self.basis.tables.values())

    @property
    def is_select(self) -> bool:
        return any(one.is_select for table in self.tables for one in table)

    @property
    def is_generational(self) -> bool:
        return any(one.is_generational for table in self.tables for one in table)

    @property
    def interest(self) -> float:
        lottery = self.product.lottery if self.product else None
        return valuation_rate(self.basis.interest, lottery) if lottery else self.basis.interest

    @property
    def makeham_c(self) -> float:
        return makeham_constant(self.own_table[bool(self.female)].table)

    def entry_rates(self, entry_age: Array, issue_year: Integers) -> Array:
        """The life's own q in the first policy year."""
        return self.own_table[bool(self.female)].rates(entry_age, issue_year, 1)[0]

    def rates(self, entry_age: Array, issue_year: Integers, years: int) -> dict[str, Array]:
        """By policy year and life: `exit_rate`, and for a pension the rates of every state that can follow."""
        basis, life = self.basis, (Life(np.full(len(entry_age), bool(self.female)), entry_age, issue_year), years)
        death = self.own_table.rates(*life)
        if not self.state:
            draw = self.product.lottery.probability if self.product and self.product.lottery else 0
            return {"exit_rate": death + draw * (1 - death)}
        exits = active_exits(basis, death, basis.disability.rates(*life), basis.withdrawal.rates(*life))
        return {
            "exit_rate": np.minimum(sum(exits), 1) if self.state == MemberState.ACTIVE else death,
            "active_death": exits[0],
            "disability": exits[1],
            "retired_death": death,
            "disabled_death": basis.disabled_mortality.rates(*life),
            "spouse_death": basis.spouse_mortality.rates(assumed_spouse(basis, life[0]), years),
            "married": basis.married.rates(*life),
        }

    def payments(self, product: Product, quadrature: bool) -> dict[str, Any]:
        """What a kind pays, said again apart from the engine, since the two sides check each other."""
        kind = product.kind.name
        return {
            "on_death": int(kind in ("endowment", "term", "whole_life") or product.death_benefit),
            "at_maturity": int(kind in ("endowment", "pure_endowment")),
            "annuity_ratio": product.disability_ratio if self.state == MemberState.DISABLED else 1.0,
            "retirement_age": product.retirement_age,
            # A select table's rates are too uneven for mean ages.
            "retrospective": kind not in ("annuity", "pension") and not (quadrature and self.is_select),
            "lidstone": kind == "endowment" and not product.lottery,
        }

"""The rates from which the group side builds its commutation columns.

A *curve* is the policies that share a basis and a table. A *line* is one of its sequences of rates by age.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from lifeclose.actuarial.arrays import Array
from lifeclose.actuarial.basis import Basis, BySex
from lifeclose.actuarial.contracts.lottery import valuation_rate
from lifeclose.actuarial.contracts.pension import active_exits, spouse_rates
from lifeclose.actuarial.mean_ages import makeham_constant
from lifeclose.actuarial.product import Kind, MemberState, Product
from lifeclose.actuarial.recursion import instalment_moment
from lifeclose.intake.setup import Setup
from lifeclose.limits import MAX_AGE

_FREQUENCIES = np.array([1, 2, 4, 12])
_PENSION_RATES = (
    *("active_death", "disability", "retired_death", "disabled_death", "spouse_death", "married"),
    *("disability_ratio", "spouse_ratio"),
)
_SMALL, _REAL, _TEXT, _FLAG = pa.int16(), pa.float64(), pa.string(), pa.bool_()
_SCHEMAS: dict[str, dict[str, Any]] = {
    "kinds": {
        **dict.fromkeys(("product_no", "basis_no", "generational", "retirement_age"), _SMALL),
        **dict.fromkeys(("on_death", "at_maturity"), pa.int8()),
        **dict.fromkeys(("female", "retrospective", "lidstone"), _FLAG),
        "group_state": _TEXT,
        "reason": _TEXT,
        "curve": pa.int32(),
        "annuity_ratio": _REAL,
    },
    "curves": {
        **dict.fromkeys(("basis", "sex", "product", "state"), _TEXT),
        "curve": pa.int32(),
        "longest": _SMALL,
        "draw": _REAL,
        "makeham_c": _REAL,
    },
    "entry_lines": {"curve": pa.int32(), "line_year": _SMALL, "entry_age": _SMALL, "line": pa.int32()},
    "line_rates": {"line": pa.int32(), "age": pa.int32(), "exit_rate": _REAL, "discount": _REAL},
    "line_instalments": {"line": pa.int32(), "frequency": pa.int8(), "a": _REAL, "b": _REAL},
    "pension_rates": {
        "line": pa.int32(),
        "age": pa.int32(),
        "state": _TEXT,
        **dict.fromkeys(_PENSION_RATES, _REAL),
    },
}


@dataclass(frozen=True)
class Curve:
    """`product` is set where it has rates of its own, and `female` where the rates differ by sex."""

    basis: Basis
    product: Product | None
    state: str
    female: bool | None

    @property
    def tables(self) -> list[BySex]:
        basis = self.basis
        if not self.state:
            return [basis.mortality]
        return [basis.spouse_mortality] if self.state == MemberState.SPOUSE else list(basis.tables.values())

    @property
    def is_select(self) -> bool:
        return any(one.is_select for table in self.tables for one in table)

    @property
    def is_generational(self) -> bool:
        return any(one.is_generational for table in self.tables for one in table)

    @property
    def draw(self) -> float:
        return self.product.lottery.probability if self.product and self.product.lottery else 0.0

    @property
    def interest(self) -> float:
        lottery = self.product.lottery if self.product else None
        return valuation_rate(self.basis.interest, lottery) if lottery else self.basis.interest

    @property
    def makeham_c(self) -> float:
        return makeham_constant(self.basis.mortality[bool(self.female)].table)

    def entry_rates(self, ages: Array, issue_year: int) -> Array:
        """q in the first policy year, by entry age."""
        return self.basis.mortality[bool(self.female)].rates(ages, np.full(len(ages), issue_year), 1)[0]

    def rates(self, entry_age: int, issue_year: int, last_age: int) -> dict[str, Any]:
        """`exit_rate` by age from entry, and for a pension the rates of every state that can follow."""
        basis, years = self.basis, last_age + 1 - entry_age
        life = (np.array([bool(self.female)]), np.array([float(entry_age)]), np.array([issue_year]), years)
        death = basis.mortality.rates(*life)[:, 0]
        if not self.state or self.product is None:
            return {"exit_rate": death + self.draw * (1 - death)}
        own = {name: table.rates(*life)[:, 0] for name, table in basis.tables.items()}
        exits = active_exits(basis, death, own["disability"], own["withdrawal"])
        exit_rates = {
            MemberState.ACTIVE: np.minimum(sum(exits), 1),
            MemberState.DISABLED: own["disabled_mortality"],
            MemberState.RETIRED: death,
            MemberState.SPOUSE: own["spouse_mortality"],
        }
        following = (
            *exits[:2],
            death,
            own["disabled_mortality"],
            spouse_rates(basis, *life)[:, 0],
            own["married"],
        )
        ratios = (self.product.disability_ratio, self.product.spouse_ratio)
        by_name = dict(zip(_PENSION_RATES, (*following, *ratios), strict=True))
        return {"exit_rate": exit_rates[MemberState(self.state)], "state": self.state, **by_name}


class Lines:
    """`tables` are the Arrow tables that `sql/groups` reads; `entries` come from its `entries.sql`."""

    def __init__(self, setup: Setup, entries: Iterable[Mapping[str, Any]]) -> None:
        self._columns: dict[str, dict[str, list[Any]]] = {name: defaultdict(list) for name in _SCHEMAS}
        self._lines = 0
        products, bases = list(setup.products.values()), list(setup.bases.values())
        kinds = defaultdict(list)
        for entry in entries:
            kinds[entry["basis_no"], entry["group_state"], entry["female"], entry["product_no"]].append(entry)
        by_curve: dict[Curve, list[Mapping[str, Any]]] = {}
        for (basis_no, state, female, product_no), members in sorted(kinds.items()):
            product = products[product_no]
            keys = {"product_no": product_no, "basis_no": basis_no, "female": female, "group_state": state}
            if reason := _why_not_grouped(product):
                self._add("kinds", **keys, reason=reason)
                continue
            curve = _curve(product, bases[basis_no], state, female)
            by_curve.setdefault(curve, []).extend(members)
            quadrature = setup.config.grouping.mean_age == "quadrature"
            self._add("kinds", **keys, curve=list(by_curve).index(curve), **_payments(product, curve, quadrature))
        self.curves = list(by_curve)
        for number, (curve, members) in enumerate(by_curve.items()):
            self._add_curve(number, curve, members)

    @property
    def tables(self) -> dict[str, pa.Table]:
        return {
            name: pa.table({c: pa.array(self._columns[name][c], kind) for c, kind in schema.items()})
            for name, schema in _SCHEMAS.items()
        }

    def _add(self, table: str, rows: int = 1, **values: Any) -> None:
        for column in _SCHEMAS[table]:
            value = values.get(column)
            self._columns[table][column] += value.tolist() if isinstance(value, np.ndarray) else [value] * rows

    def _add_curve(self, number: int, curve: Curve, entries: list[Mapping[str, Any]]) -> None:
        youngest, oldest = min(e["youngest"] for e in entries), max(e["oldest"] for e in entries) + 1
        longest = max(entry["longest"] for entry in entries)
        self._add(
            "curves",
            curve=number,
            basis=curve.basis.name,
            sex=None if curve.female is None else "MF"[curve.female],
            product=curve.product.name if curve.product else None,
            state=curve.state or None,
            longest=longest,
            draw=curve.draw,
            makeham_c=curve.makeham_c,
        )
        # The member's age stands for a younger spouse's too, so a pension's lines run on beyond it.
        last_age = max(MAX_AGE + 2 - int(min(0, *curve.basis.spouse_age_gap)) * bool(curve.state), oldest)
        select, generational = curve.is_select, curve.is_generational
        issue_years = sorted({entry["issue_year"] for entry in entries}) if generational else [0]
        lines: dict[tuple[int, int], int] = {}
        for entry_age in range(youngest, oldest + 1):
            for issue_year in issue_years:
                key = (entry_age * select, (issue_year - entry_age) * generational)
                if key not in lines:
                    lines[key] = self._add_line(curve, entry_age, issue_year, last_age)
                self._add("entry_lines", curve=number, line_year=issue_year, entry_age=entry_age, line=lines[key])

    def _add_line(self, curve: Curve, entry_age: int, issue_year: int, last_age: int) -> int:
        self._lines += 1
        discount, ages = 1 / (1 + curve.interest), np.arange(entry_age, last_age + 1)
        rates = curve.rates(entry_age, issue_year, last_age)
        for table in ("line_rates", "pension_rates") if curve.state else ("line_rates",):
            self._add(table, len(ages), line=self._lines, age=ages, discount=discount, **rates)
        a, b = (instalment_moment(_FREQUENCIES, discount, power) for power in (0, 1))
        self._add("line_instalments", len(_FREQUENCIES), line=self._lines, frequency=_FREQUENCIES, a=a, b=b)
        return self._lines


def _why_not_grouped(product: Product) -> str | None:
    if product.lives > 1:
        return "several lives"
    return "general contract" if product.kind is Kind.GENERAL else None


def _curve(product: Product, basis: Basis, state: str, female: bool) -> Curve:
    curve = Curve(basis, product if state or product.lottery else None, state, female)
    by_sex = any(table.differs for table in curve.tables) or (state and len(set(basis.spouse_age_gap)) > 1)
    return curve if by_sex else Curve(basis, curve.product, state, None)


def _payments(product: Product, curve: Curve, quadrature: bool) -> dict[str, Any]:
    """What a kind pays, said again apart from the engine, since the two sides check each other."""
    kind = product.kind
    insures_a_sum = kind not in (Kind.ANNUITY, Kind.PENSION)
    return {
        "on_death": int(kind in (Kind.ENDOWMENT, Kind.TERM, Kind.WHOLE_LIFE) or product.death_benefit),
        "at_maturity": int(kind in (Kind.ENDOWMENT, Kind.PURE_ENDOWMENT)),
        "annuity_ratio": product.disability_ratio if curve.state == MemberState.DISABLED else 1.0,
        "retirement_age": product.retirement_age,
        "generational": int(curve.is_generational),
        # A select table's rates are too uneven for mean ages.
        "retrospective": insures_a_sum and not (quadrature and curve.is_select),
        "lidstone": kind is Kind.ENDOWMENT and not product.lottery,
    }

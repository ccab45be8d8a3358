"""One valued row, with its data and its settings as the cells of a working."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lifeclose.actuarial.basis import Basis, Life
from lifeclose.actuarial.decrements import Outside
from lifeclose.actuarial.policies import FOR_LIFE, Policies
from lifeclose.actuarial.product import Product
from lifeclose.actuarial.shapes import NEARLY_WHOLE
from lifeclose.intake.portfolio.columns import COLUMNS
from lifeclose.proof.working import Block, Shown, Working
from lifeclose.valuation.conventions import describe_decrement

# A spreadsheet counts the days wrongly before this one.
_FIRST_DAY = dt.date(1900, 3, 1)
_TERMS = {
    "term": "Years of cover",
    "premium_term": "Years of premiums",
    "deferment": "Years to the first payment",
}
_FEATURES = {
    "escalation": "Yearly rise of the benefit",
    "premium_escalation": "Yearly rise of the premium",
    "loan_rate": "Interest of the loan",
    "waiting_period": "Waiting period",
    "guarantee": "Guaranteed years",
    "reversion": "Share for the survivor",
    "bonus": "Declared bonus",
}


class NoProof(Exception):
    """The contract has something that the proof cannot express. The argument names it."""


@dataclass
class Part:
    """`policy` is the one row as the engine takes it, and `row` as it is staged."""

    product: Product
    basis: Basis
    policy: Policies
    row: Mapping[str, Any]
    valuation_date: dt.date
    sheet: Working

    def value(self, name: str, life: int = 0) -> float:
        """A column or a benefit feature of the row."""
        array = getattr(self.policy, name) if hasattr(self.policy, name) else self.policy.shape(name)
        values = np.ravel(array)
        return float(values[min(life, len(values) - 1)])

    def own_or_plans(self, key: str) -> float:
        """A key of a pension plan, unless the row has its own."""
        return self.value(key) if key in self.policy.shapes else float(getattr(self.product, key))

    def has(self, name: str) -> bool:
        return self.policy.has(name)

    def before(self, term: str) -> list[str]:
        """The condition that a year lies within a term, unless that is for life."""
        return [] if self.value(term) == FOR_LIFE else [f"t < {term}"]

    def rise(self, rate: str, years: str) -> str:
        return f"(1 + {rate}) ** ({years})" if self.has(rate) else "1"

    def setting(self, name: str, label: str, value: float, note: str = "", *, is_fixed: bool = False) -> str:
        return self.sheet.given(Block.BASIS, name, label, value, note, is_fixed=is_fixed)

    def field(self, name: str, label: str, value: float, note: str = "", *, is_fixed: bool = False) -> str:
        return self.sheet.given(Block.FIELDS, name, label, value, note, is_fixed=is_fixed)

    def rates(self, name: str, table: str, life: Life, caption: str) -> str:
        """The column of a table's rates for a life. Between two whole ages, l is linear."""
        sheet, years = self.sheet, self.sheet.years.rows
        by_sex = self.basis.tables[table]
        decrement = by_sex[int(life.female[0])]
        age, title = float(life.entry_age[0]), f"{caption}: {describe_decrement(decrement)}"
        whole = np.floor(life.entry_age)
        if age == whole[0] or age < 0 or decrement.is_by_service:
            return sheet.given_column(name, title, by_sex.rates(life, years)[:, 0])
        first = whole.astype(np.int64)
        born = life.issue_year - first if life.born is None else life.born
        younger, older = f"{name}_table", f"{name}_table[1]"
        title += f", from age {first[0]}"
        sheet.given_column(younger, title, decrement.whole_age_rates(first, life.issue_year, years, born)[:, 0])
        ratio = f"(1 - {younger})"
        if decrement.is_select or decrement.is_generational:
            rates = decrement.whole_age_rates(first + 1, life.issue_year, years, born)[:, 0]
            older = sheet.given_column(f"{name}_older", f"The same from age {first[0] + 1}", rates)
            step = f"IF({younger}[-1] < 1, {name}_survivors[-1] * (1 - {older}[-1]) / (1 - {younger}[-1]), 0)"
            ratio = sheet.column(
                f"{name}_survivors", "Survivors of the older age for each of the younger", step, first=ratio
            )
        ratio = "1" if decrement.outside is Outside.NEAREST else ratio
        share = self.field(f"{name}_fraction", f"{caption}: fraction of the age", age - whole[0], is_fixed=True)
        mixed = f"{older} + ({younger} - {older}) / (1 + {ratio} * {share} / (1 - {share}))"
        return sheet.column(name, f"{caption}, at the exact age", mixed)


def write_fields(part: Part) -> None:
    """The cells that every kind of contract may use."""
    sheet = part.sheet
    part.field("policies", "Count", part.value("count"), "The number of like policies in the row.")
    age = "By the basis's age rule. The rates below were looked up for it."
    part.field("entry_age", "Entry age", part.value("entry_age"), age, is_fixed=True)
    _write_duration(part)
    for name, label in _TERMS.items():
        part.field(name, label, part.value(name), "From issue.")
    part.field("sum_insured", "Sum insured", part.value("sum_insured"), "For one policy.")
    part.field("annuity", "Annuity or pension", part.value("annuity"), "Yearly, for one policy.")
    for name, label in _FEATURES.items():
        part.field(name, label, part.value(name), COLUMNS[name].meaning.capitalize() + ".")
    part.field("premium_frequency", "Premium instalments a year", part.value("frequency"), is_fixed=True)
    part.field("annuity_frequency", "Annuity instalments a year", part.value("annuity_frequency"), is_fixed=True)
    part.setting("interest", "Interest", part.basis.interest, "The basis's yearly rate.")
    sheet.step(Block.DERIVED, "v", "Discount factor", "1 / (1 + interest)", "For one year.", Shown.FACTOR)
    sheet.step(
        Block.DERIVED, "whole_years", "Whole years in force", "INT(in_force)", "The last anniversary.", Shown.PLAIN
    )
    sheet.step(
        Block.DERIVED, "s", "Share of the year", "in_force - whole_years", "Since that anniversary.", Shown.FACTOR
    )
    if part.product.amounts == "at_issue":
        formula, note = "0", "The row states its amounts as they were at issue."
    else:
        formula = f"ROUNDUP(MAX(in_force - {NEARLY_WHOLE} - 1, 0), 0)"
        note = "The row states its amounts as they are in this policy year."
    sheet.step(Block.DERIVED, "stated_year", "Year of the amounts", formula, note, Shown.PLAIN)
    sheet.column("age", "Age of the first life", "entry_age + t", Shown.PLAIN)


def _write_duration(part: Part) -> None:
    sheet, issue = part.sheet, part.row.get("issue_date")
    if (
        part.product.counts_from_today
        or not part.row.get("has_issue_date")
        or not isinstance(issue, dt.date)
        or issue < _FIRST_DAY
    ):
        part.field("in_force", "Years in force", part.value("duration"), "To the day after the valuation date.")
        return
    sheet.given(Block.FIELDS, "issue_date", "Issue date", issue)
    sheet.given(Block.FIELDS, "valuation_date", "Valuation date", part.valuation_date)
    steps = [
        (
            "calendar_months",
            "Calendar months",
            "12 * (YEAR(valuation_date + 1) - YEAR(issue_date)) + MONTH(valuation_date + 1) - MONTH(issue_date)",
            "From the month of issue to that of the day after the valuation date.",
        ),
        (
            "months",
            "Whole months",
            "calendar_months - IF(EDATE(issue_date, calendar_months) > valuation_date + 1, 1, 0)",
            "One less if the last is not complete.",
        ),
        (
            "running_month",
            "Share of the running month",
            "(valuation_date + 1 - EDATE(issue_date, months)) "
            "/ (EDATE(issue_date, months + 1) - EDATE(issue_date, months))",
            "In days.",
        ),
        ("in_force", "Years in force", "(months + running_month) / 12", "The duration."),
    ]
    for name, label, formula, note in steps:
        sheet.step(Block.DERIVED, name, label, formula, note, Shown.PLAIN if "months" in name else Shown.FACTOR)

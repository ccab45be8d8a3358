"""The rules on a row: those in `sql/staging/`, and one for each cell from the column's description."""

import re
from collections.abc import Collection
from typing import NamedTuple

from lifeclose.database import filled
from lifeclose.intake.portfolio.columns import Column, Type, alternatives, life_suffix

_RULE = re.compile(r"^WHEN (.*?)\s+THEN \('(\w+)',\s+(.*?)\)\n(?=\n|\Z)", re.MULTILINE | re.DOTALL)
_USE_CODES = "'. Correct it, or translate it with codes under [' || $section || ']'"


class Rule(NamedTuple):
    """`condition` and `reason` are SQL over the steps of `derive.sql`."""

    condition: str
    column: str
    reason: str


def fill(name: str, **fragments: str) -> str:
    """A file of `sql/staging/` that is part of a statement, with its own parts filled in."""
    return filled(f"staging/{name}", fragments)


def for_each_life(name: str, lives: int, given: Collection[str] = (), most_lives: int = 1) -> list[str]:
    """Such a file once a life, with `k` its number and `s` the suffix of its columns.

    `age` and `time` are the columns to name in a message on those facts.
    """

    def named(usual: str, others: list[str]) -> str:
        return next((column for column in others if column in given), usual)

    return [
        fill(
            name,
            k=str(life),
            spouse_is_known="(entry_age_2 IS NOT NULL OR given_alive_2 IS FALSE)" if most_lives > 1 else "false",
            spouse_is_alive="(entry_age_2 IS NOT NULL AND given_alive_2 IS NOT FALSE)" if most_lives > 1 else "false",
            s=life_suffix(life),
            age=named(age := f"entry_age{life_suffix(life)}", alternatives(age)),
            time=named("issue_date", alternatives("issue_date")),
        )
        for life in range(1, lives + 1)
    ]


def read_rules(name: str, given: Collection[str], lives: int = 1, most_lives: int = 1) -> list[Rule]:
    """A file's rules, but for those that ask `has_<column>` of a column that is not given."""
    return [
        Rule(*found)
        for text in for_each_life(name, lives, given, most_lives)
        for found in _RULE.findall(text)
        if all(column in given for column in re.findall(r"\bhas_(\w+)", found[0]))
    ]


def checked(column: Column) -> str:
    """The cell's value where it is within the column's range."""
    value = f"read_{column.name}"
    if column.type is Type.DATE:
        return f"if({value} BETWEEN DATE '{column.lowest}-01-01' AND DATE '{column.highest}-12-31', {value}, NULL)"
    if not column.is_numeric:
        return value
    fits = f"{value} BETWEEN {column.lowest:e} AND {column.highest:e}"
    if column.choices:
        fits = f"{value} IN {column.choices}"
    elif column.months_of:
        fits += f" AND {value} % 12 = 0"
    elif column.type is Type.WHOLE:
        fits += f" AND {value} = trunc({value})"
    return f"if({fits}, {value}, NULL)"


def misplaced_shape(column: Column) -> Rule:
    """Against a shape in a row whose product cannot have it."""
    condition = f"NOT ({column.applies}) AND read_{column.name} NOT IN ({column.neutral})"
    reason = "'would not be valued, since the product ' || given_product || ' (' || p.kind || ') cannot have it'"
    return Rule(condition, column.name, reason)


def cell_rule(column: Column) -> Rule:
    """Against a cell that is filled and has a meaning, but gave no value."""
    name = column.name
    if column.type is Type.DATE:
        reason = f"date_fault(read_{name}, {column.lowest}, $section)"
    elif column.choices:
        reason = f"'is none of {column.allowed}' || {_USE_CODES}"
    elif column.is_numeric:
        reason = f"number_fault(read_{name}, {column.lowest:e}, {column.highest:e}, $decimal_of_{name})"
        if column.type is Type.NUMBER and column.highest < 20:
            reason += " || '. Write a rate as a fraction: 2.5% is 0.025'"
        if column.months_of:
            reason = f"if(read_{name} % 12 > 0, 'is not a whole number of years', {reason})"
    else:
        reason = f"'is none of ' || $allowed_{name} || {_USE_CODES}"
    condition = f"bad_{name}"
    if name.startswith("sex"):
        condition += f" AND tables{life_suffix(column.life)}.needs_sex"
    return Rule(condition, name, reason)

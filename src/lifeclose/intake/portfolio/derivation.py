"""Runs `sql/staging/derive.sql` for the columns at hand, and sorts the rows by its verdict."""

import datetime as dt
import re
from collections.abc import Mapping
from typing import Any

from lifeclose.database import Connection, run, scalar
from lifeclose.intake.portfolio.column_formats import Readings
from lifeclose.intake.portfolio.columns import AMOUNTS, IN_MONTHS, OPTIONAL, Column, Type, alternatives
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.portfolio.rule_inputs import facts, shared_facts
from lifeclose.intake.portfolio.rules import Rule, cell_rule, checked, fill, for_each_life, misplaced_shape, read_rules
from lifeclose.intake.setup import Setup
from lifeclose.limits import MAX_AGE, MAX_AMOUNT

_NAME = re.compile(r"(?<!AS )(?<![$\w])\w+(?:\.\w+)?")
_FROM_OTHER_COLUMNS = {
    "term": ("maturity_date", "end_age"),
    "premium_term": ("premium_end_age",),
    "deferment": ("first_payment_date",),
}
_STORED = {
    "gross_premium": "if(premium_term = 0, NULL, given_gross_premium)",
    "salary": "if(state = 'active', nullif(given_salary, 0), NULL)",
    "service": "if(state = 'active', given_service, NULL)",
}


class Derivation:
    """Whatever is the same in every row is written into the SQL as a constant, so that DuckDB drops the
    steps and rules that cannot matter to this file."""

    def __init__(
        self,
        connection: Connection,
        setup: Setup,
        mapping: ColumnMapping,
        readings: Readings,
        defaults: Mapping[str, Any],
    ) -> None:
        self._connection, self._readings, self._defaults = connection, readings, defaults
        self._columns, self._lives = mapping.columns, setup.most_lives
        given = readings.values
        self._rules = [
            *(cell_rule(self._columns[name]) for name in given if self._columns[name].type is not Type.TEXT),
            *(misplaced_shape(self._columns[name]) for name in given if self._columns[name].neutral),
            *read_rules("rules", given, most_lives=self._lives),
            *read_rules("life_rules", given, self._lives),
        ]
        self._notes = read_rules("notes", given) + read_rules("life_notes", given, self._lives)
        self._repeated = False
        self._parameters = {
            **facts(setup),
            **readings.parameters,
            **{f"default_{name}": value for name, value in defaults.items()},
            **{f"allowed_{name}": mapping.allowed(name) for name in given},
            "today": setup.valuation_date,
            "tomorrow": setup.valuation_date + dt.timedelta(1),
            "max_age": MAX_AGE,
            "max_amount": MAX_AMOUNT,
        }
        stated = {*given, *defaults}
        self._in_months = {name: months for name, months in IN_MONTHS.items() if months.name in stated}
        self._optional = [name for name in OPTIONAL if name in stated]
        self._states_lives = self._lives > 1 or "alive_1" in stated
        self._other_terms = [name for name in _FROM_OTHER_COLUMNS if stated & {*_FROM_OTHER_COLUMNS[name]}]
        self._absent = {
            f"given_{name}": f"NULL::{column.sql_type}"
            for name, column in self._columns.items()
            if name not in stated and name not in self._in_months and name not in self._other_terms
        }
        self._constants = {
            **self._absent,
            **{f"{flag}_{name}": "false" for name in self._columns if name not in given for flag in ("has", "bad")},
            "is_said_paid_up": readings.says.get(("status", "paid_up"), "false"),
            # Every rule but the exact one needs only the whole months of an age, which cost half as much.
            "age_in_months": "months_between" if "exact" in self._parameters["age_rules"] else "whole_months_between",
        }

    def find_repeated_ids(self) -> None:
        self._repeated = bool(scalar(self._run("repeated_ids", "cells", self._constants)))

    def create_policies(self, table: str) -> list[tuple[str, int, int]]:
        """The valued rows. Returns each note on them, with the number of its rows and the first line."""
        further = for_each_life("life_columns", self._lives)[1:]
        flags = [f"if({note.condition}, {1 << bit}::BIGINT, 0)" for bit, note in enumerate(self._notes)]
        named = self._parameters.get("meanings_product", self._parameters["product_names"])
        found = self._run(
            "policies",
            "cells",
            # These are wrong for a row with an unknown product or basis, but no such row is valued.
            self._constants | shared_facts(self._parameters, {*named, self._defaults.get("product")}),
            table=table,
            further_lives="".join(["given_alive_1 AS alive_1,", *further] if self._states_lives else []),
            optional="".join(f"{_STORED.get(name, f'given_{name}')} AS {name}," for name in self._optional),
            basis_is_stated="has_basis",
            notes=" + ".join(flags) or "0",
            # Without a join, DuckDB keeps the order of the rows by itself.
            order="ORDER BY line" if self._readings.joins or self._repeated else "",
        ).fetchall()
        run(self._connection, "staging/drop_notes", {"table": table})
        notes = []
        for bit, note in enumerate(self._notes):
            if groups := [(rows, line) for bits, rows, line in found if bits >> bit & 1]:
                text = f"{note.column} {note.reason[1:-1]}"
                notes.append((text, sum(rows for rows, _ in groups), min(line for _, line in groups)))
        return notes

    def sort_the_rest(self) -> None:
        """Fill `left_out` and `rejected`. A cell is named once, with the first rule that it breaks."""
        by_column: dict[str, list[Rule]] = {}
        for rule in self._rules:
            by_column.setdefault(rule.column, []).append(rule)
        problems = [
            f"problem('{name}', {self._readings.texts.get(name, 'NULL')}, CASE "
            + " ".join(f"WHEN {rule.condition} THEN {rule.reason}" for rule in rules)
            + " END)"
            for name, rules in by_column.items()
        ]
        rest = "(FROM cells ANTI JOIN policies USING (line))"
        self._run("unvalued", rest, self._constants, problems=",\n".join(problems), bad_count="bad_count")

    def totals(self, cells: str = "cells") -> dict[str, float]:
        """The number of rows, and the sum of each amount column as it is written."""
        names = [name for name in AMOUNTS if name in self._readings.values]
        fragments = {
            "amounts": "".join(f", {self._readings.values[name]} AS {name}" for name in names),
            "sums": "".join(f", coalesce(exact_sum({name}), 0)" for name in names),
            "cells": cells,
        }
        found = run(self._connection, "staging/amounts_read", fragments, **self._parameters)
        return dict(zip(["rows", *names], found.fetchall()[0], strict=True))

    def _run(self, name: str, cells: str, constants: Mapping[str, str], **fragments: str) -> Connection:
        parts = {
            key: _NAME.sub(lambda found: constants.get(found[0], found[0]), sql)
            for key, sql in (fragments | {"steps": self._steps(cells)}).items()
        }
        return run(self._connection, f"staging/{name}", parts, **self._parameters)

    def _steps(self, cells: str) -> str:
        readings, lives = self._readings, range(1, self._lives + 1)
        present = [c for c in self._columns.values() if f"given_{c.name}" not in self._absent]
        return fill(
            "derive",
            cells=cells,
            joins="\n".join(readings.joins + ["LEFT JOIN repeated_ids USING (line)"] * self._repeated),
            other_line="other_line" if self._repeated else "NULL::BIGINT",
            readings="".join(
                f"({value})::{self._columns[name].sql_type} AS read_{name}, {readings.filled[name]} AS has_{name},\n"
                for name, value in readings.values.items()
            ),
            product=self._value(self._columns["product"]),
            policy_id="read_policy_id" if "policy_id" in readings.values else "row_no::VARCHAR",
            values="".join(self._given(column) for column in present),
            births="".join(for_each_life("life_birth", self._lives)),
            other_terms="REPLACE "
            f"({', '.join(f'coalesce(given_{n}, other_{n}) AS given_{n}' for n in self._other_terms)})"
            if self._other_terms
            else "",
            ages="".join(for_each_life("life_age", self._lives)),
            survivors=" + ".join(f"if(p.lives < {k} OR NOT given_alive_{k}, 0, {1 << k - 1})" for k in lives),
            absent="".join(f"{value} AS {name}, " for name, value in self._absent.items()),
            broken="\n".join(f"WHEN {rule.condition} THEN 'rejected'" for rule in self._rules),
        )

    def _given(self, column: Column) -> str:
        name, value = column.name, self._value(column)
        bad = f"has_{name} AND {checked(column)} IS NULL" if name in self._readings.values else "false"
        if column.applies:
            value, bad = f"if({column.applies}, {value}, NULL)", f"{bad} AND coalesce({column.applies}, true)"
        return f"{value} AS given_{name}, {bad} AS bad_{name},\n"

    def _value(self, column: Column) -> str:
        """The cell's value, or else the default, unless another column states the same fact."""
        name = column.name
        value = checked(column) if name in self._readings.values else f"NULL::{column.sql_type}"
        if name in self._readings.scales:
            value = f"({value} * {self._readings.scales[name]:.17e})"
        if name in self._in_months:
            value = f"coalesce({value}, {self._value(self._in_months[name])} / 12)"
        if name not in self._defaults:
            return value
        default = f"$default_{name}::{column.sql_type}"
        if name in ("sum_insured", "annuity"):
            default = f"if(p.needs_{name}, {default}, NULL)"
        return f"if({' OR '.join(f'has_{other}' for other in alternatives(name))}, {value}, {default})"

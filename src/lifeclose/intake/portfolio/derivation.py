"""Runs `sql/staging/derive.sql` for the columns at hand, and sorts the rows by its verdict."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

from lifeclose.database import Connection, run
from lifeclose.intake.portfolio.columns import AMOUNTS, Column, Type, alternatives
from lifeclose.intake.portfolio.facts import facts
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.portfolio.readings import Readings
from lifeclose.intake.portfolio.rules import Rule, cell_rule, checked, fill, for_each_life, read_rules
from lifeclose.intake.setup import Setup
from lifeclose.limits import MAX_AGE, MAX_AMOUNT


class Derivation:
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
            *read_rules("rules", given),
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

    def find_repeated_ids(self) -> None:
        self._repeated = bool(self._run("repeated_ids").fetchall()[0][0])

    def create_policies(self, table: str) -> list[tuple[str, int, int]]:
        """The valued rows. Returns each note on them, with the number of its rows and the first line."""
        further = for_each_life("life_columns", self._lives)[1:]
        flags = [f"if({note.condition}, {1 << bit}::BIGINT, 0)" for bit, note in enumerate(self._notes)]
        found = self._run(
            "policies",
            table=table,
            further_lives="".join(["given_alive_1 AS alive_1,", *further] if further else []),
            basis_is_stated="has_basis" if "basis" in self._readings.values else "false",
            notes=" + ".join(flags) or "0",
            # Without a join, DuckDB keeps the order of the rows by itself.
            order="ORDER BY line" if self._readings.joins or self._repeated else "",
        ).fetchall()
        connection, notes = self._connection, []
        run(connection, "staging/drop_notes", {"table": table})
        for bit, note in enumerate(self._notes):
            if groups := [(rows, line) for flags, rows, line in found if flags >> bit & 1]:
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
        self._run("unvalued", "(FROM cells ANTI JOIN policies USING (line))", problems=",\n".join(problems))

    def totals(self, cells: str = "cells") -> dict[str, float]:
        """The number of rows, and the sum of each amount column as it is written."""
        names = [name for name in AMOUNTS if name in self._readings.values]
        sums = "".join(f", coalesce(exact_sum({self._readings.values[name]}), 0)" for name in names)
        found = run(self._connection, "staging/totals", {"sums": sums, "cells": cells}, **self._parameters)
        return dict(zip(["rows", *names], found.fetchall()[0], strict=True))

    def _run(self, name: str, cells: str = "cells", **fragments: str) -> Connection:
        readings, columns = self._readings, self._columns.values()
        lives = range(1, self._lives + 1)
        steps = fill(
            "derive",
            cells=cells,
            joins="\n".join(readings.joins + ["LEFT JOIN repeated_ids USING (line)"] * self._repeated),
            other_line="other_line" if self._repeated else "NULL::BIGINT",
            readings=",\n".join(
                f"({value})::{self._columns[name].sql_type} AS read_{name}, {readings.filled[name]} AS has_{name}"
                for name, value in readings.values.items()
            ),
            product=self._value(self._columns["product"]),
            policy_id="read_policy_id" if "policy_id" in readings.values else "row_no::VARCHAR",
            values=",\n".join(self._given(column) for column in columns if column.type is not Type.TEXT),
            status_is_stated="has_status" if "status" in readings.values else "false",
            births="".join(for_each_life("life_birth", self._lives)),
            ages="".join(for_each_life("life_age", self._lives)),
            survivors=" + ".join(f"if(p.lives < {k} OR NOT given_alive_{k}, 0, {1 << k - 1})" for k in lives),
            broken="\n".join(f"WHEN {rule.condition} THEN 'rejected'" for rule in self._rules),
        )
        return run(self._connection, f"staging/{name}", {"steps": steps, **fragments}, **self._parameters)

    def _given(self, column: Column) -> str:
        name, value = column.name, self._value(column)
        bad = f"has_{name} AND {checked(column)} IS NULL" if name in self._readings.values else "false"
        if column.applies and (name in self._readings.values or name in self._defaults):
            value, bad = f"if({column.applies}, {value}, NULL)", f"{bad} AND coalesce({column.applies}, true)"
        return f"{value} AS given_{name}, {bad} AS bad_{name}"

    def _value(self, column: Column) -> str:
        """The cell's value, or else the default, unless another column states the same fact."""
        name, in_file = column.name, self._readings.values
        value = checked(column) if name in in_file else f"NULL::{column.sql_type}"
        if name not in self._defaults:
            return value
        stated = " OR ".join(f"has_{other}" for other in alternatives(name) if other in in_file) or "false"
        default = f"$default_{name}::{column.sql_type}"
        if name in ("sum_insured", "annuity"):
            default = f"if({'p.pays_annuity' if name == 'annuity' else 'p.pays_sum'}, {default}, NULL)"
        return f"if({stated}, {value}, {default})"

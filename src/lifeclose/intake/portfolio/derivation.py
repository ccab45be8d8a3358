"""Runs `sql/staging/derive.sql` for the columns at hand, and sorts the rows by its verdict."""

import datetime as dt
import re
from collections.abc import Mapping
from typing import Any

from lifeclose.actuarial.generations import numbered
from lifeclose.database import Connection, run, scalar
from lifeclose.intake.portfolio.column_formats import Readings
from lifeclose.intake.portfolio.columns import AMOUNTS, IN_MONTHS, OPTIONAL, Column, Type, alternatives
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.portfolio.rule_inputs import facts, generation_number, shared_facts
from lifeclose.intake.portfolio.rules import Rule, cell_rule, checked, fill, for_each_life, misplaced_shape, read_rules
from lifeclose.intake.setup import Setup
from lifeclose.limits import MAX_AGE, MAX_AMOUNT

_NAME = re.compile(r"(?<!AS )(?<![$\w])\w+(?:\.\w+)?")
_FROM_OTHER_COLUMNS = {
    "term": ("maturity_date", "end_age"),
    "premium_term": ("premium_end_age", "premium_end_date"),
    "deferment": ("first_payment_date",),
}
_STORED = {
    "gross_premium": "if(premium_term = 0, NULL, given_gross_premium)",
    "premium_instalment": "if(premium_term = 0, NULL, given_premium_instalment)",
    "salary": "if(state = 'active', nullif(given_salary, 0), NULL)",
    "service": "if(state = 'active', coalesce(given_service, if(issue_date IS NULL, whole_service, NULL)), NULL)",
    "annuity_date": "if(state = 'deferred', given_annuity_date, NULL)",
}
# What the members with years from the valuation date have beside the columns of the file.
_OF_SCHEMES = (
    "if(p.counts_from_today, aged_on, NULL) AS years_from",
    "whole_service",
    "counted_service",
    "if(is_serving, service_until IS NULL, NULL) AS service_goes_on",
    "if(state = 'deferred', whole_months_between(given_annuity_date, aged_on) // 12, NULL) AS years_revalued",
)
# An instalment of 0 says only that premiums have ended, and not what they were.
_GROSS_FROM_INSTALMENT = "if(premium_term = 0, NULL, coalesce(nullif(other_gross_premium, 0), given_gross_premium))"
# What only an assembled source has, and what stands for it in any other.
_OF_ASSEMBLED_ROWS = {
    "is_filtered": "false",
    "flaw_hides_exit": "false",
    **dict.fromkeys(("flaw_column", "flaw_value", "flaw_reason"), "NULL::VARCHAR"),
}
_WITHOUT_MEMBERS = dict.fromkeys(("starts_tomorrow", "is_serving", "may_have_left_service"), "false")
_OF_OUTSIDE_EXITS = {"takes_outside": "false", "outside_cause": "NULL::VARCHAR", "outside_is_last": "false"}
_GENERATION = "greatest(($product_starts::DATE[])[product_no + 1], ($basis_starts::DATE[])[basis_no + 1])"
_PAST_ITS_TERM = "duration > given_term"
_COUNTED = "fault IS NULL AND NOT is_filtered"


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
        self.has_parts = "part" in readings.values
        self._products, self._bases = numbered(setup.products), numbered(setup.bases)
        self._connection, self._readings, self._defaults = connection, readings, defaults
        self._columns, self._lives = mapping.columns, setup.most_lives
        given = readings.values
        self._rules = [
            *(cell_rule(self._columns[name]) for name in given if self._columns[name].type is not Type.TEXT),
            *(misplaced_shape(self._columns[name]) for name in given if self._columns[name].neutral),
            *read_rules("rules", given, most_lives=self._lives),
            *read_rules("life_rules", given, self._lives, most_lives=self._lives),
        ]
        self._notes = read_rules("notes", given) + read_rules("life_notes", given, self._lives)
        self._repeated = False
        self._products_named = mapping.products_named(readings.parameters)
        self._parameters = {
            **facts(setup),
            **{f"decimal_of_{name}": readings.parameters.get("decimal", ".") for name in given},
            **readings.parameters,
            **{f"default_{name}": value for name, value in defaults.items()},
            **{f"allowed_{name}": mapping.allowed(name) for name in given},
            "today": setup.valuation_date,
            "tomorrow": setup.valuation_date + dt.timedelta(1),
            "max_age": MAX_AGE,
            "max_amount": MAX_AMOUNT,
            "section": mapping.section,
            "has_parts": self.has_parts,
            "edition": setup.config.edition,
            "lines_per_row": readings.lines_per_row,
        }
        stated = {*given, *defaults}
        self._in_months = {name: months for name, months in IN_MONTHS.items() if months.name in stated}
        self._has_schemes = any(product.counts_from_today for product in self._products)
        kept = {*stated, "service"} if self._has_schemes else stated
        self._optional = [name for name in OPTIONAL if name in kept]
        self._stored = dict(_STORED)
        if "premium_instalment" in stated:
            self._optional = [name for name in OPTIONAL if name in {*kept, "gross_premium"}]
            self._stored["gross_premium"] = _GROSS_FROM_INSTALMENT
        self._states_lives = self._lives > 1 or "alive_1" in stated
        self._other_terms = [name for name in _FROM_OTHER_COLUMNS if stated & {*_FROM_OTHER_COLUMNS[name]}]
        self._absent = {
            f"given_{name}": f"NULL::{column.sql_type}"
            for name, column in self._columns.items()
            if name not in stated and name not in self._in_months and name not in self._other_terms
        }
        self._absent |= {} if readings.is_assembled else _OF_ASSEMBLED_ROWS
        self._absent |= {} if readings.has_outside_exits else _OF_OUTSIDE_EXITS
        self._constants = {
            **self._absent,
            **{f"{flag}_{name}": "false" for name in self._columns if name not in given for flag in ("has", "bad")},
            **({} if setup.has_members else _WITHOUT_MEMBERS),
            **({"may_have_left_service": "false"} if setup.files.released_before_0_3 else {}),
            "zero_may_mean_life": str(readings.zero_may_mean_life),
            "is_said_paid_up": readings.says.get(("status", "paid_up"), "false"),
            # Every rule but the exact one needs only the whole months of an age, which cost half as much.
            "age_in_months": "months_between" if "exact" in self._parameters["age_rules"] else "whole_months_between",
        }

    def find_repeated_ids(self) -> None:
        fragments = {"part": "given_part", "last_derived": self._last_derived, "counted": _COUNTED}
        self._repeated = bool(scalar(self._run("repeated_ids", "cells", self._constants, **fragments)))

    def find_exits_of_parts(self, key: str) -> None:
        """Add to `outside_exits` what one part shows for its whole policy. `key` is the SQL of `outside_id`."""
        fragments = {"exit_date": "given_exit_date", "outside_key": key, "counted": _COUNTED}
        self._run("exits_of_parts", "cells", self._constants, **fragments)

    def create_claim_policies(self, table: str, issued_since: dt.date | None) -> bool:
        """The ended rows whose benefits no earlier close has, in the form of `policies`: the pending claims, and
        those that were issued since that day. Says whether there are any."""
        recent = f"issued >= DATE '{issued_since}'" if issued_since else "false"
        wanted = f"(FROM unvalued WHERE verdict = 'ended' AND (is_claim_pending OR {recent}))"
        if has_any := bool(self._connection.execute(f"FROM {wanted} LIMIT 1").fetchall()):
            broken = " OR ".join(f"({rule.condition})" for rule in self._rules if rule.condition != _PAST_ITS_TERM)
            is_placed = "product_no + basis_no + entry_age + duration IS NOT NULL"
            is_whole = f"if(is_claim_pending, {is_placed}, ({broken}) IS NOT TRUE)"
            self.create_policies(table, f"(FROM cells SEMI JOIN {wanted} USING (line))", is_whole)
        return has_any

    def create_policies(
        self, table: str, cells: str = "cells", kept: str = "verdict = 'valued'"
    ) -> list[tuple[str, int, int]]:
        """The valued rows. Returns each note on them, with the number of its rows and the first line."""
        optional = [f"{self._stored.get(name, f'given_{name}')} AS {name}" for name in self._optional]
        if self._has_schemes:
            optional += _OF_SCHEMES
        if self.has_parts:
            optional.append("line AS policy_line")
        if any(self._parameters["product_starts"] + self._parameters["basis_starts"]):
            optional.append(f"{_GENERATION} AS generation")
        further = for_each_life("life_columns", self._lives)[1:]
        flags = [f"if({note.condition}, {1 << bit}::BIGINT, 0)" for bit, note in enumerate(self._notes)]
        found = self._run(
            "policies",
            cells,
            # These are wrong for a row with an unknown product or basis, but no such row is valued.
            self._constants | shared_facts(self._parameters, self._products_named),
            table=table,
            further_lives="".join(["given_alive_1 AS alive_1,", *further] if self._states_lives else []),
            optional="".join(f"{column}," for column in optional),
            kept=kept,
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

    def sort_the_rest(self, issued_since: dt.date | None = None) -> None:
        """Fill `left_out`, `ended_policies`, `rejected` and `claim_policies`."""
        self.create_unvalued("(FROM cells ANTI JOIN policies USING (line))")
        columns = {"part": ", part", "part_and_line": ", part, line AS policy_line"}
        pending = scalar(
            run(self._connection, "staging/sort_unvalued", columns if self.has_parts else dict.fromkeys(columns, ""))
        )
        if pending:
            run(self._connection, "staging/claim_columns")
            run(self._connection, "staging/pending_claims")
        self.create_claim_policies("claim_policies", issued_since)

    def create_unvalued(self, cells: str) -> None:
        """The table `unvalued` from these rows. A cell is named once, with the first rule that it breaks."""
        by_column: dict[str, list[Rule]] = {}
        for rule in self._rules:
            by_column.setdefault(rule.column, []).append(rule)
        problems = [
            f"problem('{name}', {self._readings.texts.get(name, 'NULL')}, CASE "
            + " ".join(f"WHEN {rule.condition} THEN {rule.reason}" for rule in rules)
            + " END)"
            for name, rules in by_column.items()
        ]
        run(self._connection, "staging/fault_macros")
        self._run("unvalued", cells, self._constants, problems=",\n".join(problems), bad_count="bad_count")

    def totals(self, where: str = "true") -> dict[str, float]:
        """The number of these rows, and the sum of each amount column as it is written."""
        names = [name for name in AMOUNTS if name in self._readings.values]
        fragments = {
            "amounts": "".join(f", {self._readings.values[name]} AS {name}" for name in names),
            "sums": "".join(f", coalesce(exact_sum({name}), 0)" for name in names),
            "where": where,
        }
        found = run(self._connection, "staging/amounts_read", fragments, **self._parameters)
        return dict(zip(["rows", *names], found.fetchall()[0], strict=True))

    def _run(self, name: str, cells: str, constants: Mapping[str, str], **fragments: str) -> Connection:
        parts = {
            key: _NAME.sub(lambda found: constants.get(found[0], found[0]), sql)
            for key, sql in (fragments | {"steps": self._steps(cells)}).items()
        }
        return run(self._connection, f"staging/{name}", parts, **self._parameters)

    @property
    def _last_derived(self) -> str:
        return "with_outside_exits" if self._readings.has_outside_exits else "derived"

    def _optional_steps(self) -> dict[str, str]:
        """The steps of `derive.sql` that only some portfolios need, and the names of the steps to go on from."""
        steps = {
            "product_generation": "",
            "last_dated": "dated",
            "outside_exits": "",
            "last_derived": self._last_derived,
        }
        if any(product.valid_from for product in self._products):
            number = generation_number(self._products, "product_no")
            steps |= {
                "product_generation": fill("product_generation", generation_no=number),
                "last_dated": "of_its_generation",
            }
        if self._readings.has_outside_exits:
            deaths = ", if(pays_on AND p.lives = 1, false, given_alive_1) AS given_alive_1"
            steps["outside_exits"] = fill("outside_exits", deaths=deaths if "alive_1" in self._readings.values else "")
        return steps

    def _steps(self, cells: str) -> str:
        readings, lives = self._readings, range(1, self._lives + 1)
        present = [c for c in self._columns.values() if f"given_{c.name}" not in self._absent]
        return fill(
            "derive",
            **self._optional_steps(),
            basis_generation=generation_number(self._bases, "own_basis_no"),
            cells=cells,
            joins="\n".join(readings.joins + ["LEFT JOIN repeated_ids USING (line)"] * self._repeated),
            other_line="other_line" if self._repeated else "NULL::BIGINT",
            readings=readings.as_columns(self._columns),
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

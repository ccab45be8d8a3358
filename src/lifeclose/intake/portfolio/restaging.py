"""The valued rows of a close, derived again under another setup or at another date."""

import datetime as dt
from collections.abc import Mapping

from lifeclose.database import Connection, columns_of, quote_name, quote_text, run, table_names
from lifeclose.intake.portfolio.column_formats import Readings
from lifeclose.intake.portfolio.columns import OPTIONAL, life_suffix
from lifeclose.intake.portfolio.derivation import Derivation
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.portfolio.parts import link_parts
from lifeclose.intake.portfolio.scratch import scratch_space
from lifeclose.intake.setup import Setup

_KEPT_AS_THEY_ARE = (
    "policy_id product issue_date term deferment sum_insured annuity frequency annuity_frequency "
    "net_premium count state booked_reserve"
)


def restage(
    connection: Connection,
    setup: Setup,
    previous: str,
    previous_date: dt.date,
    into: str,
    renamed: Mapping[str, Mapping[str, str]] | None = None,
) -> None:
    """Derive the valued rows of the catalog `previous` again, under this setup and at its date.

    A row that cannot be valued so, such as one now past its term, is absent from the table `into`.
    `renamed` gives, for "product" and "basis", today's name of each that had another.
    """
    table = f"{quote_name(previous)}.policies"
    with scratch_space(connection):
        derivation = _derivation(connection, setup, table, previous_date, {}, renamed or {})
        derivation.create_policies(into)
        if derivation.has_parts:
            link_parts(connection, into, side_by_side=any(source.parts for source in setup.config.sources.values()))


def end_again(connection: Connection, setup: Setup, table: str, previous_date: dt.date, *, has_parts: bool) -> None:
    """Add to `still_due` and `claim_policies` what the deaths among these earlier rows leave to be paid."""
    exits = {"exit_cause": "if(is_pending, 'claim_pending', exit_cause)", "exit_date": "exit_date"}
    with scratch_space(connection):
        derivation = _derivation(
            connection, setup, table, previous_date, exits | ({} if has_parts else {"part": ""}), {}
        )
        derivation.create_unvalued("cells")
        connection.execute("INSERT INTO still_due SELECT line, policy_id, still_due FROM unvalued WHERE still_due > 0")
        if not derivation.create_claim_policies("gone_claims", None):
            return
    if has_parts:
        connection.execute(
            f"UPDATE gone_claims AS c SET policy_line = t.policy_line FROM {table} AS t WHERE t.line = c.line"
        )
    earlier = "FROM claim_policies UNION ALL BY NAME" if "claim_policies" in table_names(connection) else ""
    connection.execute(f"CREATE OR REPLACE TABLE claim_policies AS {earlier} FROM gone_claims; DROP TABLE gone_claims")


def _derivation(
    connection: Connection,
    setup: Setup,
    table: str,
    previous_date: dt.date,
    more: Mapping[str, str],
    renamed: Mapping[str, Mapping[str, str]],
) -> Derivation:
    """`more` is SQL for further columns. An empty text leaves a column out."""
    mapping = ColumnMapping(setup)
    stated = _stated(connection, setup, mapping, table, previous_date)
    values = {name: value for name, value in {**stated, **more}.items() if value}
    readings = Readings({name: f"cell_{name}" for name in values}, {n: f"cell_{n} IS NOT NULL" for n in values})
    for name, new_names in renamed.items():
        readings.values[name] = f"coalesce($new_{name}[list_position($old_{name}, cell_{name})], cell_{name})"
        readings.parameters |= {f"old_{name}": list(new_names), f"new_{name}": list(new_names.values())}
    cells = ", ".join(f"{value} AS cell_{name}" for name, value in values.items())
    dates = {"then": previous_date.isoformat(), "now": setup.valuation_date.isoformat()}
    run(connection, "staging/read_previous", {"cells": cells, "policies": table, **dates})
    # The other defaults stood for data, and are in the stored rows already.
    defaults = {name: value for name, value in mapping.defaults.items() if name == "basis"}
    return Derivation(connection, setup, mapping, readings, defaults)


def _stated(
    connection: Connection, setup: Setup, mapping: ColumnMapping, table: str, previous_date: dt.date
) -> dict[str, str]:
    """SQL over the stored rows for each column, as a file would state it."""
    tomorrow = setup.valuation_date + dt.timedelta(1)
    stored = columns_of(connection, table)
    values = {name: name for name in _KEPT_AS_THEY_ARE.split()}
    values |= {name: name for name in OPTIONAL if name in stored and name in mapping.columns}
    values |= {
        "basis": "if(basis_is_stated, basis, NULL)",
        "premium_term": "stated_premium_term",
        "duration": "duration_now",
    }
    if "service" in values and (schemes := [name for name, one in setup.products.items() if one.counts_from_today]):
        # These members have no duration, by which a stated service could grow.
        elapsed = f"months_between(DATE '{previous_date}' + 1, DATE '{tomorrow}') / 12"
        values["service"] = f"service + if(product IN ({', '.join(map(quote_text, schemes))}), {elapsed}, 0)"
    for life in range(1, setup.most_lives + 1):
        suffix = life_suffix(life)
        names = (f"sex{suffix}", f"birth_date{suffix}", f"alive_{life}")
        values |= {name: name for name in names if name in stored}
        if f"stated_age{suffix}" in stored:
            values[f"entry_age{suffix}"] = f"not_negative(stated_age{suffix})"
            if life == 2 and mapping.has_members:  # A spouse may be younger than the contract.
                values["entry_age_2"] = "if(state IS NOT NULL AND stated_age_2 < 0, NULL, not_negative(stated_age_2))"
                values["age_2"] = (
                    "if(state IS NOT NULL AND stated_age_2 < 0, stated_age_2 + coalesce(duration_now, "
                    f"months_between(issue_date, DATE '{tomorrow}') / 12), NULL)"
                )
    return values

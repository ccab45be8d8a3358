"""Exits that end a row from outside it: those of `[exits]`, and those that another part of the policy shows."""

from typing import NamedTuple

from lifeclose.actuarial.generations import numbered
from lifeclose.database import Connection, run, scalar
from lifeclose.errors import InputError
from lifeclose.intake.portfolio.column_formats import Readings
from lifeclose.intake.portfolio.derivation import Derivation
from lifeclose.intake.portfolio.mapping import ColumnMapping
from lifeclose.intake.setup import Setup


class OutsideExits(NamedTuple):
    """That the table `chosen_exits` applies to this source, and how its ids are compared."""

    source: str
    is_loose: bool


def with_outside_exits(
    connection: Connection,
    setup: Setup,
    mapping: ColumnMapping,
    readings: Readings,
    derivation: Derivation,
    exits: OutsideExits | None,
) -> Derivation:
    """The derivation in which each row sees such an exit of its policy. Without any, it is the same."""
    has_ids = "policy_id" in readings.values
    if exits and not has_ids:
        raise InputError(f"[exits] applies by policy_id, but [{mapping.section}] has no such column.")
    parts_may_end = has_ids and derivation.has_parts and {"status", "state", "exit_cause"} & readings.values.keys()
    if not (exits or parts_may_end):
        return derivation
    key = "loose_id({})" if exits and exits.is_loose else "{}"
    run(connection, "staging/no_outside_exits")
    if exits:
        run(connection, "staging/exits_of_source", source=exits.source)
    if parts_may_end:
        derivation.find_exits_of_parts(key.format("policy_id"))
    causes = scalar(connection.execute("SELECT list(DISTINCT coalesce(outside_cause, '')) FROM outside_exits"))
    if not causes:
        return derivation
    readings.has_outside_exits = True
    readings.joins.append(f"LEFT JOIN outside_exits ON outside_id = {key.format(readings.values['policy_id'])}")
    pays_the_dead = "guarantee" in {*readings.values, *mapping.defaults} or any(
        product.guarantee or product.kind.outlives
        for product in numbered(setup.products)
        if product.name in mapping.products_named(readings.parameters)
    )
    for name in ["exit_date", "alive_1"] if "death" in causes and pays_the_dead else ["exit_date"]:
        if name not in readings.values:
            readings.values[name], readings.filled[name] = "NULL", "false"
    return Derivation(connection, setup, mapping, readings, mapping.defaults)

"""Exits that end a row from outside it: those of `[exits]`, and those that another part of the policy shows."""

from lifeclose.actuarial.generations import numbered
from lifeclose.database import Connection, scalar
from lifeclose.intake.portfolio.column_formats import Readings
from lifeclose.intake.setup import Setup


def join_outside_exits(connection: Connection, setup: Setup, readings: Readings, key: str) -> bool:
    """Let the rows see the table `outside_exits`, unless it is empty. `key` is the SQL of a row's `outside_id`."""
    causes = scalar(connection.execute("SELECT list(DISTINCT outside_cause) FROM outside_exits"))
    if not causes:
        return False
    readings.has_outside_exits = True
    readings.joins.append(f"LEFT JOIN outside_exits ON outside_id = {key}")
    pays_the_dead = "guarantee" in {*readings.values, *setup.config.portfolio.defaults} or any(
        product.guarantee or product.kind.outlives for product in numbered(setup.products)
    )
    for name in ["exit_date", "alive_1"] if "death" in causes and pays_the_dead else ["exit_date"]:
        if name not in readings.values:
            readings.values[name], readings.filled[name] = "NULL", "false"
    return True

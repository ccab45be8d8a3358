"""A table of policies through the engine, a partition at a time."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from lifeclose.actuarial.arrays import Integers
from lifeclose.actuarial.engine import Request, Values, value_policies
from lifeclose.actuarial.policies import FOR_LIFE, Policies
from lifeclose.actuarial.pricing import Unsolvable
from lifeclose.actuarial.product import MemberState
from lifeclose.actuarial.shapes import NEUTRAL
from lifeclose.database import Connection, column_or, columns_of, query
from lifeclose.errors import InputError
from lifeclose.valuation.shape_columns import life_columns, lives_in, pension_or_salary, shape_columns

# Partitions are the same on one machine and on many, and so the figures are.
PARTITION_ROWS = 500_000
# Each holds a partition's arrays, so this also bounds the memory.
_THREADS = 2

Mapper = Callable[[Callable[[Policies], Values], Iterable[Policies]], Iterable[Values]]

_REPEATED = ("line", "policy_id", "product", "basis", "count", "entry_age", "duration")
_REPEATED_WHERE_PRESENT = ("part", "policy_line", "generation")


def on_threads(function: Callable[[Policies], Values], partitions: Iterable[Policies]) -> Iterator[Values]:
    """Like `map`. NumPy releases the interpreter's lock for part of its work, which two threads can use."""
    with ThreadPoolExecutor(_THREADS) as pool:
        in_flight: deque[Future[Values]] = deque()
        for partition in partitions:
            in_flight.append(pool.submit(function, partition))
            if len(in_flight) == _THREADS:
                yield in_flight.popleft().result()
        while in_flight:
            yield in_flight.popleft().result()


def value_partitions(
    connection: Connection, table: str, request: Request, mapper: Mapper, persons: Integers | None = None
) -> Iterator[tuple[pa.Table, Values]]:
    """Each partition's rows with their figures, in the file's order, and all that the engine returned.

    The parts of a policy are all in the partition of its first part.
    `persons` has by line the person of a row that shares its life, and else −1.
    """
    waiting: deque[pa.Table] = deque()

    def partitions() -> Iterator[Policies]:
        line = column_or(connection, table, "policy_line", "line")
        first, last = connection.execute(f"SELECT min({line}), max({line}) FROM {table}").fetchall()[0]
        for start in range(first, last + 1, PARTITION_ROWS) if first is not None else ():
            rows, policies = read_lines(connection, table, request, range(start, start + PARTITION_ROWS))
            if len(rows):
                waiting.append(rows)
                shared = {} if persons is None else {"person": persons[rows["line"].to_numpy()].astype(np.float64)}
                yield replace(policies, shapes={**policies.shapes, **shared})

    for values in mapper(partial(_valued, request=request), partitions()):
        rows = waiting.popleft()
        if isinstance(values, int):
            row = rows.slice(values, 1).to_pylist()[0]
            raise InputError(
                f"line {row['line']}, policy {row['policy_id']}: no premium pays for this {row['product']}, since its "
                "refund and the costs on premiums take the whole of any. Give its gross_premium, or change the product."
            )
        for name, column in values.columns.items():
            # NaN marks a cost figure that the product does not have; anywhere else it is a fault, and stays.
            rows = rows.append_column(name, pa.array(column, from_pandas=name.startswith(("gross", "zillmer"))))
        yield rows, values


def _valued(policies: Policies, request: Request) -> Any:
    """The values, or the number of a row whose premium cannot be solved for."""
    try:
        return value_policies(policies, request)
    except Unsolvable as error:
        return error.args[0]


def read_lines(connection: Connection, table: str, request: Request, lines: range) -> tuple[pa.Table, Policies]:
    """The policies whose first parts are on some lines: the columns that results repeat, and the engine's arrays."""
    columns = columns_of(connection, table)
    lives, shapes = lives_in(columns), shape_columns(columns, request.products, request.every_basis)
    if "policy_line" in columns:
        shapes |= {"policy_line": "policy_line::DOUBLE", "later_part": "(line <> policy_line)::DOUBLE"}
    present = [name for name in _REPEATED_WHERE_PRESENT if name in columns]
    more = life_columns(lives, columns) | {f"shape_{name}": sql for name, sql in shapes.items()}
    more |= {name: name for name in present}
    rows = query(
        connection,
        "valuation/partition",
        {
            "policies": table,
            "line": "policy_line" if "policy_line" in columns else "line",
            "annuity": pension_or_salary(columns, request.products),
            "more": ", ".join(f"{sql} AS {name}" for name, sql in more.items()),
        },
        states=[state.value for state in MemberState],
        for_life=FOR_LIFE,
        first=lines.start,
        beyond=lines.stop,
    ).to_arrow_table()
    return rows.select([*_REPEATED, *present]), _policies(rows, lives)


def _policies(rows: pa.Table, lives: int) -> Policies:
    def column(name: str) -> Any:
        if f"{name}_1" in rows.column_names:
            return np.stack([rows[f"{name}_{life + 1}"].to_numpy() for life in range(lives)])
        return rows[name].to_numpy()

    shapes = {
        name: column(f"shape_{name}") for name in NEUTRAL if {f"shape_{name}", f"shape_{name}_1"} & {*rows.column_names}
    }
    arrays = {"product": column("product_no"), "basis": column("basis_no"), "shapes": shapes}
    return Policies(**arrays, **{f.name: column(f.name) for f in fields(Policies) if f.name not in arrays})

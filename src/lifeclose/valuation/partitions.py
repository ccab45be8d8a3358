"""A table of policies through the engine, a partition at a time."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from lifeclose.actuarial.engine import Request, Values, value_policies
from lifeclose.actuarial.policies import FOR_LIFE, Policies
from lifeclose.actuarial.product import MemberState
from lifeclose.database import Connection, query, registered

# Partitions are the same on one machine and on many, and so the figures are.
PARTITION_ROWS = 500_000
# Each holds a partition's arrays, so this also bounds the memory.
_THREADS = 2

Mapper = Callable[[Callable[[Policies], Values], Iterable[Policies]], Iterable[Values]]

_REPEATED = ("line", "policy_id", "product", "basis", "count", "entry_age", "duration")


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
    connection: Connection, table: str, request: Request, mapper: Mapper
) -> Iterator[tuple[pa.Table, Values]]:
    """Each partition's rows with their figures, in the file's order, and all that the engine returned."""
    lives = max(product.lives for product in request.products)
    waiting: deque[pa.Table] = deque()

    def partitions() -> Iterator[Policies]:
        first, last = connection.execute(f"SELECT min(line), max(line) FROM {table}").fetchall()[0]
        for start in range(first, last + 1, PARTITION_ROWS) if first is not None else ():
            rows, policies = read_lines(connection, table, lives, range(start, start + PARTITION_ROWS))
            if len(rows):
                waiting.append(rows)
                yield policies

    for values in mapper(partial(value_policies, request=request), partitions()):
        rows = waiting.popleft()
        for name, column in values.columns.items():
            # NaN marks a cost figure that the product does not have; anywhere else it is a fault, and stays.
            rows = rows.append_column(name, pa.array(column, from_pandas=name.startswith(("gross", "zillmer"))))
        yield rows, values


def append_rows(connection: Connection, table: str, rows: pa.Table, *, first: bool, temporary: bool = False) -> None:
    start = f"CREATE OR REPLACE {'TEMP ' * temporary}TABLE {table} AS" if first else f"INSERT INTO {table}"
    with registered(connection, valued_rows=rows):
        connection.execute(f"{start} FROM valued_rows")


def read_lines(connection: Connection, table: str, lives: int, lines: range) -> tuple[pa.Table, Policies]:
    """The rows on some lines of the file: the columns that results repeat, and the engine's arrays."""
    rows = query(
        connection,
        "valuation/partition",
        {"policies": table, "lives": _life_columns(lives)},
        states=[state.value for state in MemberState],
        for_life=FOR_LIFE,
        first=lines.start,
        beyond=lines.stop,
    ).to_arrow_table()
    return rows.select(_REPEATED), _policies(rows, lives)


def _life_columns(lives: int) -> str:
    columns = ["coalesce(sex = 'F', false) AS female_1", "entry_age AS entry_age_1"]
    for life in range(2, lives + 1):
        columns.append(f"coalesce(sex_{life} = 'F', false) AS female_{life}")
        columns.append(f"coalesce(entry_age_{life}, 0) AS entry_age_{life}")
    for name, test in (("alive", "IS TRUE"), ("dead", "IS FALSE")):
        bits = [f"(alive_{life + 1} {test})::TINYINT * {2**life}" for life in range(lives)] if lives > 1 else ["0"]
        columns.append(f"({' + '.join(bits)})::TINYINT AS {name}")
    return ", ".join(columns)


def _policies(rows: pa.Table, lives: int) -> Policies:
    def column(name: str) -> Any:
        return rows[name].to_numpy()

    arrays = {
        "product": column("product_no"),
        "basis": column("basis_no"),
        "female": np.stack([column(f"female_{life + 1}") for life in range(lives)]),
        "entry_age": np.stack([column(f"entry_age_{life + 1}") for life in range(lives)]),
    }
    return Policies(**arrays, **{f.name: column(f.name) for f in fields(Policies) if f.name not in arrays})

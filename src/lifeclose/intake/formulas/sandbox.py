"""Evaluates formulas in a database of their own, with no access to files or extensions, and within limits."""

import datetime as dt
from collections.abc import Collection, Mapping
from threading import Timer
from typing import Any, NamedTuple

import duckdb
import pyarrow as pa

from lifeclose.database import BATCH_ROWS, Connection, in_batches, registered, run
from lifeclose.intake.formulas.formula import Formula, read_formula
from lifeclose.intake.formulas.tree import Parser

SECONDS = 30
SECONDS_PER_MILLION_ROWS = 30
MEMORY_MB = 1000
_SETTINGS: dict[str, Any] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "memory_limit": f"{MEMORY_MB}MB",
    "temp_directory": "",
}
_RESULT_BYTES_PER_ROW = 200


class Result(NamedTuple):
    """`failed` marks the rows on which DuckDB gave an error, and `cause` is the first one. `reached` is by reading."""

    values: pa.Array
    failed: pa.Array | None
    cause: str
    reached: dict[str, pa.Array]


class Sandbox:
    def __init__(self, valuation_date: dt.date) -> None:
        self._date = valuation_date
        self._connection: Connection | None = None
        self._parser: Parser | None = None

    def read(self, text: str, place: str, lookups: Collection[str]) -> Formula:
        self._parser = self._parser or Parser(self._connect())
        return read_formula(self._parser, text, place, lookups)

    def evaluate(self, formula: Formula, columns: Mapping[str, pa.Array], rows: int, doubtful: list[str]) -> Result:
        """`doubtful` are the readings of which the caller needs to know where they are reached."""
        table = pa.table({"row": pa.nulls(rows, pa.int8()), **columns})
        connection = self._connect()
        timer = Timer(seconds := SECONDS + SECONDS_PER_MILLION_ROWS * rows / 1e6, connection.interrupt)
        timer.start()
        try:
            with registered(connection, cells=in_batches(table)):
                return self._evaluate(connection, formula, rows, doubtful)
        except (duckdb.Error, OSError) as error:
            if not timer.is_alive():
                raise formula.refusal(f"it takes longer than the limit of {seconds:,.0f} seconds") from None
            if isinstance(error, duckdb.OutOfMemoryException):
                raise formula.refusal(f"it needs more memory than the limit of {MEMORY_MB:,} MB") from None
            raise formula.refusal(_cause(error, formula)) from None
        finally:
            timer.cancel()

    def close(self) -> None:
        if self._connection:
            self._connection.close()

    def _evaluate(self, connection: Connection, formula: Formula, rows: int, doubtful: list[str]) -> Result:
        source = f"(SELECT *, DATE '{self._date}' AS valuation_date FROM cells)"
        value = _as_a_cell(formula, str(connection.sql(f"SELECT {formula.sql} FROM {source}").types[0]))
        tests = "".join(f", coalesce(TRY({formula.readings[name].is_reached}), true) AS {name}" for name in doubtful)
        failed, cause = None, ""
        try:
            found = _fetch(connection, formula, f"SELECT {value} AS value {tests} FROM {source}", rows)
        except (duckdb.DataError, duckdb.InvalidInputException, OSError) as error:
            # A row's error must not hide the other rows. In a struct, a null value differs from a failure.
            tried = f"SELECT TRY({{'value': {value}}}) AS tried {tests} FROM {source}"
            found = _fetch(connection, formula, f"SELECT tried.value, tried IS NULL AS failed, * FROM ({tried})", rows)
            failed, cause = found["failed"].combine_chunks(), _cause(error, formula)
        reached = {name: found[name].combine_chunks() for name in doubtful}
        return Result(found["value"].combine_chunks(), failed, cause, reached)

    def _connect(self) -> Connection:
        if self._connection is None:
            self._connection = duckdb.connect(config=_SETTINGS)
            run(self._connection, "staging/macros")
            run(self._connection, "staging/formula_macros")
        return self._connection


def _as_a_cell(formula: Formula, kind: str) -> str:
    """SQL for the result as a number, a date, a truth value or text."""
    if kind.startswith(("DATE", "TIMESTAMP")):
        return f"{formula.sql}::DATE"
    if kind.startswith(("DOUBLE", "FLOAT", "DECIMAL", "HUGEINT")):
        return f"{formula.sql}::DOUBLE"
    if kind.endswith(("INT", "INTEGER")):
        return f"{formula.sql}::BIGINT"
    if kind in ("VARCHAR", "BOOLEAN", '"NULL"'):
        return formula.sql if kind == "BOOLEAN" else f"{formula.sql}::VARCHAR"
    raise formula.refusal(f"it gives a value of the type {kind}, where a number, a date or text is needed")


def _fetch(connection: Connection, formula: Formula, query: str, rows: int) -> pa.Table:
    batches, size = [], 0
    with connection.sql(query).to_arrow_reader(BATCH_ROWS // 10) as reader:
        for batch in reader:
            batches.append(batch)
            if (size := size + batch.nbytes) > max(MEMORY_MB * 10**6, _RESULT_BYTES_PER_ROW * rows):
                raise formula.refusal(f"it needs more memory than the limit of {MEMORY_MB:,} MB")
        return pa.Table.from_batches(batches, reader.schema)


def _cause(error: Exception, formula: Formula) -> str:
    """DuckDB's first sentence, with the cells as the user wrote them."""
    text = str(error).split("\n")[0].split(" Error: ", 1)[-1].split(". You might")[0]
    for name, reference in sorted(formula.texts.items(), reverse=True):
        text = text.replace(name, str(reference))
    return text[:200].rstrip(".")

"""Great Expectations on DuckDB tables. All that depends on its inner workings is in this file."""

import io
import logging
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from functools import cache
from typing import Any, cast

import pyarrow as pa
import sqlalchemy as sa
from duckdb import CatalogException
from duckdb import DuckDBPyConnection as Connection
from great_expectations.core import ExpectationValidationResult
from great_expectations.core.batch import Batch
from great_expectations.core.batch_spec import SqlAlchemyDatasourceBatchSpec
from great_expectations.data_context import EphemeralDataContext
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)
from great_expectations.execution_engine import SqlAlchemyExecutionEngine
from great_expectations.expectations.expectation import Expectation
from great_expectations.validator.validator import Validator

from lifeclose.database import columns_of, quote_name
from lifeclose.expectations.dialect import VOCABULARY, read_only_engine

# What the expectations on a column's distinct values report in place of an observed value.
_VALUE_COUNTS = ("unexpected_count", "missing_count")


@dataclass(frozen=True)
class Verdict:
    """What Great Expectations made of one expectation.

    `compared` and `unexpected` count rows, and are None for an expectation on a whole column or table,
    which has `observed`. `rows` holds every unexpected row. `error` says why it could not run.
    """

    success: bool
    compared: int | None = None
    unexpected: int | None = None
    observed: Any = None
    rows: pa.Table | None = None
    error: str | None = None


class _Engine(SqlAlchemyExecutionEngine):
    """Keeps the queries that it ran."""

    def __init__(self, cursor: Connection) -> None:
        super().__init__(engine=read_only_engine(cursor), create_temp_table=False, caching=False)
        self.dialect_module = VOCABULARY
        self.held = self.engine.connect()
        self.queries: list[Any] = []

    @contextmanager
    def get_connection(self) -> Iterator[sa.Connection]:
        """Great Expectations fetches a result after it has released the connection, by when DuckDB has
        discarded the rows. So a query's transaction ends only when the next one begins."""
        self.held.rollback()
        yield self.held

    def execute_query(self, query: Any) -> Any:
        self.queries.append(query)
        return super().execute_query(query)


class Judge:
    """Runs expectations on the tables and views that `cursor` sees, and closes the cursor at the end."""

    def __init__(self, cursor: Connection) -> None:
        self.cursor = cursor
        self._engine = _Engine(cursor)

    def close(self) -> None:
        self._engine.held.close()
        self._engine.close()

    def columns(self, table: str) -> list[str]:
        """The names of a table's columns; none if this close has no such table."""
        try:
            return columns_of(self.cursor, quote_name(table))
        except CatalogException:
            return []

    def judge(
        self,
        table: str,
        expectation: Expectation,
        columns: Sequence[str],
        parameters: Mapping[str, Any] | None = None,
    ) -> Verdict:
        """The verdict, with `columns` of the unexpected rows; `parameters` are a suite's own."""
        # With a count of 0 the query for the unexpected rows is built, and costs nothing to run.
        result_format = {
            "result_format": "SUMMARY",
            "partial_unexpected_count": 0,
            "unexpected_index_column_names": list(columns),
            "return_unexpected_index_query": False,
        }
        try:
            with self._validated(table, [expectation], result_format, parameters) as results:
                return self._verdict(results[0], columns)
        except Exception as error:  # Bad arguments raise whatever the code that first meets them does.
            return Verdict(False, error=_first_line(str(error)) or type(error).__name__)

    def are_met(self, table: str, expectations: Sequence[Expectation]) -> list[bool]:
        """Whether each is met, without its rows. Together they take far less than one by one."""
        with self._validated(table, expectations, {"result_format": "BOOLEAN_ONLY"}) as results:
            met = {one.expectation_config.meta["place"] for one in results if one.success and one.expectation_config}
        return [place in met for place in range(len(expectations))]

    @contextmanager
    def _validated(
        self,
        table: str,
        expectations: Sequence[Expectation],
        result_format: dict[str, Any],
        parameters: Mapping[str, Any] | None = None,
    ) -> Iterator[list[ExpectationValidationResult]]:
        engine = self._engine
        engine.queries = []
        try:
            with quiet():
                data, _ = engine.get_batch_data_and_markers(SqlAlchemyDatasourceBatchSpec(table_name=table))
                validator = Validator(engine, data_context=_context(), batches=[Batch(data=cast(Any, data))])
                configurations = [expectation.configuration for expectation in expectations]
                # The results come in another order.
                for place, configuration in enumerate(configurations):
                    configuration.process_suite_parameters(dict(parameters or {}))
                    configuration.meta = {"place": place}
                yield validator.graph_validate(configurations, {"result_format": result_format})
        finally:
            engine.held.rollback()

    def _verdict(self, result: ExpectationValidationResult, columns: Sequence[str]) -> Verdict:
        if error := _error(result.exception_info or {}):
            return Verdict(False, error=error)
        found, success = result.result, bool(result.success)
        if "element_count" in found:
            compared = found["element_count"] - (found.get("missing_count") or 0)
            unexpected = int(found["unexpected_count"] or 0)
            rows = self._fetch(self._listing(columns)) if unexpected else None
            return Verdict(success, compared, unexpected, rows=rows)
        if result.expectation_config and result.expectation_config.type == "unexpected_rows_expectation":
            # Its other query wraps the user's own in a count.
            own = min(self._engine.queries, key=lambda query: len(str(query)))
            return Verdict(success, None, found["observed_value"], rows=None if success else self._fetch(own))
        counts = [f"{found[key]:,} {key.split('_')[0]}" for key in _VALUE_COUNTS if key in found]
        return Verdict(success, observed=f"values: {', '.join(counts)}" if counts else found.get("observed_value"))

    def _listing(self, columns: Sequence[str]) -> sa.Select[Any]:
        """The query that listed the first unexpected rows, without its limit.

        The one that is offered as text, `unexpected_index_query`, forgets a row condition.
        """
        capped = [q for q in self._engine.queries if isinstance(q, sa.Select) and "LIMIT" in str(q)]
        query = max(capped, key=lambda one: len(one.selected_columns))
        absent: list[Any] = [sa.column(name) for name in columns if name not in query.selected_columns]
        return query.add_columns(*absent).limit(None)

    def _fetch(self, query: Any) -> pa.Table:
        self._engine.execute_query(query)
        rows: pa.Table = self.cursor.to_arrow_table()
        return rows.select([rows.column_names.index(name) for name in dict.fromkeys(rows.column_names)])


@cache
def _context() -> EphemeralDataContext:
    """In memory, and not made the process's current context, which a user's own code may rely on."""
    return EphemeralDataContext(
        DataContextConfig(
            store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
            analytics_enabled=False,
            progress_bars=ProgressBarsConfig(globally=False),
        )
    )


@contextmanager
def quiet() -> Iterator[None]:
    """Whatever goes wrong is in the verdict, so the library need not log or print it too."""
    logger = logging.getLogger("great_expectations")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stdout(io.StringIO()):
            yield
    finally:
        logger.setLevel(level)


def _error(info: Mapping[str, Any]) -> str | None:
    """The exception behind a result, which is given either once or for each metric that raised it."""
    for one in [info] if "raised_exception" in info else info.values():
        if one["raised_exception"]:
            return _first_line(one["exception_message"]) or "no reason is given"
    return None


def _first_line(message: str) -> str:
    """Without the name of the exception's class, which SQLAlchemy puts in front."""
    return re.sub(r"^\([\w.]+\) ", "", message.strip().split("\n")[0])

"""duckdb-engine's SQLAlchemy dialect, made unable to write and able to describe a table."""

from types import ModuleType
from typing import Any

import sqlalchemy as sa
from duckdb import DuckDBPyConnection as Connection
from duckdb import StatementType
from duckdb_engine import ConnectionWrapper, Dialect
from sqlalchemy.dialects import postgresql, registry
from sqlalchemy.dialects.postgresql.base import PGCompiler

from lifeclose.database import quote_name

_TYPES = {
    "BIGINT": sa.BIGINT,
    "BOOLEAN": sa.BOOLEAN,
    "DATE": sa.DATE,
    "DOUBLE": sa.DOUBLE,
    "HUGEINT": sa.BIGINT,
    "INTEGER": sa.INTEGER,
    "SMALLINT": sa.SMALLINT,
    "TINYINT": sa.SMALLINT,
    "VARCHAR": sa.VARCHAR,
}
_OTHER_TYPE_NAMES = {
    sa.Boolean: ("bool",),
    sa.Float: ("DOUBLE_PRECISION", "FLOAT", "float", "float64"),
    sa.Integer: ("INT", "INTEGER", "int", "int64"),
    sa.String: ("TEXT", "str", "string"),
}

# Great Expectations looks in a dialect's module for the names of types, and for whose patterns it speaks.
VOCABULARY = ModuleType("duckdb")
vars(VOCABULARY).update(
    _TYPES | {name: kind for kind, names in _OTHER_TYPE_NAMES.items() for name in names},
    dialect=postgresql.dialect,
)


class _Compiler(PGCompiler):
    def visit_custom_op_binary(self, element: Any, operator: Any, **options: Any) -> str:
        """Great Expectations means a match anywhere in the text by `~`, and DuckDB a match of all of it."""
        if operator.opstring not in ("~", "!~"):
            return super().visit_custom_op_binary(element, operator, **options)  # type: ignore[no-untyped-call]
        matches = sa.func.regexp_matches(sa.cast(element.left, sa.VARCHAR), element.right)
        return self.process(matches if operator.opstring == "~" else sa.not_(matches).self_group(), **options)


class ReadOnlyDialect(Dialect):
    """A user's suite may hold any SQL. Each query runs in a read-only transaction, which it cannot end."""

    statement_compiler = _Compiler
    supports_statement_cache = False

    def do_begin(self, connection: Any) -> None:
        connection.execute("BEGIN TRANSACTION READ ONLY")

    def do_execute(self, cursor: Any, statement: str, parameters: Any, context: Any = None) -> None:
        if [one.type for one in cursor.extract_statements(statement)] != [StatementType.SELECT]:
            raise ValueError("A check may run one SELECT statement and nothing else")
        cursor.execute(statement, parameters)

    def get_columns(self, connection: Any, table_name: str, schema: Any = None, **options: Any) -> Any:
        """The inherited reflection reads PostgreSQL's catalogue, of which DuckDB has only a part."""
        described = connection.connection.execute(f"DESCRIBE {quote_name(table_name)}").fetchall()
        return [{"name": name, "type": _TYPES.get(kind, sa.types.NullType)()} for name, kind, *_ in described]

    def get_pk_constraint(self, connection: Any, table_name: str, schema: Any = None, **options: Any) -> Any:
        return {"constrained_columns": []}


registry.register("duckdb.read_only", __name__, ReadOnlyDialect.__name__)


def read_only_engine(cursor: Connection) -> sa.Engine:
    """An engine on an open cursor, so that it sees an in-memory database and the cursor's own views."""
    return sa.create_engine("duckdb+read_only://", creator=lambda: ConnectionWrapper(cursor), poolclass=sa.StaticPool)

"""Queries on real SQLite, DuckDB and PostgreSQL databases."""

import datetime as dt
import sqlite3
import tracemalloc
from contextlib import closing
from decimal import Decimal
from importlib.util import find_spec

import duckdb
import psycopg
import pyarrow.parquet as pq
import pytest

from lifeclose.errors import InputError
from lifeclose.intake.portfolio import queries
from lifeclose.queries.statement import one_select
from support.postgres import PASSWORD, postgres

DATE = dt.date(2025, 12, 31)
COUNTING = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {}) "


@pytest.fixture
def export(tmp_path):
    with closing(sqlite3.connect(tmp_path / "admin.db")) as database:
        database.executescript("CREATE TABLE t ([holder's id], amount); INSERT INTO t VALUES ('A', 1), ('B', 2.5)")

    def rows(query, database="sqlite:///admin.db", **limits):
        queries.export_query(database, query, "q.sql", DATE, tmp_path, tmp_path / "result.parquet", **limits)
        return pq.read_table(tmp_path / "result.parquet").to_pydict()

    return rows


@pytest.fixture(scope="module")
def url():
    with postgres() as url:
        with psycopg.connect(url) as connection:
            connection.execute("CREATE TABLE t AS SELECT 1 AS n; CREATE SEQUENCE numbers")
            connection.execute("CREATE FUNCTION purge() RETURNS int LANGUAGE sql AS 'DELETE FROM t RETURNING 1'")
        yield url


@pytest.mark.parametrize("option", ["", "?autocommit=true", "?options=-c%20standard_conforming_strings%3Doff"])
@pytest.mark.parametrize(
    "query",
    [
        "SELECT purge()",
        "SELECT nextval('numbers')",
        "SELECT $$it's$$; COMMIT; DROP TABLE t; --'",
        "SELECT '\\' AS a, ' ; COMMIT; DROP TABLE t; --', purge()",
        "WITH gone AS (DELETE FROM t RETURNING n) SELECT * FROM gone",
        "SELECT * INTO copied FROM t",
        "SELECT set_config('transaction_read_only', 'off', false), purge()",
    ],
)
def test_no_query_writes_under_any_option(export, url, query, option):
    with pytest.raises(InputError, match=r"only read"):
        export(query, url + option)
    found = export("SELECT n, to_regclass('copied') AS copied, is_called FROM t, numbers", url)
    assert found == {"n": [1], "copied": [None], "is_called": [False]}


def test_valid_sql_is_run_as_it_is_written(export, url):
    query = """/* a /* nested; */ comment */ SELECT $$it's; :x$$ AS a, '5%: into' AS "update",
        :valuation_date::date + 1 AS day, ':valuation_date' AS b, (ARRAY[7, 8])[2:2] AS c;  -- done; really"""
    assert export(query, url) == {
        "a": ["it's; :x"],
        "update": ["5%: into"],
        "day": [dt.date(2026, 1, 1)],
        "b": [":valuation_date"],
        "c": ["{8}"],
    }
    found = export("SELECT [holder's id], amount FROM t WHERE '2025-01-01' < :valuation_date")
    assert found == {"holder's id": ["A", "B"], "amount": [1, 2.5]}


def test_a_column_of_any_type_can_be_fetched(export, url):
    query = """SELECT '{"a": [1, "x"], "b": {}}'::jsonb AS j, 'infinity'::date AS d, '\\xff'::bytea AS b,
        '0044-03-15 BC'::timestamp AS t, '1 mon'::interval AS i, ARRAY[1, NULL] AS a, 'NaN'::numeric + n AS nan,
        int4range(1, 3) AS r, '24:00'::time AS h, gen_random_uuid() AS u, ROW(1, 'x') AS o, 1e60 AS huge, 12.50 AS x
        FROM t"""
    found = export(query, url)
    assert (found["j"], found["d"], found["x"]) == (['{"a": [1, "x"], "b": {}}'], ["infinity"], [Decimal("12.50")])
    assert export("SELECT CAST(x'ff' AS TEXT) AS name") == {"name": ["\\xff"]}


def test_a_duckdb_file_is_read_and_left_as_it_is(export, tmp_path):
    with duckdb.connect(tmp_path / "admin.duckdb") as database:
        database.execute("CREATE TABLE t AS SELECT 1 AS n, {'a': 1} AS s; CREATE SEQUENCE numbers")
    before, url = (tmp_path / "admin.duckdb").read_bytes(), "duckdb:///admin.duckdb?access_mode=read_write"
    assert export("FROM t WHERE :valuation_date > DATE '2000-01-01'", url) == {"n": [1], "s": ['{"a": 1}']}
    with pytest.raises(InputError, match="only read"):
        export("SELECT nextval('numbers')", url)
    assert (tmp_path / "admin.duckdb").read_bytes() == before


def test_a_locked_table_and_a_slow_query_are_given_up(export, url, monkeypatch):
    monkeypatch.setattr("lifeclose.queries.servers.SECONDS_FOR_A_LOCK", 1)
    with psycopg.connect(url) as other:
        other.execute("LOCK TABLE t")
        with pytest.raises(InputError, match="Another session holds a lock"):
            export("SELECT * FROM t", url)
    for query, database in [("SELECT pg_sleep(600)", url), (COUNTING.format(10**12) + "SELECT max(i) FROM n", None)]:
        with pytest.raises(InputError, match=r"stopped after 0\.3 seconds.*raise query_seconds"):
            export(query, database or "sqlite:///admin.db", seconds=0.3)


def test_a_join_without_its_condition_is_stopped_at_the_limit_of_rows(export, url):
    with pytest.raises(InputError, match=r"more than 1,000 rows.*each join has its condition"):
        export("SELECT a, b FROM generate_series(1, 100000) a, generate_series(1, 100000) b", url, rows=1000)
    assert len(export("SELECT * FROM t", rows=2)["amount"]) == 2


def test_rows_are_streamed_and_a_columns_type_holds_every_batch(export, url, monkeypatch, tmp_path):
    monkeypatch.setattr(queries, "_BATCH_ROWS", 2)
    late = "CASE WHEN i < 3 THEN {} WHEN i < 5 THEN {} ELSE {} END"
    columns = f"{late.format('NULL', 1, 0.5)} AS a, {late.format(1, 2.5, repr('x'))} AS b"
    assert export(f"{COUNTING.format(5)} SELECT {columns} FROM n") == {
        "a": [None, None, 1, 1, 0.5],
        "b": ["1", "1", "2.5", "2.5", "x"],
    }
    found = export(f"{COUNTING.format(5)} SELECT {late.format(1.5, 12345, 0.125)} AS a FROM n", url)
    assert found["a"] == [1.5, 1.5, 12345, 12345, 0.125]
    monkeypatch.setattr(queries, "_BATCH_ROWS", 100)
    wide = COUNTING.format(5000) + "SELECT printf('%04000d', i) AS text FROM n"
    tracemalloc.start()
    queries.export_query("sqlite:///admin.db", wide, "q.sql", DATE, tmp_path, tmp_path / "wide.parquet")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5000 * 4000 / 4


@pytest.mark.parametrize(
    ("scheme", "module", "advice"),
    [
        ("mysql", "MySQLdb", "pip install mysqlclient"),
        ("mysql+pymysql", "pymysql", "pip install pymysql"),
        ("postgresql+psycopg2", "psycopg2", "pip install psycopg2-binary"),
        ("postgress", "postgress", 'does not know "postgress"'),
    ],
)
def test_a_missing_driver_is_named(export, unused_port, scheme, module, advice):
    if find_spec(module):
        pytest.skip(f"{module} is installed")
    with pytest.raises(InputError, match=advice) as refusal:
        export("SELECT 1", f"{scheme}://me@corp:{PASSWORD}@127.0.0.1:{unused_port}/admin")
    assert PASSWORD not in str(refusal.value)


@pytest.mark.parametrize(
    ("dialect", "query"),
    [
        ("tsql", "SELECT 1 AS a FROM t DROP TABLE t"),
        ("tsql", "SELECT NEXT VALUE FOR numbers"),
        ("mysql", "SELECT a INTO OUTFILE 'x' FROM t"),
        ("oracle", "SELECT a FROM t FOR UPDATE"),
        ("sqlite", "SELECT 'not closed"),
        (None, "-- nothing"),
    ],
)
def test_other_dialects_are_parsed_too(dialect, query):
    with pytest.raises(InputError, match="was not run"):
        one_select(query, "q.sql", dialect, server_refuses_writes=dialect not in ("tsql", None))


def test_a_comment_that_mysql_would_run_is_not_sent():
    assert one_select("SELECT a /*! INTO OUTFILE 'x' */ FROM t", "", "mysql", server_refuses_writes=True) == (
        "SELECT a FROM t"
    )

"""Great Expectations on DuckDB: what the adapter mends, and what it keeps a user's SQL from doing."""

from contextlib import closing

import great_expectations.expectations as gxe
import pytest
from great_expectations.execution_engine import SqlAlchemyExecutionEngine
from great_expectations.expectations.row_conditions import Column

from lifeclose.database import connect
from lifeclose.expectations import adapter
from lifeclose.expectations.adapter import Judge

IDENTITY = ["line", "policy_id"]


@pytest.fixture(params=["memory", "file"])
def connection(request, tmp_path):
    with connect(tmp_path / "close.duckdb" if request.param == "file" else None) as connection:
        connection.execute("""
            CREATE TABLE policies AS
            SELECT range AS line, 'P' || range AS policy_id, range::DOUBLE AS amount, range % 2 AS odd,
                least(range, 297) AS capped
            FROM range(300)""")
        yield connection


@pytest.fixture
def judge(connection):
    with closing(Judge(connection.cursor())) as judge:
        yield judge


def test_every_expectation_fails_without_the_held_connection(judge, monkeypatch):
    """Once this fails, the library fetches in time and the adapter's `get_connection` can go."""
    expectation = gxe.ExpectColumnValuesToBeBetween(column="amount", min_value=0)
    assert judge.judge("policies", expectation, IDENTITY).success
    monkeypatch.setattr(adapter._Engine, "get_connection", SqlAlchemyExecutionEngine.get_connection)
    assert judge.judge("policies", expectation, IDENTITY).error == "list index out of range"


@pytest.mark.parametrize(
    ("expectation", "lines"),
    [
        (gxe.ExpectColumnValuesToBeBetween(column="amount", max_value=9), range(10, 300)),
        (
            gxe.ExpectColumnValuesToBeBetween(column="amount", max_value=9, row_condition=Column("odd") == 1),
            range(11, 300, 2),
        ),
        (gxe.ExpectColumnValuesToBeUnique(column="capped"), [297, 298, 299]),
        (gxe.ExpectCompoundColumnsToBeUnique(column_list=["capped", "odd"]), [297, 299]),
        (gxe.ExpectColumnPairValuesToBeEqual(column_A="amount", column_B="capped"), [298, 299]),
        (gxe.ExpectColumnValuesToMatchRegex(column="policy_id", regex=r"\d\d"), range(10)),
        (gxe.ExpectColumnValuesToNotMatchRegex(column="policy_id", regex="99"), [99, 199, 299]),
        (gxe.ExpectColumnValuesToNotMatchLikePattern(column="policy_id", like_pattern="P_"), range(10)),
        (gxe.UnexpectedRowsExpectation(unexpected_rows_query="FROM {batch} WHERE line > 4"), range(5, 300)),
    ],
)
def test_gives_every_unexpected_row(judge, expectation, lines):
    verdict = judge.judge("policies", expectation, IDENTITY)
    assert (verdict.success, verdict.error, verdict.unexpected) == (False, None, len(lines))
    assert sorted(verdict.rows["line"].to_pylist()) == list(lines)


def test_knows_types_by_their_sql_and_pandas_names(judge):
    def is_of_type(column, name):
        verdict = judge.judge("policies", gxe.ExpectColumnValuesToBeOfType(column=column, type_=name), IDENTITY)
        assert verdict.error is None
        return verdict.success

    assert all(is_of_type("amount", name) for name in ("DOUBLE", "FLOAT", "float64"))
    assert all(is_of_type("policy_id", name) for name in ("VARCHAR", "str"))
    assert not is_of_type("amount", "VARCHAR")
    assert not is_of_type("policy_id", "INTEGER")


def test_an_error_is_not_bad_data_and_spoils_no_later_verdict(judge):
    broken = gxe.UnexpectedRowsExpectation(unexpected_rows_query="FROM {batch} WHERE policy_id::INTEGER > 1")
    assert "Could not convert" in judge.judge("policies", broken, IDENTITY).error
    assert judge.judge("policies", gxe.ExpectTableRowCountToEqual(value=300), IDENTITY).success


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM policies",
        "COMMIT; DELETE FROM policies; FROM {batch}",
        "FROM {batch}) AS one; COMMIT; DROP TABLE policies; FROM (SELECT 1",
        "WITH gone AS (DELETE FROM policies RETURNING line) FROM gone",
    ],
)
def test_a_users_sql_cannot_write(judge, connection, query):
    verdict = judge.judge("policies", gxe.UnexpectedRowsExpectation(unexpected_rows_query=query), IDENTITY)
    assert verdict.error
    assert connection.execute("SELECT count(*) FROM policies").fetchall() == [(300,)]


def test_makes_no_noise(judge, capfd, caplog):
    judge.judge("policies", gxe.ExpectColumnValuesToBeBetween(column="absent", max_value=9), IDENTITY)
    judge.judge("policies", gxe.ExpectColumnValuesToBeBetween(column="amount", max_value=9), IDENTITY)
    assert (capfd.readouterr(), caplog.records) == (("", ""), [])

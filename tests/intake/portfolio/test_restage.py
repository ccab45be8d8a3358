import datetime as dt

import pandas as pd
import pytest

from lifeclose.database import connect, quote_text, records
from lifeclose.intake.portfolio import restage
from support.staged_portfolio import setup_of, stage_with

THEN = dt.date(2025, 12, 31)
BASES = {name: {"interest": 0, "mortality": 0.01, "age_rule": name} for name in ("nearest", "last")}
JOINT = {"kind": "term", "lives": 2, "stop": "last_death", "basis": "nearest"}
PRODUCTS = {"own": {"kind": "endowment", "basis": "nearest"}, "joint": JOINT}
PRODUCTS["plan"] = {"kind": "pension", "retirement_age": 65, "basis": "nearest"}
POLICY = {"product": "own", "term": 20, "sum_insured": 1}
ROWS = [
    POLICY | {"birth_date": "1980-03-01", "issue_date": "2020-01-01"},
    POLICY | {"entry_age": 40.75, "duration_months": 239, "basis": "nearest"},
    POLICY | {"age": 60, "duration": 20},
    POLICY | {"product": "joint", "entry_age": 40, "birth_year_2": 1985, "duration": 1, "alive_2": "no"},
    {"product": "plan", "entry_age": 30, "duration": 2.3, "annuity": 1},
]


@pytest.fixture(scope="module")
def previous(tmp_path_factory):
    path = tmp_path_factory.mktemp("previous") / "close.duckdb"
    result = stage_with(setup_of(bases=BASES, products=PRODUCTS), pd.DataFrame(ROWS), database=path)
    rows = result.rows()
    result.connection.close()
    assert len(rows) == len(ROWS)
    return path, rows


def restaged(previous, **sections):
    connection = connect()
    connection.execute(f"ATTACH {quote_text(str(previous[0]))} AS previous (READ_ONLY)")
    restage(connection, setup_of(**{"bases": BASES, "products": PRODUCTS} | sections), "previous", THEN, "again")
    return records(connection.execute("FROM again"))


def test_the_same_setup_gives_the_same_rows(previous):
    assert restaged(previous) == previous[1]


def test_a_month_later_rows_have_aged_and_the_matured_one_is_absent(previous):
    rows = restaged(previous, valuation_date="2026-01-31")

    assert [row["line"] for row in rows] == [1, 2, 4, 5]
    assert [row["duration"] for row in rows] == pytest.approx([73 / 12, 20, 13 / 12, 2.3 + 1 / 12], abs=1e-12)
    assert [row["entry_age"] for row in rows] == [40, 41, 40, 30]


def test_todays_products_apply_but_a_basis_that_the_row_named_stays(previous):
    products = {"own": {"kind": "endowment", "basis": "last"}, "plan": PRODUCTS["plan"] | {"retirement_age": 67}}

    rows = restaged(previous, products=products)

    assert [(row["line"], row["basis"], row["entry_age"], row["premium_term"]) for row in rows] == [
        (1, "last", 39, 20),
        (2, "nearest", 41, 20),
        (3, "last", 40, 20),
        (5, "nearest", 30, 37),
    ]

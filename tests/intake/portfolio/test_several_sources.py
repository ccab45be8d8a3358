"""Several sources as one portfolio, and what is wrong with each."""

import sqlite3
from contextlib import closing

import pandas as pd
import pytest

import lifeclose
from lifeclose.errors import InputError
from lifeclose.passwords import without_passwords
from support.valuing import settings

ROWS = pd.DataFrame(
    {"policy_id": ["1", "2"], "product": "term", "entry_age": 40, "term": 20, "duration": 5, "sum_insured": 1000}
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ROWS.to_csv("life.csv", index=False)
    with closing(sqlite3.connect("admin.db")) as database:
        ROWS.assign(sum_insured=3000).to_sql("policies", database, index=False)
    return tmp_path


def valued(folder, query="SELECT * FROM policies", **other):
    (folder / "admin.sql").write_text(query)
    other = other if "file" in other else {"database": "sqlite:///admin.db", "query": "admin.sql"} | other
    return lifeclose.value(settings(portfolios={"life": {"file": "life.csv"}, "other": other}))


def test_an_id_need_only_be_unique_within_its_source(folder, monkeypatch):
    monkeypatch.setenv("ADMIN_DB", "sqlite:///admin.db")
    rows = valued(folder, "-- into 'x'\nSELECT *, 'a:b;' AS note FROM policies", database="env:ADMIN_DB").policies
    assert list(rows.source + rows.policy_id) == ["life1", "life2", "other1", "other2"]
    assert rows.reserve[2] == pytest.approx(3 * rows.reserve[0])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"file": "absent.csv"}, r"\[portfolios.other\] .*absent.csv: the file does not exist"),
        ({"query": "SELECT * FROM policies WHERE false"}, "other.* no row"),
        ({"query": "DELETE FROM policies"}, "must be one SELECT that only reads"),
        ({"query": "SELECT 1; DROP TABLE policies"}, "must be one SELECT that only reads"),
        ({"query": "WITH x AS (SELECT 1) UPDATE policies SET term = 1"}, "must be one SELECT that only reads"),
        ({"query": "SELECT * FROM polices"}, "admin.sql failed on .*no such table"),
        (
            {"query": "SELECT policy_id, product, entry_age, 2.5 AS term, duration, sum_insured FROM policies"},
            "policy 1: term",
        ),
        ({"database": "sqlite:///absent.db"}, "absent.db does not exist"),
        ({"database": "env:NO_SUCH_VARIABLE"}, "NO_SUCH_VARIABLE, which should hold its URL, is not set"),
    ],
)
def test_a_source_at_fault_stops_the_close_and_is_named(folder, keys, message):
    before = (folder / "admin.db").read_bytes()
    with pytest.raises(InputError, match=message):
        valued(folder, **keys)
    assert (folder / "admin.db").read_bytes() == before


@pytest.mark.parametrize("text", ["", "policy_id,product,entry_age,term,duration,sum_insured\n"])
def test_so_does_an_empty_file(folder, text):
    (folder / "empty.csv").write_text(text)
    with pytest.raises(InputError, match=r"empty\.csv"):
        valued(folder, file="empty.csv")


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://user:hunter2@host:5432/name",
        "postgresql://user:p@ss/hunter2@host/name",
        "mssql+pyodbc:///?odbc_connect=UID%3Du%3BPWD%3Dhunter2",
        "postgresql://host/name?password=hunter2&sslmode=require",
    ],
)
def test_no_form_of_password_is_kept(url):
    assert "hunter2" not in without_passwords(f'database = "{url}"')
    assert without_passwords('address = "tcp://scheduler:8786"') == 'address = "tcp://scheduler:8786"'


def test_advice_names_the_sources_own_section(folder):
    ROWS.assign(sex="?x").assign(frequency="E").to_csv("other.csv", index=False)
    with pytest.raises(InputError, match=r"codes under \[portfolios.other\]"):
        _ = valued(folder, file="other.csv").policies
    with pytest.raises(InputError, match=r"^\[portfolios.other\] codes: "):
        _ = valued(folder, file="other.csv", codes={"frequency": {"E": 3}}).policies

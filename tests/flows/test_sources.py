"""Closes from several sources, one of them a real database, and an archive without personal data."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
import sqlalchemy as sa

from support import small_office
from support.postgres import PASSWORD, postgres
from support.quick_close import lifeclose
from support.small_office import CONFIG, DECEMBER, JANUARY, policies, write_office

SOURCES = """
[portfolios.old]
file = "old-{{date}}.csv"
control_totals = {{ rows = 16 }}

[portfolios.new]
file = "new-{{date}}.csv"
columns = {{ sum_insured = "SA" }}

[portfolios.admin]
database = "{url}"
query = "admin.sql"
"""
FIGURES = ("policies", "reserve", "premium_due", "variance_year", "variance_runoff", "movement")


def files_with(text, folder):
    return [path.name for path in folder.rglob("*") if path.is_file() and text.encode() in path.read_bytes()]


@pytest.mark.slow
@pytest.mark.flow
def test_two_files_and_postgresql_give_the_close_of_one_file_and_replay_without_the_server(closed, prefect_home):
    one_file, config = lifeclose("history", closed, "--json").json[-1], closed
    with postgres() as url:
        engine = sa.create_engine(url.replace("postgresql", "postgresql+psycopg"), poolclass=sa.NullPool)
        rows = pd.DataFrame(policies(JANUARY))
        rows[:16].to_csv(config.parent / f"old-{JANUARY}.csv", index=False)
        rows[16:32].rename(columns={"sum_insured": "SA"}).to_csv(
            config.parent / f"new-{JANUARY}.csv", sep=";", index=False
        )
        typed = {"birth_date": sa.Date(), "issue_date": sa.Date(), "sum_insured": sa.Numeric(12, 2)}
        future = rows[:1].assign(policy_id="LATER", issue_date="2026-02-01")
        stored = pd.concat([rows[32:], future]).astype(dict.fromkeys(("birth_date", "issue_date"), "datetime64[s]"))
        stored.to_sql("policies", engine, index=False, dtype=typed)
        config.write_text(CONFIG.replace('[portfolio]\nfile = "inforce-{date}.csv"\n', SOURCES.format(url=url)))

        def close_with(query, command=lifeclose):
            (config.parent / "admin.sql").write_text(query)
            return command("run", config, "--date", JANUARY, "--json")

        with engine.begin() as connection:
            body = "DELETE FROM policies RETURNING 1"
            connection.exec_driver_sql(f"CREATE FUNCTION purge() RETURNS int LANGUAGE sql AS '{body}'")
        writing = close_with("SELECT purge()")
        assert (writing.status, "[portfolios.admin]" in writing.err, "must only read" in writing.err) == (2, True, True)
        three = close_with(
            "SELECT * FROM policies WHERE issue_date <= :valuation_date ORDER BY policy_id;", small_office.lifeclose
        )
    assert three.status == 0, three.err
    for name in FIGURES:
        assert three.json[name] == pytest.approx(one_file[name], rel=1e-12, abs=1e-9), name
    assert three.json["safety"]["reserve"] == pytest.approx(one_file["safety"]["reserve"])
    ours, theirs = (pd.read_csv(Path(run["folder"]) / "policies.csv") for run in (three.json, one_file))
    assert ours.drop(columns="source").equals(theirs)
    assert ours.source.value_counts().to_dict() == {"old": 15, "new": 16, "admin": 17}

    assert lifeclose("replay", config, "latest", "--json").json["identical"]
    assert lifeclose("explain", config, "P020", "--json").json["line"] == 6
    unreachable = close_with("SELECT * FROM policies")
    assert (unreachable.status, "cannot be reached" in unreachable.err) == (2, True)
    assert lifeclose("verify", config).status == 0
    assert PASSWORD not in "".join(run.out + run.err for run in (writing, three, unreachable))
    assert files_with(PASSWORD, config.parent / "closes") + files_with(PASSWORD, prefect_home) == []
    with closing(sqlite3.connect(prefect_home / "lifeclose" / "prefect.db")) as prefect:
        assert not any(PASSWORD in line for line in prefect.iterdump())


def test_only_the_columns_that_are_read_need_be_archived(tmp_path):
    config = write_office(tmp_path)
    config.write_text(config.read_text().replace("[portfolio]", '[portfolio]\narchive = "columns"'))
    pd.DataFrame(policies(DECEMBER)).assign(holder="Synthetic Holder").to_csv(
        tmp_path / f"inforce-{DECEMBER}.csv", index=False
    )
    run = lifeclose("run", config, "--json")
    assert run.status == 0, run.err
    assert run.json["reserve"] == lifeclose("value", config, "--out", tmp_path / "out", "--json").json["reserve"]
    archived = [pd.read_parquet(path) for path in (tmp_path / "closes" / "archive").glob("*.parquet")]
    assert [frame.map(str).eq("Synthetic Holder").any().any() for frame in archived] == [False]
    assert files_with("Synthetic Holder", tmp_path / "closes") == []
    assert lifeclose("replay", config, "latest", "--json").json["identical"]
    same = lifeclose("run", config, "--date", JANUARY, "--portfolio", tmp_path / f"inforce-{DECEMBER}.csv")
    assert (same.status, "not the previous close's" in same.err) == (1, True)

"""No password reaches the ledger, the archive, an auditor's folder or a message."""

import sqlite3
import tomllib
from contextlib import closing
from urllib.parse import quote

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lifeclose.passwords import public_toml, public_url
from support.quick_close import lifeclose
from support.small_office import CONFIG, DECEMBER, policies, write_office

PARTS = ("Zq7first", "Kx9second")
FILE = 'file = "inforce-{date}.csv"'


def leaks(folder, *outcomes):
    texts = [(outcome.out + outcome.err).encode() for outcome in outcomes]
    texts += [path.read_bytes() for path in folder.rglob("*") if path.is_file()]
    # DuckDB compresses text, so the ledger is also read as it is meant to be.
    texts.append(lifeclose("history", folder.parent / "close.toml", "--json").out.encode())
    return [part for part in PARTS if any(part.encode() in text for text in texts)]


@pytest.mark.parametrize(
    "lines",
    [
        'database = "postgresql://me@corp:Zq7first Kx9second@{server}/db"',
        'database = "postgresql://me:Zq7first@Kx9second@{server}/db"',
        'database = "postgresql://me:Zq7first@127.0.0.1/Kx9second@{server}/db"',
        'database = "postgresql://{server}/db?password=Zq7first&Kx9second"',
        'database = "postgresql://me@{server}/db"\npassword = "Zq7first Kx9second"',
        'database = "postgresql://me@{server}/db"\nkennwort = "Zq7first"',
        'database = "postgresql://me@{server}/db"\npassword = Zq7first Kx9second',
        'database = "postgresql://me:Zq7first@{server}/db',
        'database = ["postgresql://me:Zq7first@{server}/db"]',
        'database = "postgresql://me@{server}/db"\ncolumns = {{ password = "Zq7first" }}',
        'database = "mssql+pyodbc:///?odbc_connect=SERVER={server};PWD={{Zq7first;Kx9second}}"',
        "database = '''mssql+pyodbc:///?odbc_connect=SERVER={server};PWD=\"Zq7first Kx9second\"'''",
        'database = "SERVER={server};UID=me;PWD=Zq7first Kx9second"',
        'database = "mssql+pyodbc://{server};UID=me;PWD=Zq7first"',
        'database = "postgresql://me:Zq7\\u0066irst@{server}/db"  # was Zq7first\n# postgresql://old:Kx9second@old/db',
    ],
)
def test_a_run_that_is_rejected_keeps_no_password(tmp_path, unused_port, lines):
    config = write_office(tmp_path)
    config.write_text(CONFIG.replace(FILE, 'query = "q.sql"\n' + lines.format(server=f"127.0.0.1:{unused_port}")))
    (tmp_path / "q.sql").write_text("SELECT 1")
    outcome = lifeclose("run", config, "--json")
    assert (outcome.status, outcome.json["run_id"][:4]) == (2, "0001")
    assert leaks(tmp_path / "closes", outcome) == []


@pytest.mark.filterwarnings("ignore:Query string argument")
def test_a_published_run_and_its_auditors_folder_keep_none_and_the_config_stays_valid(tmp_path):
    config = write_office(tmp_path)
    with closing(sqlite3.connect(tmp_path / "admin.db")) as database:
        pd.DataFrame(policies(DECEMBER)).to_sql("policies", database, index=False)
    lines = 'database = "sqlite:///admin.db?password=Zq7first"  # ask it@example.org\nquery = "q.sql" # pwd: Kx9second'
    config.write_text(CONFIG.replace(FILE, lines))
    (tmp_path / "q.sql").write_text("SELECT * FROM policies")
    closed = lifeclose("run", config)
    assert closed.status == 0, closed.err
    assert lifeclose("audit", config, "1", "--out", tmp_path / "closes" / "auditor", "--sample", 1).status == 0
    assert leaks(tmp_path / "closes", closed) == []
    [archived] = (tmp_path / "closes" / "archive").glob("*.toml")
    assert archived.read_text() == config.read_text().replace(PARTS[0], "***").replace(PARTS[1], "***")


@pytest.mark.parametrize(
    "text",
    [
        'query = "q"\ndatabase = "postgresql://me@host:5432/db?sslmode=require"  # ask it@example.org: she knows\n',
        'query = "q"\ndatabase = "postgresql://host:5432"  # it@example.org\r\n',
        'query = "q"\ndatabase = "env:ADMIN_DB"\naddress = "tcp://scheduler:8786"\n',
        'name = """a "#" b"""\ncodes = { status = { secret = "lapse" } }\ncolumns = { database = "x y" }\n',
    ],
)
def test_a_config_without_a_secret_is_kept_as_it_is(text):
    assert public_toml(text) == text


@given(st.text("@:/?&=;{}\"' #\\%", max_size=4), st.sampled_from(["me", "me@corp", "DOM\\me"]), st.booleans())
def test_a_password_with_any_signs_is_hidden_and_the_config_stays_valid(signs, user, encoded):
    password = f"{PARTS[0]}{signs}{PARTS[1]}"
    password = quote(password, safe="") if encoded else password
    for url in (f"postgresql://{user}:{password}@host/db", f"mssql+pyodbc:///?odbc_connect=PWD%3D{password}"):
        literal = url.replace("\\", "\\\\").replace('"', '\\"')
        public = public_toml(f'query = "q"\ndatabase = "{literal}"  # it@example.org')
        assert tomllib.loads(public) == {"query": "q", "database": public_url(url)}
        assert not any(part in public for part in PARTS)

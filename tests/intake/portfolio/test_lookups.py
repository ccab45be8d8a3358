"""Lookups, and parts that stand side by side."""

import datetime as dt
import sqlite3
import tomllib

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pyarrow.parquet import read_table

import lifeclose
from lifeclose.closing.inputs import ArchivingFiles
from lifeclose.errors import InputError
from lifeclose.intake.config import read_config
from lifeclose.intake.portfolio.origins import Cell, origins_of
from lifeclose.intake.setup import build_setup
from lifeclose.store.workspace import Workspace
from lifeclose.valuation import Valuation
from support.folders import ROOT
from support.raw_files import DEFAULTS, stage_files, valuation_of, write_files
from support.staged_portfolio import BASE

COVERS = "No,Person,Sum\nA,01,100\nB,02,200\n"


def with_persons(folder, persons, more="", covers=COVERS, **options):
    toml = f"""
        [portfolio]
        file = "covers.csv"
        {DEFAULTS}
        columns = {{ policy_id = "No", sum_insured = "Sum", entry_age = "Age" }}
        [portfolio.lookups.person]
        file = "persons.csv"
        on = {{ Id = "Person" }}
        {more}
    """
    return stage_files(folder, toml, {"covers.csv": covers, "persons.csv": persons}, **options)


def test_each_file_is_read_in_its_own_notation_and_lookups_build_on_each_other(tmp_path):
    toml = f"""
        [portfolio]
        file = "book.xlsx"
        sheet = "Covers"
        {DEFAULTS}
        columns = {{ policy_id = "No", sum_insured = "=number([Sum]) * number(rate[Rate])", birth_date = "Born" }}
        lookups.contract = {{ sheet = "Contracts", on = "No" }}
        lookups.person = {{ file = "persons.csv", on = {{ 1 = "Person" }}, header = false }}
        lookups.rate = {{ file = "rates.csv", on = {{ Code = "=upper([Currency])", Year = "=year(valuation_date)" }} }}
    """.replace('"Born"', '"=date(person[2])"')
    files = {
        "book.xlsx": {
            "Covers": [["No", "Sum"], [7, 100.5], [8, 200]],
            "Contracts": [
                ["Contracts"],
                ["No", "Person", "Currency", "sex"],
                ["8", "x", "dm", "F"],
                ["7", "y", "eur", "M"],
            ],
        },
        "persons.csv": "x|03/25/1980\ny|01/02/1981\nz|01/03/1982\n",
        "rates.csv": "Code;Year;Rate\nDM;2025;0,5\nDM;2024;9\nEUR;2025;1.000\n",
    }
    result = stage_files(tmp_path, toml, files, stored=True)
    assert [(row["policy_id"], row["sum_insured"], row["birth_date"], row["sex"]) for row in result.rows()] == [
        ("7", 100_500, dt.date(1981, 1, 2), "M"),
        ("8", 100, dt.date(1980, 3, 25), "F"),
    ]
    assert "Lookup person: 3 rows of persons.csv. Nothing matched 1 of them, and 0 rows found no match in it." in (
        result.staged.decisions
    )
    origins = {origin.field: origin.cells for origin in origins_of(result.connection, 2)}
    assert origins["sex"] == [Cell("book.xlsx", "Contracts", 4, "sex", "M")]


def test_a_bad_cell_in_a_lookup_is_named_by_its_own_file_and_line(tmp_path):
    result = with_persons(tmp_path, "Id,Age\n02,forty\n01,40\n")
    assert result.refusal[0] == (
        'covers.csv, line 3, policy B: entry_age (column Age) "forty" is not a number. The cell stands in '
        "persons.csv, line 2."
    )


def test_a_row_without_a_match_is_bad_for_that_reason_alone_unless_the_lookup_is_optional(tmp_path):
    result = with_persons(tmp_path, "Id,Age\n01,30\n")
    assert len(result.rows("rejected")) == 1
    assert 'line 3, policy B: the key "02" has no row under "Id" in persons.csv' in result.refusal[0]
    assert with_persons(tmp_path, "Id,Age\n01,30\n", "optional = true").column("entry_age") == [30, 40]


@pytest.mark.parametrize("optional", ["", "optional = true"])
def test_keys_that_differ_in_leading_zeros_need_a_loose_match(tmp_path, optional):
    persons = "Id,Age\n1,30\n2,31\n"
    assert (
        'set match = "loose" under [portfolio.lookups.person]' in with_persons(tmp_path, persons, optional).refusal[0]
    )
    assert with_persons(tmp_path, persons, f'{optional}\nmatch = "loose"').column("entry_age") == [30, 31]


def test_a_key_may_repeat_only_with_the_same_row(tmp_path):
    assert with_persons(tmp_path, "Id,Age,Name\n01,30,X\n02,31,Y\n01,30,X\n").column("entry_age") == [30, 31]
    with pytest.raises(InputError, match=r'two different rows for 1 of its keys: "01" on lines 2 and 4'):
        with_persons(tmp_path, "Id,Age,Name\n01,30,X\n02,31,Y\n01,30,Z\n")


@pytest.mark.parametrize("dates", [("2024", "2025", "2026"), ("01.04.2024", "31.12.2025", "01.01.2026")])
def test_latest_takes_the_last_row_up_to_the_valuation_date_after_the_lookups_where(tmp_path, dates):
    old, now, later = dates
    persons = f"Id,Age,Since,Void\n01,31,{now},\n01,30,{old},\n01,32,{later},\n02,33,{old},\n02,34,{now},x\n"
    result = with_persons(tmp_path, persons, 'latest = "Since"\nwhere = "=[Void] IS NULL"\ncomplete = true')
    assert (result.column("entry_age"), result.refusal) == ([31, 33], [])


def test_a_complete_lookup_stops_the_close_for_a_row_that_nothing_matches(tmp_path):
    (stop,) = with_persons(tmp_path, "Id,Age\n01,30\n02,31\n03,32\nTotal,3 persons\n", "complete = true").refusal
    assert stop.startswith('persons.csv: no row of the source matches 1 of its rows, such as "03" on line 4.')


def test_a_row_needs_no_match_if_it_is_filtered_but_is_not_filtered_for_lack_of_one(tmp_path):
    toml = f"""
        [portfolio]
        file = "covers.csv"
        {DEFAULTS}
        columns = {{ policy_id = "No", sum_insured = "Sum" }}
        where = "=[No] <> 'C' AND [State] = 'live'"
        lookups.contract = {{ file = "contracts.csv", on = "No" }}
    """
    files = {"covers.csv": "No,Sum\nA,1\nB,1\nC,1\nD,1\n", "contracts.csv": "No,State\nA,live\nB,quote\n"}
    result = stage_files(tmp_path, toml, files)
    assert [result.column("policy_id", table) for table in ("policies", "left_out", "rejected")] == [
        ["A"],
        ["B", "C"],
        ["D"],
    ]


def test_a_key_that_stands_in_an_earlier_lookup_is_named_there(tmp_path):
    write_files(tmp_path, {"towns.csv": "Town\nBonn\n"})
    towns = '[portfolio.lookups.town]\nfile = "towns.csv"\non = "Town"'
    first, _ = with_persons(tmp_path, "Id,Age,Town\n02,31,Bern\n01,30,Bonn\n", towns).refusal
    assert first.startswith('covers.csv, line 3, policy B: the key "Bern" has no row under "Town" in towns.csv.')
    assert first.endswith('The key stands under "Town" in persons.csv, line 2.')


def test_a_header_that_two_lookups_have_must_be_named_with_its_lookup(tmp_path):
    with pytest.raises(InputError, match=r"more than one lookup.*person\[Age\] or again\[Age\]"):
        with_persons(
            tmp_path, "Id,Age\n01,30\n", '[portfolio.lookups.again]\nfile = "persons.csv"\non = { Id = "Person" }'
        )


def test_an_amount_of_the_contract_is_not_doubled_by_its_parts(tmp_path):
    toml = f"""
        [portfolio]
        file = "parts.csv"
        {DEFAULTS}
        lookups.contract = {{ file = "contracts.csv", on = "policy_id" }}
    """
    files = {
        "parts.csv": "policy_id,part,sum_insured,status\nA,0,5,lapse\nA,1,100,\nA,2,50,\nB,1,10,\n",
        "contracts.csv": "policy_id,booked_reserve,gross_premium\nA,33.5,7\nB,2,1\n",
    }
    result = stage_files(tmp_path, toml, files)
    assert result.column("booked_reserve") == [33.5, 0, 2]
    assert result.staged.totals["booked_reserve"] == 35.5
    (warning,) = result.staged.warnings
    assert "line 4: gross_premium comes from a cell that another part" in warning


def test_a_lookup_may_be_a_query_on_the_sources_database(tmp_path):
    with sqlite3.connect(tmp_path / "office.db") as database:
        database.executescript(
            "CREATE TABLE cover (policy_id, person, sum_insured);"
            "INSERT INTO cover VALUES ('A', 1, 100.5), ('B', 2, 7);"
            "CREATE TABLE person (person, entry_age); INSERT INTO person VALUES (2, 31), (1, 30);"
        )
    toml = f"""
        [portfolio]
        database = "sqlite:///office.db"
        query = "covers.sql"
        archive = "columns"
        {DEFAULTS}
        lookups.person = {{ query = "persons.sql", on = "person" }}
    """
    result = stage_files(tmp_path, toml, {"covers.sql": "SELECT * FROM cover", "persons.sql": "SELECT * FROM person"})
    assert [(row["sum_insured"], row["entry_age"]) for row in result.rows()] == [(100.5, 30), (7, 31)]


def test_a_database_archives_only_the_columns_that_are_read(tmp_path):
    with sqlite3.connect(tmp_path / "office.db") as database:
        database.executescript("CREATE TABLE t (policy_id, name, sum_insured); INSERT INTO t VALUES ('A', 'Meier', 5)")
    write_files(tmp_path, {"all.sql": "SELECT * FROM t"})
    toml = f'[portfolio]\ndatabase = "sqlite:///office.db"\nquery = "all.sql"\narchive = "columns"\n{DEFAULTS}'
    workspace = Workspace(tmp_path / "closes")
    workspace.unfinished.mkdir(parents=True)
    files = ArchivingFiles(tmp_path, workspace)
    with Valuation(build_setup(read_config(BASE | tomllib.loads(toml)), files)) as valuation:
        assert valuation.ingest().valued == 1
    (row,) = read_table(workspace.folder / files.archived["the result of all.sql"].file).to_pylist()
    assert "A" in row.values()
    assert "Meier" not in row.values()


TRANCHES = """
    [portfolio]
    file = "scheme.xlsx"
    defaults = { product = "annuity", duration = 5 }
    columns = { policy_id = "No", entry_age = "Age", booked_reserve = "Booked", status = "Status" }
    scale = { annuity = 12 }
    parts.pre97 = { annuity = "Pre", escalation = 0 }
    parts.post97 = { annuity = "=number([Post]) + 1", escalation = 0.03 }
"""


def test_parts_side_by_side_become_rows_and_keep_their_line_in_the_file(tmp_path):
    rows = [["A", 60, 10, 19, 500], ["B", 61, 0, 4, 90], ["C", 62, None, None, 0], ["D", "old", 1, 1, 0]]
    sheet = [["No", "Age", "Pre", "Post", "Booked", "Status"], *rows, ["E", 60, 0, None, 0, "death"]]
    result = stage_files(tmp_path, TRANCHES, {"scheme.xlsx": {"Pensioners": sheet}}, stored=True)
    names = ("policy_id", "part", "annuity", "escalation", "booked_reserve")
    assert [tuple(row[name] for name in names) for row in result.rows()] == [
        ("A", "pre97", 120, 0, 500),
        ("A", "post97", 240, 0.03, 0),
        ("B", "post97", 60, 0.03, 90),
    ]
    first, second, third = result.column("line")
    assert result.column("policy_line") == [first, first, third]
    assert result.column("policy_id", "left_out") == ["E"]
    assert result.refusal[:2] == [
        'scheme.xlsx, sheet "Pensioners", line 4, policy C: the row has no part, since the benefit of each is '
        "empty or 0.",
        'scheme.xlsx, sheet "Pensioners", line 5, policy D: entry_age (column Age) "old" is not a number.',
    ]
    assert result.valuation.rejected["line"].tolist() == [4, 5, 5]
    assert (result.staged.totals["rows"], result.staged.totals["booked_reserve"]) == (5, 590)
    (annuity,) = (origin for origin in origins_of(result.connection, second) if origin.field == "annuity")
    assert annuity.cells == [Cell("scheme.xlsx", "Pensioners", 2, "Post", "19")]


@pytest.mark.parametrize(
    ("fault", "portfolio", "reserves"),
    [
        ("premium-term-zero-means-life", {"codes": {"premium_term": {"0": ""}}}, [312_089.60]),
        (
            "policies-and-covers",
            {
                "file": "cover.csv",
                "lookups": {"policy": {"file": "policy.csv", "on": "id"}},
                "columns": {"policy_id": "id", "part": "type", "product": "type", "sum_insured": "sum_assured"}
                | {"entry_age": "age", "issue_date": "start"},
            },
            [1_248.57, 569.29, 3_571.74],
        ),
        ("id-of-two-columns", {}, [1_897.52, 143.94, 695.07]),
        (
            "no-header-row",
            {"header": False, "columns": {"policy_id": 1, "birth_date": 3, "issue_date": 4, "annuity": "=number([5])"}},
            [374_909.39, 213_105.39],
        ),
    ],
)
def test_files_that_were_refused_or_misread_give_their_direct_sums(fault, portfolio, reserves, monkeypatch):
    monkeypatch.chdir(ROOT / "tests" / "faults" / fault)
    config = tomllib.loads((ROOT / "tests" / "faults" / fault / "close.toml").read_text())
    config.pop("portfolios", None)
    with lifeclose.value(config | {"edition": 3, "portfolio": config.get("portfolio", {}) | portfolio}) as valuation:
        assert valuation.policies["reserve"].tolist() == pytest.approx(reserves, abs=0.005)
        assert not [text for text in valuation.stage().warnings if "for life" in text]


def test_without_those_settings_the_messages_propose_them():
    faults = ROOT / "tests" / "faults"
    with lifeclose.value(faults / "premium-term-zero-means-life" / "close.toml") as valuation:
        assert any('set codes = { premium_term = { "0" = "" } }' in text for text in valuation.stage().warnings)
    with pytest.raises(InputError, match="set header = false under"):
        lifeclose.value(faults / "no-header-row" / "close.toml")
    with pytest.raises(InputError, match="map the column that tells them apart as part"):
        lifeclose.value(faults / "id-of-two-columns" / "close.toml")


PERSONS = st.lists(
    st.tuples(st.sampled_from("MF"), st.dates(dt.date(1950, 1, 1), dt.date(1985, 1, 1))), min_size=1, max_size=4
)
PARTS = st.lists(
    st.tuples(st.dates(dt.date(2008, 1, 1), dt.date(2025, 12, 1)), st.integers(100, 10**8)), min_size=1, max_size=3
)
CONTRACTS = st.lists(
    st.tuples(st.integers(0, 3), st.sampled_from(["endowment", "term"]), PARTS), min_size=1, max_size=6
)
JOINED = """
    [portfolio]
    file = "parts.csv"
    columns = { sum_insured = "=number([cents]) / 100" }
    lookups.contract = { file = "contracts.csv", on = "policy_id", complete = true }
    lookups.person = { file = "persons.csv", on = "person_id" }
"""


@settings(max_examples=8, derandomize=True, deadline=None, phases=[Phase.generate])
@given(PERSONS, CONTRACTS, st.randoms(use_true_random=False))
def test_a_flat_portfolio_split_into_shuffled_files_gives_the_same_figures(
    tmp_path_factory, persons, contracts, random
):
    def shuffled(header, rows, delimiter):
        rows, order = random.sample(rows, len(rows)), random.sample(range(len(header)), len(header))
        return "".join(delimiter.join(str(row[at]) for at in order) + "\n" for row in [header, *rows])

    contracts = [
        (f"{no:04}", person % len(persons) + 1, kind, parts) for no, (person, kind, parts) in enumerate(contracts)
    ]
    parts = [(no, at, *part) for no, _, _, own in contracts for at, part in enumerate(own)]
    flat = [
        (no, at, start, cents / 100, kind, 20, person, *persons[person - 1])
        for no, person, kind, own in contracts
        for at, (start, cents) in enumerate(own)
    ]
    header = ["policy_id", "part", "issue_date", "sum_insured", "product", "term", "person_id", "sex", "birth_date"]
    files = {
        "flat.csv": shuffled(header, flat, ","),
        "parts.csv": shuffled(["policy_id", "part", "issue_date", "cents"], parts, "\t"),
        "contracts.csv": shuffled(
            ["policy_id", "person_id", "product", "term"], [(*one[:3], 20) for one in contracts], ";"
        ),
        "persons.csv": shuffled(
            ["person_id", "sex", "birth_date"],
            [(no, sex, f"{born:%d.%m.%Y}") for no, (sex, born) in enumerate(persons, 1)],
            "|",
        ),
    }
    bases = '[bases.standard]\ninterest = 0.02\nmortality = { M = "soa:34068", F = "soa:34067" }\n'
    figures = []
    for toml in ('[portfolio]\nfile = "flat.csv"\n', JOINED):
        with valuation_of(tmp_path_factory.mktemp("office"), toml + bases, files) as valuation:
            figures.append(valuation.policies.sort_values(["policy_id", "part"]).reset_index(drop=True))
    assert len(figures[0]) == len(parts)
    assert figures[0].equals(figures[1])

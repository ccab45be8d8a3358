import re
import shutil
from pathlib import Path

import duckdb
import pytest

import lifeclose as library
from support.folders import DOCS
from support.quick_close import lifeclose
from support.small_office import DECEMBER, JANUARY, policies, write_office

FIRST, SECOND = f"0001-{DECEMBER}", f"0002-{JANUARY}"


@pytest.fixture
def closed(closed_office):
    return closed_office


def stored(config, run_id, name):
    return config.parent / "closes" / "runs" / run_id / name


def archived_table(config):
    table = config.with_name("female.csv").read_bytes()
    return next(path for path in (config.parent / "closes" / "archive").iterdir() if path.read_bytes() == table)


def edit(path):
    path.write_bytes(path.read_bytes().replace(b"1", b"2", 1))


def edit_rows(config, run_id, statement):
    with duckdb.connect(stored(config, run_id, "close.duckdb")) as connection:
        connection.execute(statement)


def delete_originals(config):
    for path in config.parent.glob("*.*"):
        path.unlink()


def test_history_lists_the_summaries_oldest_first_where_they_are_now(closed):
    runs = lifeclose("history", closed, "--json").json
    assert [(run["run_id"], run["status"]) for run in runs] == [(FIRST, "published"), (SECOND, "published")]
    assert Path(runs[0]["folder"]) == stored(closed, FIRST, "")
    text = lifeclose("history", closed).out
    assert f"{runs[1]['reserve']:,.2f}" in text
    assert f"Chain head: {runs[1]['chain_head']}" in text


def test_a_folder_stands_for_its_config(closed):
    assert lifeclose("history", closed.parent, "--json").json == lifeclose("history", closed, "--json").json


def test_a_mistyped_head_is_not_taken_for_tampering(closed):
    outcome = lifeclose("verify", closed, "--head", "abc")
    assert (outcome.status, "64 characters" in outcome.err) == (2, True)


def test_a_close_whose_opening_was_closed_again_is_marked_and_its_signer_is_told(closed):
    assert [run["does_not_open_with"] for run in lifeclose("history", closed, "--json").json] == [None, None]
    assert f"in place of run {FIRST}" in lifeclose("run", closed, "--date", DECEMBER).out
    third = f"0003-{DECEMBER}"
    assert [run["does_not_open_with"] for run in lifeclose("history", closed, "--json").json] == [None, third, None]
    signed = lifeclose("sign-off", closed, "latest", "--by", "The Actuary")
    assert f"does not open with run {third}" in signed.err
    assert f"lifeclose run {closed} --date {JANUARY} --restate" in signed.out


def test_there_is_nothing_to_verify_without_a_workspace(tmp_path):
    config = write_office(tmp_path)
    history = lifeclose("history", config)
    assert (history.status, "there is no workspace here" in history.err) == (2, True)
    assert lifeclose("verify", config).status == 2
    assert not (tmp_path / "closes").exists()


@pytest.mark.parametrize("command", ["run", "check", "schedule", "history", "verify"])
def test_each_command_refuses_a_newer_workspace_untouched(closed, command):
    def stamps():
        return {path: path.stat().st_mtime_ns for path in closed.parent.rglob("*")}

    (closed.parent / "closes" / "workspace.json").write_text('{"format": 99}')
    before = stamps()
    outcome = lifeclose(command, closed, "--json")
    assert (outcome.status, "format 99" in outcome.json["problems"][0]) == (2, True)
    assert stamps() == before


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        (lambda config: edit(archived_table(config)), r"the input female\.csv .* has been changed"),
        (lambda config: archived_table(config).unlink(), r"the input female\.csv .* is missing"),
        (lambda config: edit(stored(config, FIRST, "policies.csv")), r"policies\.csv has been changed"),
        (lambda config: stored(config, FIRST, "report.html").unlink(), r"report\.html is missing"),
        (lambda config: stored(config, FIRST, "extra.csv").touch(), r"extra\.csv was added"),
        (lambda config: shutil.rmtree(stored(config, FIRST, "")), r"close\.duckdb is missing"),
        (lambda config: stored(config, FIRST, "close.duckdb").write_text("x"), r"close\.duckdb is damaged"),
        (
            lambda config: edit_rows(config, FIRST, "UPDATE results SET reserve = 1 WHERE policy_id = 'P005'"),
            r"table results, line 7, policy_id P005: reserve is 1\.0 and should be",
        ),
        (
            lambda config: edit_rows(config, FIRST, "DELETE FROM policies WHERE policy_id = 'P005'"),
            r"table policies, line 7, policy_id P005: the row is missing",
        ),
    ],
)
def test_verify_names_what_was_edited_or_removed_and_it_cannot_be_signed(closed, damage, named):
    assert lifeclose("verify", closed).status == 0
    damage(closed)
    outcome = lifeclose("verify", closed, "--json")
    assert (outcome.status, outcome.json["verified"]) == (1, False)
    assert any(re.match(f"Run {FIRST}: .*{named}", problem) for problem in outcome.json["problems"])
    assert lifeclose("sign-off", closed, FIRST, "--by", "The Actuary").status == 1


def test_a_close_does_not_build_on_edited_tables(closed):
    edit_rows(closed, FIRST, "UPDATE results SET reserve = 0")
    outcome = lifeclose("run", closed, "--date", JANUARY)
    assert (outcome.status, f"run {FIRST} are missing or have been changed" in outcome.err) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("threads", [1, 4])
def test_replay_is_identical_from_a_moved_archive_alone(closed, threads):
    delete_originals(closed)
    if threads == 1:
        shutil.rmtree(closed.parent / "closes" / "runs")
    outcome = lifeclose("replay", closed, SECOND, "--threads", threads, "--json")
    assert (outcome.status, outcome.json["identical"], outcome.json["problems"]) == (0, True, [])


@pytest.mark.slow
def test_replay_notices_figures_that_come_out_differently(closed, monkeypatch):
    from lifeclose.closing.inputs import ArchivedFiles

    fetch, table = ArchivedFiles.fetch, closed.with_name("female.csv")
    table.write_text(table.read_text().replace("\n50,0.002", "\n50,0.003"))
    monkeypatch.setattr(ArchivedFiles, "fetch", lambda files, name: table if name == table.name else fetch(files, name))
    outcome = lifeclose("replay", closed, FIRST)
    assert outcome.status == 1
    assert "\nreserve was" in outcome.out
    assert "policies.csv comes out differently" in outcome.out


def test_diff_shows_rows_and_figures_and_its_rows_explain_the_change(closed):
    first, second = lifeclose("history", closed, "--json").json
    found = lifeclose("diff", closed, "1", "2", "--json").json
    assert (found["settings"], list(found["inputs"])) == ({}, ["portfolio"])
    assert found["figures"]["reserve"] == [first["reserve"], second["reserve"]]
    rows = found["rows"]
    assert [[row["policy_id"] for row in rows[kind]["examples"]] for kind in ("added", "removed")] == [
        ["P100"],
        ["P007"],
    ]
    assert rows["columns"]["sum_insured"] == rows["changed"]["policies"] == 1
    total = sum(rows[kind]["reserve_change"] for kind in ("added", "removed", "changed", "revalued"))
    assert total == pytest.approx(second["reserve"] - first["reserve"], abs=1e-6)
    assert "sum_insured 18,000.00 to 23,000.00" in lifeclose("diff", closed, "1", "2").out


@pytest.mark.slow
def test_diff_shows_a_name_that_looks_like_a_number_as_it_is(closed):
    closed.write_text(closed.read_text().replace("[bases.standard]", '[bases."2.10"]'))
    assert lifeclose("run", closed).status == 0
    assert "basis standard to 2.10" in lifeclose("diff", closed, "1", "3").out


def test_diff_shows_why_a_failed_run_differs(closed):
    closed.write_text(closed.read_text().replace("0.025", "0.03") + "[checks]\ncontrol_totals = { rows = 5 }\n")
    assert lifeclose("run", closed).status == 1
    found = lifeclose("diff", closed, "1", "3", "--json").json
    assert found["settings"]["bases.standard.interest"] == [0.025, 0.03]
    assert found["rows"]["columns"] == {"reserve": len(policies(DECEMBER))}


def test_explain_takes_a_policy_from_the_run_or_values_it_now(closed):
    def explained(*options):
        return lifeclose("explain", closed, "P008", "--json", *options).json

    reserves = library.value(closed).policies.set_index("policy_id")["reserve"]
    now = explained("--portfolio", closed.with_name(f"inforce-{DECEMBER}.csv"))
    assert now["run_id"] is None
    delete_originals(closed)
    assert explained()["run_id"] == SECOND
    assert explained("--date", DECEMBER) == explained("--run", "1")
    assert explained("--run", "1")["figures"] == now["figures"]
    assert f"{reserves['P008']:,.2f}" in lifeclose("explain", closed, "P008", "--run", "1").out
    assert lifeclose("explain", closed, "P999").status == 2


def test_the_manuals_queries_run(closed, monkeypatch):
    manual = (DOCS / "audit-trail.md").read_text(encoding="utf-8")
    queries = re.findall(r"```sql\n(.*?)```", manual, re.DOTALL)
    assert len(queries) >= 4
    monkeypatch.chdir(closed.parent)
    with duckdb.connect() as connection:
        results = [connection.execute(query).fetchall() for query in queries]
    assert all(results[1:])
    assert results[-1] == [(True,)]
    assert lifeclose("verify", closed).status == 0

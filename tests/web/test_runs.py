"""The pages of stored runs."""

import io
import re
import tomllib
import zipfile
from dataclasses import replace

import pandas as pd
import pytest

from lifeclose import Office
from lifeclose.web.history_pages import _trend_charts
from support.quick_close import quick_closes, without_checks
from support.small_office import DECEMBER, JANUARY, policies, write_office, write_policies
from support.web_pages import text_of

FIRST, SECOND = f"0001-{DECEMBER}", f"0002-{JANUARY}"


@pytest.fixture
def pages(pages_of, closed_office):
    return pages_of(closed_office)


def ids_on(page):
    return re.findall(r'href="/policy\?id=(\w+)', page.text)


def test_the_history_leads_to_the_movement_the_comparison_and_a_policy(pages):
    first, second = (run.results.balance_reserve for run in pages.office.runs())
    assert f"{SECOND} {JANUARY} published {second:,.2f}" in text_of(pages.get("/"))
    moved = text_of(pages.get("/movement", first=FIRST, last=SECOND))
    assert re.search(f"Total {first:,.2f} .* {second:,.2f}", moved)
    assert "added P100 1" in text_of(pages.get("/compare", first=FIRST, last=SECOND))
    reserves = [pd.read_csv(run.folder / "policies.csv", index_col=0).balance_reserve for run in pages.office.runs()]
    policy = text_of(pages.get("/policy", id="P008"))
    for date, amount, reserve in zip((DECEMBER, JANUARY), (18_000, 23_000), reserves, strict=True):
        assert f"{date} endowment 1 {amount:,.2f} {reserve['P008']:,.2f}" in policy
    proof = pd.ExcelFile(io.BytesIO(pages.get("/policy/proof.xlsx", id="P008", run=FIRST).content))
    assert "P008" in proof.sheet_names[1]
    left = text_of(pages.get("/policy", id="P007"))
    assert (f"{DECEMBER} endowment" in left, f"{JANUARY} endowment" in left) == (True, False)


def test_a_long_list_is_paged_sorted_and_filtered(pages, monkeypatch):
    monkeypatch.setattr("lifeclose.office.stored_rows.PAGE_ROWS", 20)
    monkeypatch.setattr("lifeclose.web.history_pages.PAGE_ROWS", 20)
    table, expected = f"/runs/{FIRST}/rows/policies.csv", pd.read_csv(pages.office.run(1).folder / "policies.csv")
    listed = [pages.get(table, sort="reserve", page=page) for page in (1, 2, 3)]
    assert [one for page in listed for one in ids_on(page)] == list(expected.sort_values("reserve").policy_id[::-1])
    assert ["Next page" in page.text for page in listed] == [True, True, False]
    assert ids_on(pages.get(table, column="policy_id", equals="P003")) == ["P003"]
    assert pages.get(table, sort='x" --').status_code == 422


def test_only_a_runs_own_files_are_served_and_a_changed_one_is_found(pages, tmp_path):
    folder = pages.office.run(1).folder
    assert pages.get(f"/runs/{FIRST}/files/report.html").content == (folder / "report.html").read_bytes()
    assert "Verified:" in pages.get("/verify").text
    (tmp_path / "outside.csv").write_text("not the office's")
    (folder / "groups.csv").unlink()
    (folder / "groups.csv").symlink_to(tmp_path / "outside.csv")
    for name in ("groups.csv", "..%2F..%2Fledger.duckdb", "other.csv"):
        assert pages.get(f"/runs/{FIRST}/files/{name}").status_code in (404, 422)
    assert "groups.csv has been changed" in pages.get("/verify").text
    assert pages.submit(pages.get(f"/runs/{FIRST}"), f"/runs/{FIRST}/sign-off", by="The actuary").status_code == 422


def test_a_run_is_signed_given_to_the_auditor_and_withdrawn(pages, tmp_path):
    here = f"/runs/{SECOND}"
    signed = pages.submit(pages.get(here), f"{here}/sign-off", by="<b>The actuary</b>")
    assert "Signed off by &lt;b&gt;The actuary" in signed.text
    packed = pages.submit(signed, f"{here}/audit", sample="1", seed="7")
    zipfile.ZipFile(io.BytesIO(packed.content)).extractall(tmp_path / "auditor")
    assert Office(tmp_path / "auditor").verify(pages.office.chain_head()).problems == []
    with quick_closes():
        withdrawn = pages.submit(signed, f"{here}/withdraw", by="The actuary", reason="A wrong extract")
    assert (pages.office.run(2).status, "stays locked" in withdrawn.text) == ("withdrawn", True)


def test_a_close_goes_on_without_its_tab_and_a_users_id_stays_text(pages_of, tmp_path):
    pages, hostile = pages_of(write_office(tmp_path)), "<script>alert(1)</script>"
    rows = policies(DECEMBER)
    rows[0]["policy_id"], rows[1]["policy_id"] = hostile, "=1+1"
    write_policies(tmp_path / f"inforce-{DECEMBER}.csv", rows)
    with quick_closes(), without_checks():
        form = pages.get("/close")
        assert "Starting" in text_of(pages.submit(form, "/close", date=DECEMBER))
        assert "under way already" in pages.submit(form, "/close", date=DECEMBER).text
        pages.worker.wait()
    assert {"Ingest", "Reserves", "Findings"} <= set(pages.get("/close/progress").json()["steps"])
    assert f"Run {FIRST}: published" in pages.get("/close/steps").text
    listed = pages.get(f"/runs/{FIRST}/rows/policies.csv")
    assert "/policy?id=%3D1%2B1&amp;" in listed.text
    for page in (listed, pages.get("/policy", id=hostile), pages.get("/files/rows", name=f"inforce-{DECEMBER}.csv")):
        assert ("&lt;script&gt;alert(1)" in page.text, hostile in page.text) == (True, False)


def test_a_run_is_replayed_and_three_closes_have_a_trend(pages):
    assert "replays identically" in pages.get(f"/runs/{FIRST}/replay").text
    first, second = pages.office.runs()
    third = replace(second, summary=second.summary | {"valuation_date": "2026-02-28"})
    assert [chart.title for chart in _trend_charts([first, second, third])][:1] == ["Reserve over time"]


def test_a_rise_that_a_finding_has_found_is_declared_with_one_click(pages_of, tmp_path):
    pages = pages_of(config := write_office(tmp_path))
    config.write_text("edition = 2\n" + config.read_text())
    with quick_closes(), without_checks():
        for date, share in ((DECEMBER, 0), (JANUARY, 0.02)):
            rows = [row | {"bonus": share * row["sum_insured"]} for row in policies(DECEMBER)]
            write_policies(tmp_path / f"inforce-{date}.csv", rows)
            pages.office.close(date)
    page = pages.get(f"/runs/{SECOND}")
    assert "Declare this rise" in page.text
    pages.submit(pages.submit(page, "/settings/lines"), "/settings/save")
    [declared] = tomllib.loads(config.read_text())["declared"]
    assert (str(declared["date"]), declared["bonus"]) == (JANUARY, pytest.approx(0.02))

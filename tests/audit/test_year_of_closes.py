"""Twelve monthly closes of a synthetic office: the annual movement, the experience study and the auditor's folder."""

import datetime as dt
import json
import math
import shutil
import stat
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

from lifeclose.closing.recording import run_without_prefect
from lifeclose.closing.request import Request
from lifeclose.store.history import History
from lifeclose.store.workspace import Workspace
from support.quick_close import quick_closes
from support.report_files import Report, number
from support.small_office import lifeclose
from support.synthetic_office import CONFIG, START, Office, extract, month_end, years_on
from support.valuing import makeham_rates

pytestmark = pytest.mark.long
END, DAY = month_end(12), dt.timedelta(1)
STEPS = ["opening", "basis_change", "exits", "ageing", "alterations", "new_business", "restated"]
WHO = ("--by", "The actuary", "--reason", "As the minutes say")


class Year(NamedTuple):
    """`truth` has each policy as it finally turned out, and `closes` each month's summary."""

    folder: Path
    truth: dict
    closes: list
    reinstated: str

    def ask(self, command, *arguments):
        return lifeclose(command, self.folder, *arguments)

    def close(self, date, restate=None):
        config = CONFIG | {"portfolio": {"file": str(self.folder / "inforce-{date}.csv")}}
        request = Request.of("run", config | {"checks": {"hold_above": 0.05}}, date, None, restate, "csv")
        with quick_closes(report=date == END), History.writing(Workspace(self.folder / "closes"), print) as history:
            return run_without_prefect(request, history)


def extracts():
    """With what real extracts do: a late death, a lapse that was a death, a short life and a reinstatement."""
    office = Office(2_000, seed=19)
    yield office.rows
    for month in range(1, 13):
        rows = office.live_a_month().rows
        running = [row for row in rows if row["status"] == "in_force" and row["product"] == "whole_life"]
        if month == 2:
            running[0] |= {"status": "lapse", "exit_date": dt.date(2023, 2, 10)}
            running[1] |= {"status": "lapse", "exit_date": dt.date(2023, 2, 11)}
            corrected, reinstated = running[:2]
        elif month == 4:
            rows.append(corrected | {"status": "death"})
            rows.append(reinstated | {"status": "in_force", "exit_date": None, "policy_id": reinstated["policy_id"]})
        elif month == 5:
            rows.append(office.policy(dt.date(2023, 5, 2)) | {"status": "death", "exit_date": dt.date(2023, 5, 20)})
        elif month == 8:
            running[0] |= {"status": "death", "exit_date": dt.date(2023, 6, 14)}
        yield rows


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    year, ended, again = Year(tmp_path_factory.mktemp("year"), {}, [], ""), set(), set()
    for month, rows in enumerate(extracts()):
        (year.folder / f"inforce-{month_end(month)}.csv").write_text(extract(rows))
        year.truth.update({row["policy_id"]: dict(row) for row in rows})
        again |= ended & {row["policy_id"] for row in rows if row["status"] == "in_force"}
        ended |= {row["policy_id"] for row in rows if row["status"] != "in_force"}
        year.closes.append(year.close(month_end(month)))
    return year._replace(reinstated=again.pop())


def assert_no_residual(span, year):
    assert (span["opening"], span["closing"]) == (year.closes[0]["reserve"], year.closes[-1]["reserve"])
    for part in (span, *span["products"]):
        assert sum(part[step] for step in STEPS) == pytest.approx(part["closing"], abs=0.005)
    for step in (*STEPS, "closing"):
        assert sum(part[step] for part in span["products"]) == pytest.approx(span[step], abs=0.005)


def test_the_annual_movement_has_no_residual_and_lists_what_is_behind_each_step(year, tmp_path):
    span = year.ask("movement", START, END, "--json", "--rows", tmp_path / "rows.csv").json
    assert_no_residual(span, year)
    assert span["restated"] == 0
    rows = pd.read_csv(tmp_path / "rows.csv")
    assert rows[STEPS[1:-1]].sum().to_dict() == pytest.approx({step: span[step] for step in STEPS[1:-1]}, abs=0.005)
    new = {
        name
        for name, row in year.truth.items()
        if row["issue_date"] > START and row["exit_date"] != dt.date(2023, 5, 20)
    }
    assert set(rows.policy_id[rows.new_business != 0]) <= new
    assert list(rows.policy_id[rows.detail == "reinstated"]) == [year.reinstated]
    assert "Total" in year.ask("movement", "1", "latest").out
    assert year.ask("movement", END, START).status == 2


def test_nor_after_one_month_is_restated_and_another_withdrawn(year, tmp_path):
    year = year._replace(folder=shutil.copytree(year.folder, tmp_path / "office"))
    may = year.folder / f"inforce-{month_end(5)}.csv"
    pd.read_csv(may, dtype=str).iloc[3:].to_csv(may, index=False)
    gap = year.closes[5]["reserve"] - year.close(month_end(5), restate="Three were void")["reserve"]
    assert year.ask("withdraw", month_end(9), *WHO).status == 0
    span = year.ask("movement", START, END, "--json").json
    assert_no_residual(span, year)
    assert gap > 1_000
    assert span["restated"] == pytest.approx(gap + year.closes[9]["reserve"] - year.closes[8]["reserve"])
    assert len(span["runs"]) == 12


def by_days(rows, first, last):
    """Exposure and expected deaths, a day at a time."""
    exposure = expected = 0.0
    for row in rows:
        issued, born = row["issue_date"], row["birth_date"]
        stop = min(last, row["exit_date"] or last, years_on(issued, row["term"]) - DAY if row["term"] else last)
        months = 12 * (issued.year - born.year) + issued.month - born.month - (issued.day < born.day)
        law = CONFIG["tables"]["old_" * (row["product"] == "annuity") + {"M": "men", "F": "women"}[row["sex"]]]
        q = makeham_rates((months + 6) // 12, 30, law["makeham"])
        days = (first + n * DAY for n in range(1, (stop - first).days + 1))
        years = Counter(
            d.year - issued.year - ((d.month, d.day) < (issued.month, issued.day)) for d in days if d >= issued
        )
        for t, count in years.items():
            share = count / (years_on(issued, t + 1) - years_on(issued, t)).days
            exposure, expected = exposure + share, expected - share * math.log(1 - q[t])
    return exposure, expected


@pytest.mark.parametrize(("first", "last"), [(START, END), (dt.date(2023, 2, 9), dt.date(2023, 6, 14))])
def test_the_study_counts_every_exit_on_its_own_date_and_exposure_by_days(year, first, last):
    study = pd.DataFrame(year.ask("experience", "--from", first, "--to", last, "--by", "product,sex", "--json").json)
    exits = Counter(
        (row["status"], row["product"], row["sex"])
        for row in year.truth.values()
        if row["status"] in ("death", "lapse") and first < row["exit_date"] <= last
    )
    assert {(row.cause, row.product, row.sex): row.actual for row in study.itertuples() if row.actual} == exits
    deaths = study[study.cause == "death"]
    assert (deaths.exposure.sum(), deaths.expected.sum()) == pytest.approx(
        by_days(year.truth.values(), first, last), rel=1e-9
    )
    assert list(deaths.sd**2) == pytest.approx(list(deaths.expected))
    assert deaths.reported_late.sum() == 2
    assert (deaths.ratio_low <= deaths.ratio).all() and (deaths.ratio < deaths.ratio_high).all()


def test_the_study_prints_the_delay_and_refuses_what_it_cannot_do(year):
    assert "2 of" in year.ask("experience", "--by", "age,policy_year").out.splitlines()[-1]
    assert 'Did you mean "product"' in year.ask("experience", "--by", "products").err
    assert "within the closes" in year.ask("experience", "--to", "2024-06-30").err


def test_the_report_has_the_year_to_date_the_trends_and_the_result_by_source(year):
    last = year.closes[-1]
    page = Report(Path(last["folder"]), last).page
    assert number(page.row("Year to date", "Total")["Opening"]) == round(year.closes[0]["reserve"])
    assert "Trends" in page.text and "On deaths, a" in page.text
    before, claims = (pd.read_csv(Path(year.closes[7]["folder"]) / "policies.csv"), year.closes[8]["result"])
    left = (
        pd.read_csv(Path(year.closes[8]["folder"]) / "left_out.csv")
        .query("exit_cause == 'death'")
        .merge(before, on="policy_id")
    )
    # The sum at risk is that of the date of death, which a premium and interest set apart from the opening one.
    paid = (left.sum_insured.fillna(0) - left.reserve).sum()
    assert claims["sums_at_risk_paid"] == pytest.approx(
        paid, abs=0.1 * (left.sum_insured.fillna(0) + left.reserve).sum()
    )
    assert claims["risk"] == claims["risk_premium"] - claims["sums_at_risk_paid"]


def test_diff_writes_all_its_rows(year, tmp_path):
    counts = year.ask("diff", START, END, "--json", "--rows", tmp_path / "rows.csv").json["rows"]
    written = pd.read_csv(tmp_path / "rows.csv").drop_duplicates("policy_id")
    gone = [row for row in year.truth.values() if row["status"] != "in_force" and row["issue_date"] <= START]
    assert (written.change == "removed").sum() == counts["removed"]["policies"] == len(gone)
    assert "exists already" in year.ask("diff", START, END, "--rows", tmp_path / "rows.csv").err


def test_the_auditors_folder_is_verified_on_its_own(year, tmp_path):
    def written(name, seed):
        head = year.ask("audit", "latest", "--out", tmp_path / name, "--sample", 12, "--seed", seed, "--json").json
        return pd.read_csv(tmp_path / name / "sample.csv"), head["chain_head"]

    (sample, head), (same, _), (other, _) = written("a", 1), written("b", 1), written("c", 2)
    assert sample.equals(same) and not sample.equals(other)
    assert sample.balance_reserve.mean() > 1.5 * year.closes[-1]["reserve"] / year.closes[-1]["policies"]
    assert "Year by year" in (tmp_path / "a" / sample.file[0]).read_text(encoding="utf-8")
    assert lifeclose("verify", tmp_path / "a", "--head", head).status == 0
    assert lifeclose("verify", tmp_path / "a", "--head", "0" * 64).status == 1
    inputs = json.loads((tmp_path / "b" / "contents.json").read_text())["inputs"]
    for damaged in (tmp_path / "b" / inputs[-1]["file"], tmp_path / "c" / "sample" / "001.txt"):
        damaged.chmod(stat.S_IRUSR | stat.S_IWUSR)
        damaged.write_bytes(damaged.read_bytes().replace(b"1", b"2", 1))
        outcome = lifeclose("verify", damaged.parents[1])
        assert (outcome.status, damaged.name in outcome.out) == (1, True)

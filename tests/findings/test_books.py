"""The accounts against the policy data. What is booked here is counted by the calendar, instalment by instalment."""

from collections import Counter

import duckdb
import pandas as pd
import pytest

import lifeclose
from lifeclose.errors import InputError
from lifeclose.intake.accounts import read_accounts
from lifeclose.intake.config import read_config
from lifeclose.intake.files import InputFiles
from lifeclose.intake.setup import build_setup
from support.synthetic_office import CONFIG, Desk, Office, extract, month_end
from support.valuing import settings

BOOKS = CONFIG | {"accounts": {"file": "accounts-{date}.csv"}}


def booked(rows, month, months=1):
    """By item and product."""
    date, books = month_end(month), Counter()
    in_force = pd.DataFrame(rows).assign(status="in_force", exit_date=None)
    rows_then = in_force[[row["status"] != "maturity" for row in rows]]
    premiums = lifeclose.value(CONFIG, rows_then, date).policies.set_index("policy_id").net_premium
    for row in rows:
        issued = row["issue_date"]
        for day in (month_end(month - back).replace(day=issued.day) for back in range(months)):
            m = 12 * (day.year - issued.year) + day.month - issued.month
            if m < 0 or day > (row["exit_date"] or day) or (row["term"] and m >= 12 * row["term"]):
                continue
            if row["annuity"] and m >= 12 * row["deferment"]:
                books["annuities", "annuity"] += row["annuity"] / 12
            elif m % (12 // row["frequency"]) == 0:
                books["premiums", row["product"]] += premiums.get(row["policy_id"], 0) / row["frequency"]
        if row["status"] == "death":
            books["death_benefits", row["product"]] += row["sum_insured"] or 0
        elif (row["status"], row["product"]) == ("maturity", "endowment"):
            books["maturities", "endowment"] += row["sum_insured"]
    return books


def in_total(books):
    totals = Counter()
    for (item, _), amount in books.items():
        totals[item, ""] += amount
    return totals


def closed(desk, month, rows, books, **options):
    lines = "".join(f"{item};{product};{amount:.2f}\n" for (item, product), amount in books.items())
    (desk.folder / f"accounts-{month_end(month)}.csv").write_text(f"Item;Product;Amount\n{lines}")
    return desk.close(month_end(month), extract(rows), BOOKS, checked=False, **options)


def holding(summary):
    return [finding.id for finding in summary.findings if finding.holds]


def test_a_single_premium_on_the_periods_first_day_counts(tmp_path):
    row = {
        "product": "annuity",
        "entry_age": 65,
        "issue_date": "2022-12-01",
        "annuity": 12_000,
        "annuity_frequency": 12,
    }
    close = closed(Desk(tmp_path), 0, [row | {"sex": "F"}], {("annuities", ""): 1_000, ("premiums", ""): 0})
    assert (close.accounts.months, close.accounts.items[1].implied) == (1, pytest.approx(close.reserve))


def without_single_premiums(office):
    """Their price is the reserve's at issue, which this file's count does not know."""
    office.rows = [row for row in office.rows if row["deferment"] != 0 or row["issue_date"].year < 2022]
    return office.rows


@pytest.mark.parametrize("months", [pytest.param(1, marks=pytest.mark.long), 12])
def test_a_file_that_lost_a_tenth_of_its_rows_is_held_at_a_first_close(tmp_path, months):
    rows, desk = without_single_premiums(Office(2_000)), Desk(tmp_path)
    books = in_total(booked(rows, 0, months))
    whole, cut = (closed(desk, 0, part, books, publish=False) for part in (rows, rows[: len(rows) * 9 // 10]))
    assert (holding(whole), whole.accounts.months) == ([], months)
    assert [item.implied for item in whole.accounts.items] == pytest.approx(list(books.values()), rel=1e-6)
    assert set(holding(cut)) <= {"booked_premiums", "booked_annuities"} and cut.status == "held"
    lost = cut.balance_reserve - whole.balance_reserve
    assert sum(finding.effect for finding in cut.findings) == pytest.approx(lost, rel=0.5)


@pytest.mark.slow
def test_a_right_month_passes_and_a_claim_that_the_extract_lacks_holds(tmp_path):
    office, desk = Office(2_000, seed=3), Desk(tmp_path)
    first = closed(desk, 0, without_single_premiums(office), in_total(booked(office.rows, 0)))
    rows = without_single_premiums(office.live_a_month())
    books = booked(rows, 1) + Counter({("investment_income", ""): 400_000})
    right = closed(desk, 1, rows, books, publish=False)
    assert [finding.id for finding in right.findings if finding.id.startswith("booked")] == []
    mean_reserve = (first.reserve + right.reserve) / 2
    assert 0.014 / 12 * mean_reserve < 400_000 - right.result.interest < 0.02 / 12 * mean_reserve
    books["death_benefits", "term"] += 900_000
    (found,) = [finding for finding in closed(desk, 1, rows, books).findings if finding.holds]
    assert (found.id, found.effect) == ("booked_death_benefits", pytest.approx(900_000))


def test_the_journal_balances_and_books_each_products_change(tmp_path):
    office, desk = Office(200), Desk(tmp_path)
    config = CONFIG | {"accounts": {"reserve_account": "2100", "change_account": "6400"}}
    then = desk.close(office.date, extract(office.rows), config, checked=False)
    now = desk.close(office.live_a_month().date, extract(office.rows), config, checked=False)
    with duckdb.connect(desk.published[-1][1]) as connection:
        journal = connection.sql("FROM journal").df()
    assert journal.debit.sum() == pytest.approx(journal.credit.sum())
    assert set(journal.account) == {"2100", "6400"}
    credited = journal[journal.account == "2100"].set_index("product").eval("credit - debit").to_dict()
    changes = {b.product: b.reserve - a.reserve for a, b in zip(then.products, now.products, strict=True)}
    assert credited == pytest.approx(changes, abs=0.005)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("item,amount\npremium,5\n", 'line 2: "premium" is no item of the accounts. Did you mean "premiums"'),
        ("item,product,amount\npremiums,trem,5\n", 'line 2: there is no product "trem"'),
        ("item,amount\npremiums,\n", "line 2: premiums has no amount"),
        ("item,amount\n", "no item"),
        ("account,value\npremiums,5\n", "need one header with item and amount"),
        ("item,product,amount\npremiums,term,5\npremiums,,9\n", "both by product and without one"),
        ("item,amount\nTotal,5\n", "no item"),
        ("item,amount\npremiums,€5\nannuities,£7\n", "amounts are in £ and €"),
        ("item,amount\npremiums,5 apples\n", '"5 apples" is not a number'),
        ("item,product,amount\npremiums,term,500\npremiums,Total,900\n", "line 3: the total of premiums is 900.00"),
    ],
)
def test_accounts_that_cannot_be_read_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        accounts_in(tmp_path, text)


def accounts_in(folder, text):
    (folder / "books.csv").write_text(text, encoding="utf-8")
    config = CONFIG | {"accounts": {"file": str(folder / "books.csv")}}
    return read_accounts(build_setup(read_config(config), InputFiles(folder), month_end(0)))


@pytest.mark.parametrize(
    "text",
    [
        'item,amount\npremiums,"£412,300.50"\ninvestment_income,"(£1,200)"\nTotal,"£411,100.50"\n',
        "Item;Amount\nPremiums;412.300,50 €\nInvestment income;1.200,00- €\nSumme;\n",
        "item;amount\nTotal premiums;CHF 412'300.50\ninvestment_income;- CHF 1'200.-\n",
        "item,amount\npremiums,$400000\npremiums,$12300.5\nTotal premiums,$412301\ninvestment_income,-$1200\n",
    ],
)
def test_accounts_are_read_as_books_write_them(tmp_path, text):
    assert accounts_in(tmp_path, text) == {("premiums", None): 412_300.5, ("investment_income", None): -1_200}


def test_rises_reversions_and_deaths_are_in_what_the_policies_imply(tmp_path):
    products = {
        "rising": {"kind": "annuity", "escalation": 0.03, "amounts": "at_issue"},
        "couple": {"kind": "annuity", "lives": 2, "stop": "last_death", "reversion": 0.6},
        "indexed": {"kind": "endowment", "premium_escalation": 0.02, "amounts": "at_issue"},
    }
    paying = {"term": 20, "sum_insured": 50_000, "gross_premium": 1_200, "frequency": 12}
    rows = [
        {"product": "rising", "annuity": 10_000},
        {"product": "couple", "annuity": 10_000, "entry_age_2": 60, "alive_1": "no"},
        {"product": "indexed", **paying},
        {"product": "fixed_term", "alive_1": "no", **paying},
    ]
    (tmp_path / "books.csv").write_text("item,amount\npremiums,1\nannuities,1\n")
    config = settings(
        edition=2, products=products, portfolio=CONFIG["portfolio"], accounts={"file": "books.csv", "months": 12}
    )
    text = extract([row | {"entry_age": 60, "issue_date": "2012-04-01"} for row in rows])
    implied = [item.implied for item in Desk(tmp_path).close(month_end(0), text, config, checked=False).accounts.items]
    assert implied == pytest.approx([300 * 1.02**9 + 900 * 1.02**10, 10_000 * 1.03**10 + 6_000])

"""The result of a period against accounts that are kept here, by the textbook's recursion and by the calendar."""

import datetime as dt
from collections import Counter
from itertools import pairwise
from random import Random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from support import valuing
from support.successive_closes import Closes

LINES = ("risk", "lapses", "alterations", "interest", "loadings", "new_business", "basis_change", "unexplained")
THEN, TODAY = "2024-12-31", "2025-12-31"


def office(interest=0.03, **products):
    return valuing.settings({"interest": interest}, edition=3, products=products)


def with_accounts(closes, config, books):
    (closes.inputs / "books.csv").write_text("item,amount\n" + "".join(f"{k},{v:.8f}\n" for k, v in books.items()))
    return config | {"accounts": {"file": "books.csv"}}


def lines(result):
    return {line: getattr(result, line) for line in (*LINES, "total")}


def expected_year(kind, age, term, year, interest, costs, is_single):
    """For a sum of 1 in its policy year `year`: the death rate, the gross reserve, the premium and the expenses."""
    q, v = valuing.makeham_rates(age, term), 1 / (1 + interest)
    benefits, annuity = np.zeros(term + 1), np.zeros(term + 1)
    benefits[term] = kind == "endowment"
    for t in reversed(range(term)):
        benefits[t] = v * (q[t] + (1 - q[t]) * benefits[t + 1])
        annuity[t] = 1 + v * (1 - q[t]) * annuity[t + 1]
    paying = np.arange(term + 1) == 0 if is_single else annuity
    premium = (benefits[0] + costs["alpha"] + costs["gamma"] * annuity[0]) / ((1 - costs["beta"]) * paying[0])
    reserve = benefits[year] + costs["gamma"] * annuity[year] - (1 - costs["beta"]) * premium * paying[year]
    due = premium if paying[year] else 0
    return q[year], reserve if year else 0, due, costs["beta"] * due + costs["gamma"] + costs["alpha"] * (year == 0)


@pytest.mark.slow
@settings(max_examples=5, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6), st.floats(0, 0.06), st.sampled_from(["included", "apart"]))
def test_every_line_is_zero_where_all_happens_as_expected(tmp_path_factory, seed, interest, unearned):
    random, books, before, after = Random(seed), Counter(), [], []
    costs = {"alpha": random.uniform(0, 0.04), "beta": random.uniform(0, 0.08), "gamma": random.uniform(0, 0.003)}
    terms = {"net": {}, "gross": {"costs": costs}, "zillmer": {"costs": costs}}
    products = {
        f"{kind}_{balance}": {"kind": kind, "balance": balance, "unearned_premium": unearned, **own}
        for kind in ("endowment", "term")
        for balance, own in terms.items()
    }
    for number in range(60):
        name, term, age = random.choice(list(products)), random.randint(2, 30), random.randint(20, 70)
        kind, balance = name.split("_")
        year, amount = random.choice([0, term - 1, random.randrange(term)]), random.randint(1, 99) * 1000
        # Only the gross reserve holds the costs of the years without premiums.
        is_single = balance != "zillmer" and random.random() < 0.3
        own = costs if terms[balance] else dict.fromkeys(costs, 0)
        q, reserve, premium, expenses = expected_year(kind, age, term, year, interest, own, is_single)
        books.update(premiums=amount * premium, expenses=amount * expenses, death_benefits=amount * q)
        books.update(investment_income=amount * interest * (reserve + premium - expenses))
        row = {"product": name, "entry_age": age, "issue_date": f"{2025 - year}-01-01", "term": term}
        row |= {"sum_insured": amount, "frequency": "single" if is_single else "1"}
        rows = [row | {"policy_id": f"S{number}", "count": 1 - q}, row | {"policy_id": f"D{number}", "count": q}]
        before += rows if year else []
        after += [rows[0], rows[1] | {"status": "death", "exit_date": TODAY}]
    closes, config = Closes(tmp_path_factory.mktemp("expected")), office(interest, **products)
    closes.close(THEN, config, before)
    result = closes.close(TODAY, with_accounts(closes, config, books), after).result
    assert lines(result) == approx(dict.fromkeys(lines(result), 0), abs=1e-4)
    assert result.risk_premium > 1000


MONTH_ENDS = [str(day.date()) for day in pd.date_range(THEN, TODAY, freq="ME")]
SURRENDER = {"surrender": {"of": "net", "deduction": 0.1}, "loading": 0.1}


def random_policy(random, number):
    issued = dt.date(random.choice([2010, 2015, 2021, 2025]), random.randint(1, 12), random.randint(1, 28))
    row = {
        "policy_id": number,
        "entry_age": random.randint(30, 60),
        "issue_date": issued,
        "term": random.choice([15, 25]),
    }
    row |= {"product": random.choice(["endowment", "term", "annuity"]), "frequency": random.choice([1, 4, 12])}
    if row["product"] == "annuity":
        row |= {"annuity": 1200, "annuity_frequency": 12, "term": None, "issue_date": issued.replace(year=2020)}
    else:
        row |= {"sum_insured": 50_000, "gross_premium": random.randint(10, 30) * 120}
    day = dt.date(2025, 1, 1) + dt.timedelta(random.randrange(365))
    cause = random.choice([None, None, "death", None if row["product"] == "annuity" else "lapse"])
    matures = row["term"] and issued.replace(year=issued.year + row["term"])
    if matures and matures.year == 2025 and (cause is None or matures <= day):
        return row | {"status": "maturity", "exit_date": matures}
    return row | ({"status": cause, "exit_date": day} if cause and day > row["issue_date"] else {})


def books_between(rows, start, end):
    """Each instalment and claim on its own day. Surrenders, income and expenses are any amounts that add up."""
    months = MONTH_ENDS.index(end) - MONTH_ENDS.index(start)
    books = Counter(investment_income=900 * months, expenses=70 * months, commissions=30 * months)
    books.update(dict.fromkeys(("premiums", "annuities", "death_benefits", "maturities", "surrenders"), 0))
    for row in rows:
        issued, ends, status = row["issue_date"], row.get("exit_date", dt.date.max), row.get("status")
        for day in (issued.replace(year=2025, month=month) for month in range(1, 13)):
            if start < str(day) <= end and issued <= day and (day < ends or (day, status) == (ends, "death")):
                if row["product"] == "annuity":
                    books["annuities"] += 100
                elif (day.month - issued.month) % (12 // row["frequency"]) == 0:
                    books["premiums"] += row["gross_premium"] / row["frequency"]
        if start < str(ends) <= end:
            books["surrenders"] += 400 * (status == "lapse")
            books["death_benefits"] += row.get("sum_insured", 0) * (status == "death")
            books["maturities"] += row.get("sum_insured", 0) * ((status, row["product"]) == ("maturity", "endowment"))
    return books


@pytest.mark.long
@settings(max_examples=2, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6))
def test_the_lines_sum_to_the_profit_and_twelve_months_give_the_year(tmp_path_factory, seed):
    random, closes = Random(seed), Closes(tmp_path_factory.mktemp("random"))
    rows = [random_policy(random, number) for number in range(120)]
    config = office(endowment=SURRENDER, term=SURRENDER)
    opening = closes.close(THEN, config, rows)
    books = books_between(rows, THEN, TODAY)
    year = closes.close(TODAY, with_accounts(closes, config, books), rows, keep=False)
    income = books["premiums"] + books["investment_income"]
    profit = 2 * income - books.total() - (year.balance_reserve - opening.balance_reserve)
    assert sum(getattr(year.result, line) for line in LINES) == approx(profit) == year.result.total
    assert year.result.unexplained == approx(0, abs=1e-4)
    assert year.experience[0].actual == sum(row.get("status") == "death" for row in rows)

    months = Counter()
    for start, end in pairwise(MONTH_ENDS):
        months.update(
            lines(closes.close(end, with_accounts(closes, config, books_between(rows, start, end)), rows).result)
        )
    # A longer period has more of the interest that its claims lose, under risk.
    on_claims = months.pop("risk") - year.result.risk
    assert 0 < on_claims < 0.03 * books["death_benefits"]
    months["interest"] += on_claims
    assert months == approx({line: getattr(year.result, line) for line in months}, abs=1e-4)


def policy(policy_id, **changes):
    row = {"product": "endowment", "entry_age": 40, "issue_date": "2015-01-01", "term": 20, "sum_insured": 10_000}
    return {"policy_id": policy_id, **row, **changes}


@pytest.mark.parametrize("cause", ["lapse", pytest.param("transfer", marks=pytest.mark.long)])
def test_a_reserve_is_no_profit_merely_because_no_surrender_value_is_known(tmp_path, cause):
    closes, config = Closes(tmp_path), office(endowment={"floor": "zero"})
    closes.close(THEN, config, [policy("A"), policy("B")])
    result = closes.close(TODAY, config, [policy("A"), policy("B", status=cause)]).result
    assert result.lapses is None and "amount_paid" in result.lacks["lapses"]


def test_a_part_that_is_surrendered_alone_is_an_alteration_with_its_payment(tmp_path):
    closes, config = Closes(tmp_path), office(endowment={"surrender": {"of": "net", "deduction": 0.1}})
    part = closes.close(THEN, config, [policy("A", part="1"), policy("A", part="2")]).reserve / 2
    rows = [policy("A", part="1"), policy("A", part="2", status="lapse", exit_date="2025-01-01")]
    close = closes.close(TODAY, with_accounts(closes, config, {"surrenders": 0.9 * part}), rows)
    assert (close.result.alterations, close.result.lapses) == approx((0.1 * part, 0), abs=1e-6)


def test_accounts_of_a_year_give_no_result_for_a_month(tmp_path):
    closes, config = Closes(tmp_path), office()
    closes.close(THEN, config, [policy("A")])
    config = with_accounts(closes, config, {"premiums": 400, "investment_income": 130})
    config["accounts"]["months"] = 12
    result = closes.close("2025-01-31", config, [policy("A")]).result
    assert (result.interest, result.total) == (None, None)


def test_a_pending_claim_is_one_death_and_reaches_the_books_when_it_is_paid(tmp_path):
    closes, config = Closes(tmp_path), office(endowment={"escalation": 0.1, "amounts": "at_issue"})
    claim, died = 10_000 * 1.1**10, {"exit_date": "2025-11-15"}
    closes.close(THEN, config, [policy("A"), policy("B")])
    seen = []
    for date, status, paid in (
        (TODAY, "claim_pending", 0),
        ("2026-01-31", "claim_pending", 0),
        ("2026-02-28", "death", claim),
    ):
        books = with_accounts(closes, config, {"death_benefits": paid})
        close = closes.close(date, books, [policy("A"), policy("B", status=status, **died)])
        seen += [close.experience[0].actual, close.outstanding_claims or 0, close.accounts.items[0].implied]
    assert seen == approx([1, claim, 0, 0, claim, 0, 0, 0, claim])


def test_parts_are_matched_one_by_one_and_counted_by_policy(tmp_path):
    def parts(policy_id, *names, **changes):
        return [policy(policy_id, part=name, **changes) for name in names]

    closes, config = Closes(tmp_path), office()
    opening = closes.close(THEN, config, [row for name in "ABCD" for row in parts(name, "1", "2")])
    rows = parts("A", "2", "1") + parts("A", "3", "4", issue_date="2025-01-01") + parts("B", "2")
    rows += parts("C", "1", "2", status="death") + parts("D", "1", "2") + parts("E", "1", "2", issue_date="2025-01-01")
    close = closes.close(TODAY, config, rows)
    old, new = valuing.valued(config, [policy("X"), policy("Y", issue_date="2025-01-01")]).reserve
    steps = {(row.step, row.detail): (row.policies, row.amount) for row in close.movement_details}
    assert steps["opening", None] == approx((4, opening.reserve))
    assert steps["exits", "death"] == approx((1, -opening.reserve / 4))
    assert steps["alterations", "increase"] == steps["new_business", None] == approx((1, 2 * new))
    assert steps["alterations", "part ended"] == approx((1, -old))
    assert (steps["closing", None][0], close.experience[0].actual) == (4, 1)
    q = valuing.makeham_rates(40)
    assert close.experience[0].expected == approx(4 * q[10] + q[0])


def test_the_books_expect_the_instalment_itself_in_a_first_and_a_later_close(tmp_path):
    closes = Closes(tmp_path)
    config = office(
        endowment={"instalment_loading": {"12": 0.05}, "premium_mode": "yearly", "unearned_premium": "apart"}
    )
    config = with_accounts(closes, config, {"premiums": 504})
    rows = [policy("A", frequency=12, premium_instalment=42, issue_date="2015-04-01")]
    first, later = (closes.close(date, config, rows) for date in (THEN, TODAY))
    assert [first.accounts.items[0].implied, later.accounts.items[0].implied] == approx([504, 504])
    assert later.result.loadings == approx(504 - later.net_premium)
